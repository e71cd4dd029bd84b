"""Seeded random tasks: some that are hard for their size, and some as they come.

Most tasks drawn at random are trivial. A hard one is kept only if the delete relaxation misjudges
it: it is too cheap, or it has a plan where there is none.
"""

import math
import random

import oracle
from msgspec.structs import replace

from aspland.solvers.task.model import Action, Rule, Task, Variable

KINDS = ("strips", "sas", "adl")
COSTS = (
    [1],
    [0, 1],
    [0, 0, 1, 2, 3, 7],
    [1, 2, 3, 7],
    [1, 2, 3, 7],
    [0],
    [0, 1, 999_983, 1_000_003, 2_500_000],
)
HUGE_COSTS = [1, 2**24 + 3, 2**30 - 1, 2**36 - 1]
"""Single precision would round each of the large ones up."""


def hard_task(seed, kind):
    """A task and its optimum."""
    rng = random.Random(f"{kind}-{seed}")
    solvable = rng.random() < 0.8
    costs = rng.choice(COSTS)
    while True:
        task = _draw(rng, kind, costs, solvable)
        best = oracle.optimum(task)
        if (best < math.inf) == solvable and _is_hard(task, kind, best, costs):
            return task, best


def _is_hard(task, kind, best, costs):
    states = len(oracle.distances(task))
    # Proving that there is no plan takes the paper's planners time exponential in the states.
    if oracle.start(task).issuperset(task.goal) or states > (40 if best < math.inf else 10):
        return False
    if kind == "adl" or costs == [0]:
        return states >= 6 and best >= 2 * min(costs)
    return oracle.relaxed_optimum(task) < best


def _draw(rng, kind, costs, solvable):
    if kind == "strips":
        sizes = [2] * rng.randint(4, 7 if solvable else 5)
    else:
        sizes = [rng.choice([2, 2, 3, 4]) for _ in range(rng.randint(3, 4 if solvable else 3))]
    layers = sorted(rng.randint(0, 1) for _ in range(rng.randint(0, 3) * (kind == "adl")))
    variables = []
    for size, layer in [(size, -1) for size in sizes] + [(2, layer) for layer in layers]:
        variables.append(Variable(sum(v.size for v in variables), size, layer))
    basic = variables[: len(sizes)]
    init = tuple(rng.choice(v.fluents) for v in variables)

    def condition(count, among=variables):
        picked = rng.sample(among, min(count, len(among)))
        return tuple(sorted(v.first if kind == "strips" else rng.choice(v.fluents) for v in picked))

    actions = []
    for i in range(rng.randint(5, 11)):
        pre = condition(rng.choice([0, 1, 1, 1, 2, 2]))
        consumed = [v for v in basic if set(v.fluents) & set(pre) and rng.random() < 0.6]
        targets = list(dict.fromkeys(consumed + rng.sample(basic, rng.randint(1, 3))))
        effects = [rng.choice([f for f in v.fluents if f not in pre]) for v in targets]
        rules = []
        if kind == "adl" and rng.random() < 0.5:
            effects.pop()
            free = [targets[-1], *(v for v in basic if v not in targets)]
            for _ in range(rng.randint(1, 3)):
                rules.append(
                    Rule(condition(rng.randint(1, 2)), rng.choice(rng.choice(free).fluents))
                )
        actions.append(
            Action(f"(a{i})", pre, tuple(sorted(effects)), rng.choice(costs), tuple(rules))
        )
    axioms = []
    for variable in variables[len(sizes) :]:
        head = next(f for f in variable.fluents if f not in init)
        for _ in range(rng.randint(1, 2)):
            body = condition(rng.randint(1, 2), [v for v in variables if v.layer <= variable.layer])
            same_layer = {f for v in variables if v.layer == variable.layer for f in v.fluents}
            if not same_layer.intersection(body).intersection(init):
                axioms.append(Rule(body, head))
    return Task(
        names=tuple(f"(f{i})" for i in range(sum(v.size for v in variables))),
        variables=tuple(variables),
        init=init,
        goal=condition(rng.randint(2, 3)),
        actions=tuple(actions),
        axioms=tuple(axioms),
    )


def any_task(seed):
    """A task and its optimum, with no filter. Any part may be empty, idle or of one value."""
    rng = random.Random(f"any-{seed}")
    sizes = [rng.choice([1, 2, 2, 3]) for _ in range(rng.choice([0, 1, 1, 2, 2, 2, 3, 3]))]
    adl = rng.random() < 0.3
    layers = sorted(rng.randint(0, 1) for _ in range(rng.randint(0, 2) * adl))
    variables = []
    for size, layer in [(size, -1) for size in sizes] + [(2, layer) for layer in layers]:
        variables.append(Variable(sum(v.size for v in variables), size, layer))
    basic = variables[: len(sizes)]
    init = tuple(rng.choice(v.fluents) for v in variables)
    costs = rng.choice([*COSTS, HUGE_COSTS])

    def some(among, chance):
        return tuple(rng.choice(v.fluents) for v in among if rng.random() < chance)

    actions = []
    for i in range(rng.choice([0, 1, 2, 3, 4, 6])):
        effects = some(basic, 0.5)
        free = [v for v in basic if adl and set(v.fluents).isdisjoint(effects)]
        rules = tuple(Rule(some(variables, 0.4), f) for f in some(free * 2, 0.3))
        actions.append(Action(f"(a{i})", some(variables, 0.3), effects, rng.choice(costs), rules))
    axioms = []
    for variable in variables[len(sizes) :]:
        head = next(f for f in variable.fluents if f not in init)
        negated = {f for v in variables if v.layer == variable.layer for f in v.fluents} & set(init)
        for _ in range(rng.randint(0, 2)):
            body = some([v for v in variables if v.layer <= variable.layer], 0.4)
            axioms.append(Rule(tuple(f for f in body if f not in negated), head))
    task = Task(
        names=tuple(f"(f{i})" for i in range(sum(v.size for v in variables))),
        variables=tuple(variables),
        init=init,
        goal=some(variables, 0.8),
        actions=tuple(actions),
        axioms=tuple(axioms),
    )
    return task, oracle.optimum(task)


def tangled_task(seed):
    """A task whose actions have many conditional effects, often on one variable."""
    rng = random.Random(f"tangled-{seed}")
    variables = (Variable(0, 2), Variable(2, 2), Variable(4, 3))

    def some(among, chance):
        return tuple(rng.choice(v.fluents) for v in among if rng.random() < chance)

    actions = []
    for i in range(3):
        effects = some(variables, 0.2)
        free = [v for v in variables if set(v.fluents).isdisjoint(effects)]
        rules = tuple(Rule(some(variables, 0.4), f) for f in some(free * 4, 0.4))
        actions.append(Action(f"(a{i})", some(variables, 0.3), effects, 1, rules))
    return Task(
        names=tuple(f"(f{i})" for i in range(7)),
        variables=variables,
        init=some(variables, 1),
        goal=some(variables, 0.8),
        actions=tuple(actions),
    )


def loose_task(seed):
    """A task and its optimum. Each action sets one variable, so many are independent."""
    rng = random.Random(f"loose-{seed}")
    variables = tuple(Variable(2 * i, 2) for i in range(4))

    def some(count):
        return tuple(sorted(rng.choice(v.fluents) for v in rng.sample(variables, count)))

    effects = [1, 3, 5, 7, *some(2)]
    task = Task(
        names=tuple(f"(f{i})" for i in range(8)),
        variables=variables,
        init=(0, 2, 4, 6),
        goal=tuple(sorted(rng.sample(effects[:4], 3))),
        actions=tuple(
            Action(f"(a{i})", some(rng.randint(0, 1)), (fluent,), rng.randint(0, 2))
            for i, fluent in enumerate(effects)
        ),
    )
    return task, oracle.optimum(task)


def chain(costs):
    """A task whose only plan has these costs, in order."""
    return Task(
        names=tuple(f"(at {i})" for i in range(len(costs) + 1)),
        variables=(Variable(0, len(costs) + 1),),
        init=(0,),
        goal=(len(costs),),
        actions=tuple(Action(f"(go {i})", (i,), (i + 1,), cost) for i, cost in enumerate(costs)),
    )


def with_costs(task, seed, costs):
    """The task with new costs, and its optimum."""
    rng = random.Random(seed)
    task = replace(task, actions=tuple(replace(a, cost=rng.choice(costs)) for a in task.actions))
    return task, oracle.optimum(task)


def widened(task):
    """The same task with idle variables in front, which fill the first 64 bits of a state."""
    idle = [Variable(256 * i, 256) for i in range(8)]
    shift = sum(variable.size for variable in idle)

    def moved(fluents):
        return tuple(fluent + shift for fluent in fluents)

    def rules(old):
        return tuple(Rule(moved(rule.conditions), rule.fluent + shift) for rule in old)

    return Task(
        names=(*(f"(idle{i})" for i in range(shift)), *task.names),
        variables=(*idle, *(replace(v, first=v.first + shift) for v in task.variables)),
        init=(*(variable.first for variable in idle), *moved(task.init)),
        goal=moved(task.goal),
        actions=tuple(
            Action(a.name, moved(a.pre), moved(a.effects), a.cost, rules(a.conditional))
            for a in task.actions
        ),
        axioms=rules(task.axioms),
    )
