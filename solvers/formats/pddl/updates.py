"""Which functions are part of a state. The others are constant, or only add up costs."""

import itertools
from collections.abc import Iterable
from fractions import Fraction

from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Lifted,
    Parameter,
    Schema,
    Update,
    functions_in,
)

ADDITIVE = ("increase", "decrease")


def without_idle_updates(task: Lifted, compared: set[str]) -> Lifted:
    """Keep only the updates that can bear on whether a plan is valid, or on what it costs.

    A mere tally such as `total-cost` has no bound, and so must stay out of the state.
    """
    updates = [update for schema in task.schemas for update in schema.updates]
    if not updates:
        return task
    costs = (cost.change for schema in task.schemas for cost in schema.costs)
    needed = compared | _names_in(cost for cost in costs if not isinstance(cost, bool))
    # A function that is only increased needs no initial value, and never blocks a step.
    doubtful = {u.function.name for u in updates if u.operator != "increase"} - needed
    needed |= {
        update.function.name
        for schema in task.schemas
        for update in schema.updates
        if update.function.name in doubtful and _may_fail(task, schema, update)
    }
    while more := _names_in(u.amount for u in updates if u.function.name in needed) - needed:
        needed |= more
    schemas = [
        schema._replace(updates=tuple(u for u in schema.updates if u.function.name in needed))
        for schema in task.schemas
    ]
    return task._replace(schemas=schemas)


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
    return not _always_defined(task, result, schema.parameters + update.parameters)


def _may_collide(schema: Schema, update: Update) -> bool:
    """Whether one step may change the update's function a second time."""
    if any(parameter.name not in update.function.arguments for parameter in update.parameters):
        return True
    return sum(other.function.name == update.function.name for other in schema.updates) > 1


def _always_defined(task: Lifted, amount: Amount, parameters: tuple[Parameter, ...]) -> bool:
    """A function that has a value at first has one ever after."""
    if isinstance(amount, Arithmetic):
        divisors = amount.operands[1:] if amount.operator == "/" else ()
        safe = all(isinstance(divisor, Fraction) and divisor for divisor in divisors)
        return safe and all(_always_defined(task, part, parameters) for part in amount.operands)
    if isinstance(amount, Atom):
        ranges = {p.name: task.members(p) for p in parameters if p.name in amount.arguments}
        instances = itertools.product(*(ranges.get(word, [word]) for word in amount.arguments))
        return all(Atom(amount.name, objects) in task.values for objects in instances)
    return True
