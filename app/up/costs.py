"""The exact cost of a plan, and coarser costs for a task whose exact ones are beyond the limit."""

import contextlib
import math
from collections.abc import Iterator
from fractions import Fraction

from aspland.solvers.task.errors import InvalidInput
from aspland.solvers.task.lifted import TRUE, Atom, Effect, Lifted, Schema, functions_in
from aspland.solvers.task.semantics import UndefinedCost, bind, bindings, cost_of
from aspland.up.convert import NOWHERE, TOTAL_COST

_DIGITS = 7
"""Kept of the highest cost. More give better plans, but totals that some solvers cannot hold."""


def plan_cost(task: Lifted, steps: list[list[str]]) -> Fraction:
    """Each step is an action's key and those of its arguments."""
    schemas = {schema.name: schema for schema in task.schemas}
    costs = (cost_of(task, schemas[name], bind(schemas[name], rest)) for name, *rest in steps)
    return sum(costs, Fraction(0))


def rounded_down(task: Lifted) -> tuple[Lifted, Fraction]:
    """The task with each cost rounded down to a multiple of one unit, and that unit.

    Down, so that a lower bound for the new task holds for the old one.
    """
    exact = {atom: cost for schema in task.schemas for atom, cost in _table(task, schema)}
    unit = _unit(max(exact.values(), default=Fraction(0)))
    values = {atom: (cost // unit * unit, NOWHERE) for atom, cost in exact.items()}
    schemas = [
        schema._replace(costs=(Effect((), TRUE, TOTAL_COST, _function(schema), NOWHERE),))
        for schema in task.schemas
    ]
    return task._replace(schemas=schemas, values=task.values | values), unit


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
        with contextlib.suppress(UndefinedCost, InvalidInput):
            yield Atom(function.name, tuple(binding.values())), cost_of(task, schema, binding)
