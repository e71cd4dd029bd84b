"""Random lifted tasks: a family's actions, with costs and a goal. No task is ever discarded."""

import functools
from dataclasses import replace
from fractions import Fraction

import lifted_families as families
from exhaustive import far_state
from lifted_data import (
    TOTAL_COST,
    TOTAL_TIME,
    And,
    Arithmetic,
    Atom,
    Call,
    Forall,
    Increase,
    Not,
    When,
)
from lifted_formulas import NUMBERS, pick
from lifted_meaning import World

_FAMILIES = {
    families.adl: 10,
    families.strips: 4,
    families.transport: 3,
    families.tokens: 2,
    families.network: 1,
}
_FUEL = Call("fuel")


def random_task(rng):
    task = pick(rng, _FAMILIES)(rng)
    if len(task.actions) > 1 and rng.random() < 0.08:
        task.actions[0] = replace(task.actions[0], name=task.actions[1].name)
    if rng.random() < 0.7:
        _add_costs(rng, task)
    task.goal = _goal(rng, task)
    return task


def _add_costs(rng, task):
    if "level" not in task.functions and rng.random() < 0.4:
        families.add_quantities(rng, task)
    counters = [TOTAL_COST, _FUEL][: pick(rng, {1: 3, 2: 1})]
    task.functions |= {counter.name: () for counter in counters}
    task.values |= {c: rng.choice(NUMBERS[:3]) for c in counters if rng.random() < 0.8}
    scope = replace(families.domain_scope(rng, task), predicates=families.STATIC)
    for index, action in enumerate(task.actions):
        inner = scope.within(action.parameters)
        costs = (_increase(inner, counters) for _ in range(pick(rng, {0: 1, 1: 8, 2: 2})))
        task.actions[index] = replace(action, effect=And((*action.effect.parts, *costs)))
    task.metric = _metric(rng, counters)


def _increase(scope, counters):
    match pick(scope.rng, {"plain": 12, "when": 1, "forall": 1}):
        case "when":
            return When(scope.condition(1), _increase(scope, counters))
        case "forall":
            variables = scope.variables(1)
            return Forall(variables, _increase(scope.within(variables), counters))
    return Increase(scope.rng.choice(counters), scope.expression("+*/"))


def _metric(rng, counters):
    match pick(rng, {"none": 1, "one": 12, "time": 1, "sum": 5}):
        case "none":
            return None
        case "one":
            return rng.choice(counters)
        case "time":
            return TOTAL_TIME
    summands = [_weighted(rng, rng.choice([*counters, TOTAL_TIME])) for _ in range(2)]
    summands += rng.sample(NUMBERS, pick(rng, {0: 3, 1: 1}))
    return functools.reduce(functools.partial(Arithmetic, "+"), summands)


def _weighted(rng, call):
    weight = Fraction(rng.choice(["2", "3", "0.5"]))
    products = [Arithmetic("*", weight, call), Arithmetic("*", call, weight)]
    return rng.choice([call, *products, Arithmetic("/", call, weight)])


def _goal(rng, task):
    """Most goals describe a far state, since a goal picked blindly is seldom hard to reach."""
    everything = tuple(thing.name for thing in task.constants + task.objects)
    scope = replace(families.domain_scope(rng, task), terms=everything)
    kind = pick(rng, {"empty": 1, "initial": 2, "formula": 4, "far": 22, "mixed": 6, "both": 4})
    if kind == "empty":
        return And()
    if kind == "formula":
        return scope.condition(3)
    world = World(task)
    if kind == "initial":
        atoms = families.ground_atoms(task, task.predicates)
        return And(tuple(_literal(rng.choice(atoms), world.initial) for _ in range(2)))
    literals = _differences(rng, world) or [scope.literal(scope.predicates)]
    if kind == "mixed":
        # Each half can be reached, but perhaps not both at once.
        literals += _differences(rng, world)
    if kind == "both":
        literals.append(scope.condition(2))
    return And(tuple(literals))


def _differences(rng, world):
    """Literals that hold in a far state and not at first, and at times one that holds in both."""
    state = far_state(world, rng)
    facts = sorted(state ^ world.initial)
    if rng.random() < 0.4:
        facts = [fact for fact in facts if fact in state] or facts
    facts = rng.sample(facts, min(len(facts), rng.randint(2, 5)))
    if state and rng.random() < 0.3:
        facts.append(rng.choice(sorted(state)))
    return [_literal(Atom(*fact), state) for fact in facts]


def _literal(atom, state):
    return atom if (atom.name, atom.terms) in state else Not(atom)
