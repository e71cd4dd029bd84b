"""What a step does to numbers, and how they appear in messages."""

import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aspland.protocol.results import as_cost
from aspland.solvers.checking.validation.situation import Situation
from aspland.solvers.checking.validation.world import Misfit
from aspland.solvers.task import semantics
from aspland.solvers.task.formulas import functions_in, substituted
from aspland.solvers.task.lifted import Atom, Comparison, Condition, Schema, Update
from aspland.solvers.task.semantics import Binding

SCALINGS = {"scale-up": "*", "scale-down": "/"}

_SHOWN_VALUES = 6
"""A quantified comparison can read any number of functions."""


class Change(NamedTuple):
    """Add `amount` to a function if `additive`, and otherwise make it the function's value."""

    additive: bool
    amount: Fraction

    def applied_to(self, value: Fraction | None) -> Fraction:
        if not self.additive:
            return self.amount
        assert value is not None
        return value + self.amount

    def merged(self, other: "Change") -> "Change | None":
        """Both changes as one, unless their order matters."""
        if self.additive and other.additive:
            return Change(True, self.amount + other.amount)
        return self if self == other else None

    def describe(self, function: str) -> str:
        if not self.additive:
            return f"sets {function} to {exact(self.amount)}"
        verb = "decreases" if self.amount < 0 else "increases"
        return f"{verb} {function} by {exact(abs(self.amount))}"


def changes(now: Situation, schema: Schema, outer: Binding) -> dict[Atom, Change]:
    """What an action does to each function. Raises Misfit if that is undefined."""
    found: dict[Atom, Change] = {}
    scaled: set[Atom] = set()
    for update in schema.updates:
        for binding in now.firing(update, outer):
            function = semantics.ground(update.function, binding)
            change = _change(now, update, binding)
            if update.operator in SCALINGS:
                scaled.add(function)
            if (earlier := found.get(function)) is None:
                found[function] = change
            elif function not in scaled and (merged := earlier.merged(change)):
                found[function] = merged
            else:
                shown = now.task.show(function)
                raise Misfit(f"it both {earlier.describe(shown)} and {change.describe(shown)}")
    return found


def _change(now: Situation, update: Update, binding: Binding) -> Change:
    try:
        amount = now.evaluate(update.amount, binding)
        if update.operator == "assign":
            return Change(False, amount)
        value = now.evaluate(update.function, binding)
        if update.operator in SCALINGS:
            return Change(False, semantics.calculate(SCALINGS[update.operator], [value, amount]))
        return Change(True, amount if update.operator == "increase" else -amount)
    except semantics.UndefinedCost as cause:
        operands = " ".join(now.task.show(x, binding) for x in (update.function, update.amount))
        raise Misfit(
            f"its effect ({update.operator} {operands}) is undefined, as {cause}"
        ) from None


def readings(now: Situation, condition: Condition, binding: Binding, wanted: bool = True) -> str:
    """A clause with the values in the comparisons that keep a condition from being `wanted`."""
    functions = list(dict.fromkeys(_to_blame(now, condition, binding, wanted)))
    shown = [_reading(now, function) for function in functions[:_SHOWN_VALUES]]
    if len(functions) > _SHOWN_VALUES:
        shown.append("...")
    return f", where {', '.join(shown)}" if shown else ""


def _to_blame(now: Situation, condition: Condition, outer: Binding, wanted: bool) -> Iterator[Atom]:
    if isinstance(condition, Atom) or now.holds(condition, outer) == wanted:
        return
    if isinstance(condition, Comparison):
        yield from functions_in(substituted(condition, outer))
        return
    for part, binding in semantics.instances(now.task, condition, outer):
        yield from _to_blame(now, part, binding, wanted != (condition.connective == "not"))


def _reading(now: Situation, function: Atom) -> str:
    value = now.value(function)
    return f"{now.task.show(function)} {'has no value' if value is None else f'is {exact(value)}'}"


def exact(value: Fraction) -> str:
    """As a decimal if that loses nothing, since a rounded value might seem to pass."""
    if abs(value) > sys.float_info.max:
        return str(value)
    decimal = str(as_cost(value))
    return decimal if Fraction(decimal) == value else str(value)
