"""Random tasks made of copies of one part, so that they have symmetries, or nearly do."""

import functools
import math
import random

import oracle
from msgspec.structs import replace
from random_tasks import COSTS

from aspland.solvers.task.model import BASIC, Action, Rule, Task, Variable


@functools.cache
def symmetric_task(seed):
    """A task and its optimum. The copies form a ring around a shared variable.

    In some, one copy differs from the others in a single detail.
    """
    rng = random.Random(f"symmetric-{seed}")
    wants_plan = rng.random() < 0.8
    while True:
        task = _draw(rng)
        task = _flawed(task, rng) if rng.random() < 0.4 else task
        best = oracle.optimum(task)
        if not wants_plan or (best < math.inf and not oracle.start(task).issuperset(task.goal)):
            return task, best


def _draw(rng):
    copies, adl = rng.choice([2, 3, 3]), rng.random() < 0.4
    part = [(rng.choice([2, 3]), BASIC), (2, BASIC)] + [(2, 0)] * adl
    variables = [Variable(0, 2)]
    for size, layer in part * copies:
        variables.append(Variable(variables[-1].first + variables[-1].size, size, layer))
    width = sum(size for size, _ in part)
    seen = variables[: 1 + len(part) + (rng.random() < 0.4)]
    basic = [v for v in seen if v.layer == BASIC]

    def some(among, chance):
        return [rng.choice(v.fluents) for v in among if rng.random() < chance]

    def moved(fluents, copy):
        return tuple(
            sorted(f if f < 2 else 2 + (f - 2 + copy * width) % (copies * width) for f in fluents)
        )

    def rule(conditions, fluent, copy):
        return Rule(moved(conditions, copy), *moved([fluent], copy))

    def everywhere(fluents):
        return tuple(sorted({f for copy in range(copies) for f in moved(fluents, copy)}))

    actions, costs = [], rng.choice(COSTS)
    for i in range(rng.randint(3, 6)):
        pre, effects, cost = some(seen, 0.35), some(basic, 0.45), rng.choice(costs)
        free = [v for v in basic if adl and set(v.fluents).isdisjoint(effects)]
        rules = [(some(seen, 0.3), f) for f in some(free * 2, 0.4)]
        for c in range(copies):
            conditional = tuple(rule(*r, c) for r in rules)
            actions.append(
                Action(f"(a{i}-{c})", moved(pre, c), moved(effects, c), cost, conditional)
            )
    own, body = variables[: 1 + len(part)], some(basic, 0.5)
    return Task(
        names=tuple(f"(f{i})" for i in range(2 + copies * width)),
        variables=tuple(variables),
        init=everywhere(some(own[:3], 1) + [own[-1].first] * adl),
        goal=everywhere(some(own, 0.7)),
        actions=tuple(actions),
        axioms=tuple(rule(body, own[-1].first + 1, c) for c in range(copies * adl)),
    )


def _flawed(task, rng):
    action, *others = task.actions
    flaws = [
        replace(action, cost=action.cost + 1),
        replace(action, pre=action.pre[1:]),
        replace(action, conditional=action.conditional[::-1]),
    ]
    return rng.choice(
        [
            *(replace(task, actions=(flaw, *others)) for flaw in flaws),
            replace(task, goal=task.goal[:-1]),
            replace(task, axioms=task.axioms[1:]),
            replace(task, init=(task.init[0], task.init[1] ^ 1, *task.init[2:]))
            if task.variables[1].size == 2
            else task,
        ]
    )
