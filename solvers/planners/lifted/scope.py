"""Which tasks the `lifted` solver takes. This is asked before clingo or NumPy is imported."""

import math
from fractions import Fraction

from aspland.solvers.task.formulas import signed_atoms, signed_parts
from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Condition,
    Lifted,
)


def lacks(lifted: Lifted) -> str:
    """What the task has that the solver does not handle, or nothing if it takes part."""
    if lifted.numeric:
        return "numeric fluents"
    if lifted.constraints:
        return "trajectory constraints"
    if lifted.has_preferences:
        return "preferences"
    if any(lifted.strata):
        return "derived predicates"
    changing = changing_predicates(lifted)
    least = least_values(lifted)
    for effect in (effect for schema in lifted.schemas for effect in schema.costs):
        assert not isinstance(effect.change, bool)
        if any(atom.name in changing for atom, _ in signed_atoms(effect.condition)):
            return "costs that depend on the state"
        if least_amount(effect.change, least) is None:
            return "costs that may be negative"
    return ""


def changing_predicates(lifted: Lifted) -> set[str]:
    return {effect.atom.name for schema in lifted.schemas for effect in schema.effects}


def literal(condition: Condition) -> tuple[Atom, bool] | None:
    """The atom and the truth value that a condition asks for, if it is that simple."""
    match signed_parts(condition):
        case [(Atom() as atom, positive)]:
            return atom, positive
    return None


def least_values(lifted: Lifted) -> dict[str, Fraction]:
    """The least value of each function that has any."""
    least: dict[str, Fraction] = {}
    for function, (value, _) in lifted.values.items():
        least[function.name] = min(value, least.get(function.name, value))
    return least


def least_amount(amount: Amount, least: dict[str, Fraction]) -> Fraction | None:
    """A lower bound for all instances of an amount. None if it, or a part, may be negative."""
    if not isinstance(amount, Arithmetic):
        value = least.get(amount.name, Fraction(0)) if isinstance(amount, Atom) else amount
        return value if value >= 0 else None
    parts = [least_amount(operand, least) for operand in amount.operands]
    known = [part for part in parts if part is not None]
    if amount.operator == "-" or len(known) < len(parts):
        return None
    if amount.operator == "+":
        return sum(known, Fraction(0))
    return math.prod(known, start=Fraction(1)) if amount.operator == "*" else Fraction(0)
