"""Random tasks with unbounded numbers or with rewards. None is discarded."""

from dataclasses import replace
from fractions import Fraction

import fluent_families
import reward_families as rewards
import rich_random
import unbounded_families as families
from fluent_formulas import extend, problem_scope, some_action
from lifted_data import (
    TOTAL_COST,
    TOTAL_TIME,
    And,
    Arithmetic,
    Atom,
    Axiom,
    Compare,
    Imply,
    Increase,
    Not,
    Or,
    When,
)
from lifted_formulas import pick
from unbounded_meaning import Fluents

KINDS = ("unbounded", "rewards")

_FAMILIES = {
    families.counters: 12,
    families.row: 3,
    families.errands: 6,
    families.voyage: 5,
    families.workshop: 8,
    families.vehicle: 4,
    families.registers: 7,
    families.classical: 2,
    families.degenerate: 1,
}
_REWARDS = {
    rewards.prize: 5,
    rewards.sale: 4,
    rewards.trade: 2,
    rewards.bonus: 4,
    rewards.final_value: 4,
    rewards.grade: 4,
    rewards.cycle: 5,
    rewards.score: 2,
}
_FENCED_SHARE = {"unbounded": 0.15, "rewards": 0.7}
"""With rewards, only a search of all states shows the optimum."""

_COSTS = [Fraction(text) for text in ("0", "1", "1", "1", "1", "2", "2", "3", "5", "0.5", "4/3")]


def random_task(kind, rng):
    """A task, and the steps of a walk that is often one of its plans."""
    sketch = families.Sketch(rng, fenced=rng.random() < _FENCED_SHARE[kind])
    pick(rng, _FAMILIES)(sketch)
    task = sketch.task
    if task.actions:
        _add_extras(sketch)
    # Only what something reads is part of a state.
    world = Fluents(replace(task, goal=And(tuple(Compare("=", n, n) for n in sketch.numbers))))
    walk, far = _far_walk(rng, world)
    if task.goal == And():
        task.goal = _goal(sketch, world.initial, far)
    _add_costs(sketch, kind)
    if rng.random() < 0.05:
        rich_random._add_constraints(rng, task, world)
    if rng.random() < 0.06:
        rich_random._add_preferences(rng, task, world)
    if kind == "rewards":
        _add_rewards(sketch)
    return task, walk


def _add_extras(sketch):
    rng, task = sketch.rng, sketch.task
    if rng.random() < 0.1:
        body = rng.choice([And, Or])((sketch.condition(), sketch.guard()))
        task.strata.append([Axiom("alarm", (), rng.choice([body, sketch.condition()]))])
        task.predicates["alarm"] = ()
        alarm = rng.choice([Atom("alarm"), Not(Atom("alarm"))])
        sketch.act("ring", [alarm], [Atom("lit")])
    if rng.random() < 0.15:
        update = sketch.move(rng.choice(sketch.numbers), rng.choice([1, 2, -1]))
        effect = When(sketch.condition(), rng.choice([update, update, Atom("lit")]))
        extend(task, some_action(rng, task)[0], effects=[effect])
    if rng.random() < 0.04:
        fluent_families.add_tally(rng, task)
    if len(task.actions) > 1 and rng.random() < 0.03:
        task.actions[0] = replace(task.actions[0], name=task.actions[1].name)


def _far_walk(rng, world):
    """Steps and their last state. Each leads to a state that no earlier one could have."""
    state, steps, seen = world.initial, [], {world.initial}
    for _ in range(rng.randint(3, 12)):
        choices = [(name, after) for name, _, after in world.successors(state) if after not in seen]
        if not choices:
            break
        seen.update(after for _, after in choices)
        name, state = rng.choice(choices)
        steps.append(name)
    return steps, state


def _goal(sketch, first, far):
    rng = sketch.rng
    news = rich_random.differences(rng, first, far)
    sums = [_separating(sketch, first, far) for _ in range(2)]
    match pick(rng, {"news": 12, "sums": 6, "or": 3, "not": 2, "more": 3, "blind": 1, "none": 0.5}):
        case "news":
            return And(news)
        case "sums":
            return And((*sums, *news[: rng.randint(0, 1)]))
        case "or":
            remote = sketch.compare(sketch.factors(), rng.choice(["=", ">"]), rng.randint(5, 12))
            return rng.choice([Or((And(news), remote)), Imply(Not(remote), And(tuple(sums)))])
        case "not":
            return Not(Or(tuple(map(Not, [*news, sums[0]]))))
        case "more":
            return And((*news, sketch.condition()))
        case "blind":
            return problem_scope(rng, sketch.task).condition(2)
    return And()


def _separating(sketch, first, far):
    """A linear comparison that holds in the far state, and if possible not at first."""
    factors = sketch.factors()
    old, new = (
        sum(factor * state.values.get((c.name, c.terms), 0) for c, factor in factors.items())
        for state in (first, far)
    )
    sign, slack = ("<", 1) if new < old else (">", -1)
    limits = {"=": new, sign + "=": new, sign: new + slack * abs(sketch.unit)}
    return families.comparison(sketch.rng, factors, *sketch.rng.choice(list(limits.items())))


def _add_costs(sketch, kind):
    rng, task = sketch.rng, sketch.task
    match pick(rng, {"none": 7 if kind == "unbounded" else 2, "time": 2, "costs": 10}):
        case "time":
            task.metric = TOTAL_TIME
        case "costs":
            task.metric = TOTAL_COST
            task.functions[TOTAL_COST.name] = ()
            if rng.random() < 0.9:
                task.values[TOTAL_COST] = Fraction(0)
            for index in range(len(task.actions)):
                extend(task, index, effects=[Increase(TOTAL_COST, rng.choice(_COSTS))])
            if task.actions and rng.random() < 0.25:
                _add_varying_cost(sketch)


def _add_varying_cost(sketch):
    """It depends on the state, and is never negative."""
    rng = sketch.rng
    index, _ = some_action(rng, sketch.task)
    call = rng.choice(sketch.numbers)
    marks = Arithmetic("-", call, Fraction(sketch.origin)) if sketch.origin else call
    marks = marks if sketch.unit == 1 else Arithmetic("/", marks, sketch.unit)
    positive = Compare(">=", marks, Fraction(0))
    ways = [
        ([], When(sketch.condition(), Increase(TOTAL_COST, Fraction(2)))),
        ([], When(positive, Increase(TOTAL_COST, marks))),
        ([positive], Increase(TOTAL_COST, marks)),
        ([], Increase(TOTAL_COST, Arithmetic("*", marks, marks))),
    ]
    needs, effect = rng.choices(ways, [3, 2, 3, 1])[0]
    extend(sketch.task, index, needs, [effect])


def _add_rewards(sketch):
    rng, ledger = sketch.rng, rewards.Ledger(sketch)
    if not sketch.task.actions:
        sketch.act("idle", [], [])
    for way in dict.fromkeys(pick(rng, _REWARDS) for _ in range(pick(rng, {1: 3, 2: 1}))):
        way(sketch, ledger)
    ledger.write_metric()
