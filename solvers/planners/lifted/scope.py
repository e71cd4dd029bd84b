"""Which tasks the `lifted` solver takes. This is asked before clingo or NumPy is imported."""

from aspland.solvers.task.formulas import signed_atoms, signed_parts
from aspland.solvers.task.lifted import (
    Atom,
    Condition,
    Lifted,
)
from aspland.solvers.task.units import least_amount, least_values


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
