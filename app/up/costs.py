"""Coarser costs for a task whose exact ones are beyond the limit."""

import contextlib
import math
from collections.abc import Iterator
from fractions import Fraction

from aspland.protocol.results import Result
from aspland.solvers.preparing.grounding.costs import MAX_COST
from aspland.solvers.task.errors import InputError
from aspland.solvers.task.formulas import functions_in
from aspland.solvers.task.lifted import TRUE, Atom, Effect, Lifted, Schema, conjuncts
from aspland.solvers.task.semantics import UndefinedCost, bindings, cost_of
from aspland.up.expressions import NOWHERE
from aspland.up.objective import TOTAL_COST

_DIGITS = 7
"""Kept of the highest cost. More give better plans, but totals that some solvers cannot hold."""


def rounding_helps(task: Lifted, result: Result) -> bool:
    """Whether the job refused the task for its costs, and these depend on the actions alone."""
    if result.status != "unsupported" or f"limit of {MAX_COST} times" not in result.message:
        return False
    changing = {update.function.name for schema in task.schemas for update in schema.updates}
    for effect in (effect for schema in task.schemas for effect in schema.costs):
        assert not isinstance(effect.change, bool)
        if effect.parameters or conjuncts(effect.condition):
            return False
        for name, arguments in functions_in(effect.change):
            if name in changing or any(term.startswith("(") for term in arguments):
                return False
    return True


def rounded_down(task: Lifted) -> tuple[Lifted, Fraction]:
    """The task with each cost and weight rounded down to a multiple of one unit, and that unit.

    Down, so that a lower bound for the new task holds for the old one.
    """
    exact = {atom: cost for schema in task.schemas for atom, cost in _table(task, schema)}
    weights = dict(task.objective.weights)
    unit = _unit(max([*exact.values(), *weights.values()], default=Fraction(0)))
    coarse = tuple((name, weight // unit * unit) for name, weight in weights.items())
    objective = task.objective._replace(weights=coarse)
    values = {atom: (cost // unit * unit, NOWHERE) for atom, cost in exact.items()}
    schemas = [
        schema._replace(costs=(Effect((), TRUE, TOTAL_COST, _function(schema), NOWHERE),))
        for schema in task.schemas
    ]
    return task._replace(schemas=schemas, values=task.values | values, objective=objective), unit


def _unit(highest: Fraction) -> Fraction:
    if not highest:
        return Fraction(1)
    magnitude = math.floor(math.log10(highest.numerator) - math.log10(highest.denominator))
    return Fraction(10) ** (magnitude + 1 - _DIGITS)


def _function(schema: Schema) -> Atom:
    """A new function for an action's cost, over just the parameters that the cost reads."""
    read = {
        argument
        for effect in schema.costs
        if not isinstance(effect.change, bool)
        for function in functions_in(effect.change)
        for argument in function.arguments
    }
    return Atom(f"{schema.name}-cost", tuple(p.name for p in schema.parameters if p.name in read))


def _table(task: Lifted, schema: Schema) -> Iterator[tuple[Atom, Fraction]]:
    function = _function(schema)
    parameters = tuple(p for p in schema.parameters if p.name in function.arguments)
    for binding in bindings(task, parameters, {}):
        # A negative cost here is that of an action that never applies, or the task was refused.
        with contextlib.suppress(UndefinedCost, InputError):
            yield Atom(function.name, tuple(binding.values())), cost_of(task, schema, binding)
