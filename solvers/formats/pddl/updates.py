"""Which functions are part of a state. The others are constant, or only add up costs."""

import itertools
from collections.abc import Iterable
from fractions import Fraction

from aspland.solvers.formats.pddl.terms import all_of, exists, negated
from aspland.solvers.task.formulas import functions_in, risky_divisors
from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Lifted,
    Schema,
    Update,
    conjuncts,
)

ADDITIVE = ("increase", "decrease")


def without_idle_updates(task: Lifted, compared: set[str]) -> Lifted:
    """Keep only the updates that can bear on whether a plan is valid, or on what it costs.

    A mere tally such as `total-cost` has no bound, and so must stay out of the state. That its
    increases are defined becomes part of the precondition.
    """
    updates = [update for schema in task.schemas for update in schema.updates]
    if not updates:
        return task
    needed = _in_the_state(task, updates, compared)
    read = _names_in(update.amount for update in updates)
    return task._replace(schemas=[_keeping(task, s, needed, read) for s in task.schemas])


def _in_the_state(task: Lifted, updates: list[Update], compared: set[str]) -> set[str]:
    costs = (cost.change for schema in task.schemas for cost in schema.costs)
    needed = compared | _names_in(cost for cost in costs if not isinstance(cost, bool))
    needed |= {function.name for function, _ in task.objective.finals}
    needed |= _names_in(d for update in updates for d in risky_divisors(update.amount))
    doubtful = {u.function.name for u in updates if u.operator != "increase"} - needed
    # Only an `assign` changes whether a function has a value.
    assigned = {update.function.name for update in updates if update.operator == "assign"}
    for schema in task.schemas:
        for update in schema.updates:
            if update.function.name in doubtful and _may_fail(task, schema, update):
                needed.add(update.function.name)
            for function in functions_in(update.amount):
                if function.name in assigned and _may_be_missing(task, schema, update, function):
                    needed.add(function.name)
    while more := _names_in(u.amount for u in updates if u.function.name in needed) - needed:
        needed |= more
    return needed


def _keeping(task: Lifted, schema: Schema, needed: set[str], read: set[str]) -> Schema:
    """The schema with the updates of the `needed` functions, and what its others ask for."""
    demands: list[Condition] = []
    mentions = list(schema.mentions)
    for update in schema.updates:
        if update.function.name in needed or update.operator != "increase":
            continue
        # A function that is only increased and never read needs no initial value.
        amounts: list[Amount] = [update.function] if update.function.name in read else []
        amounts += [] if _is_priced(schema, update) else [update.amount]
        functions = (function for amount in amounts for function in functions_in(amount))
        missing = (f for f in functions if _may_be_missing(task, schema, update, f))
        valued = [Comparison("=", function, function) for function in missing]
        zero = [Comparison("=", d, Fraction(0)) for a in amounts for d in risky_divisors(a)]
        mentions += [(test, update.place) for test in (*valued, *zero)]
        demands += [_if_fired(update, test) for test in (*valued, *map(negated, zero))]
    if demands:
        precondition = all_of([schema.precondition, *dict.fromkeys(demands)])
        schema = schema._replace(precondition=precondition, mentions=tuple(mentions))
    return schema._replace(updates=tuple(u for u in schema.updates if u.function.name in needed))


def _is_priced(schema: Schema, update: Update) -> bool:
    """Whether a cost reads the amount wherever the update fires, and so fails where it does."""
    fires = conjuncts(update.condition)
    return any(c.place == update.place and conjuncts(c.condition) == fires for c in schema.costs)


def _if_fired(update: Update, demand: Condition) -> Condition:
    if not update.parameters and not conjuncts(update.condition):
        return demand
    return negated(exists(update.parameters, all_of([update.condition, negated(demand)])))


def _names_in(amounts: Iterable[Amount]) -> set[str]:
    return {function.name for amount in amounts for function in functions_in(amount)}


def _may_fail(task: Lifted, schema: Schema, update: Update) -> bool:
    """False only if the update can never keep its step from applying."""
    if update.operator not in ADDITIVE and _may_collide(schema, update):
        return True
    result = update.amount
    if update.operator != "assign":
        sign = "/" if update.operator == "scale-down" else "+"
        result = Arithmetic(sign, (update.function, update.amount))
    missing = (_may_be_missing(task, schema, update, f) for f in functions_in(result))
    return bool(risky_divisors(result)) or any(missing)


def _may_collide(schema: Schema, update: Update) -> bool:
    """Whether one step may change the update's function a second time."""
    if any(parameter.name not in update.function.arguments for parameter in update.parameters):
        return True
    return sum(other.function.name == update.function.name for other in schema.updates) > 1


def _may_be_missing(task: Lifted, schema: Schema, update: Update, function: Atom) -> bool:
    """A function that has a value at first has one ever after."""
    parameters = schema.parameters + update.parameters
    ranges = {p.name: task.members(p) for p in parameters if p.name in function.arguments}
    instances = itertools.product(*(ranges.get(word, [word]) for word in function.arguments))
    return any(Atom(function.name, objects) not in task.values for objects in instances)
