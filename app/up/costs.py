"""Costs that depend on the actions alone: whether any is a reward, and coarser ones if need be."""

import contextlib
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aspland.protocol.results import Result
from aspland.solvers.preparing.grounding.costs import MAX_COST
from aspland.solvers.task.formulas import functions_in
from aspland.solvers.task.lifted import TRUE, Atom, Effect, Lifted, Schema, conjuncts
from aspland.solvers.task.semantics import UndefinedCost, bindings, cost_of
from aspland.solvers.task.units import gcd, may_reward
from aspland.up.expressions import NOWHERE
from aspland.up.objective import TOTAL_COST

_DIGITS = 7
"""Kept of the highest cost. More give better plans, but totals that some solvers cannot hold."""


class Rounding(NamedTuple):
    """Down, so that a lower bound for the new task holds for the old one.

    With rewards it is `up`, or steps that cancel out could come to earn for ever.
    """

    unit: Fraction
    up: bool

    def __call__(self, amount: Fraction) -> Fraction:
        return (math.ceil if self.up else math.floor)(amount / self.unit) * self.unit


def without_idle_rewards(task: Lifted) -> Lifted:
    """A cost such as `a - b` need not be negative. If none is, more solvers take the task."""
    if may_reward(task) and _has_fixed_costs(task) and not _has_reward(_exact_costs(task)):
        return task._replace(objective=task.objective._replace(rewards=False))
    return task


def rounding_helps(task: Lifted, result: Result) -> bool:
    """Whether the job refused the task, and its costs are beyond the limit and can be rounded."""
    if result.status != "unsupported" or result.plan is not None or not _has_fixed_costs(task):
        return False
    sizes = _sizes(task, _exact_costs(task))
    return max(sizes, default=0) > MAX_COST * gcd(sizes)


def _has_fixed_costs(task: Lifted) -> bool:
    """Whether they depend on the actions alone."""
    changing = {update.function.name for schema in task.schemas for update in schema.updates}
    for effect in (effect for schema in task.schemas for effect in schema.costs):
        assert not isinstance(effect.change, bool)
        if effect.parameters or conjuncts(effect.condition):
            return False
        for name, arguments in functions_in(effect.change):
            if name in changing or any(term.startswith("(") for term in arguments):
                return False
    return not task.objective.finals


def rounded(task: Lifted) -> tuple[Lifted, Rounding]:
    """The task with each cost and weight rounded to a multiple of one unit."""
    exact = _exact_costs(task)
    rounding = Rounding(_unit(max(_sizes(task, exact))), up=_has_reward(exact))
    coarse = tuple((name, rounding(weight)) for name, weight in task.objective.weights)
    objective = task.objective._replace(weights=coarse)
    values = {atom: (rounding(cost), NOWHERE) for atom, cost in exact.items()}
    schemas = [
        schema._replace(costs=(Effect((), TRUE, TOTAL_COST, _function(schema), NOWHERE),))
        for schema in task.schemas
    ]
    task = task._replace(schemas=schemas, values=task.values | values, objective=objective)
    return task, rounding


def _exact_costs(task: Lifted) -> dict[Atom, Fraction]:
    return {atom: cost for schema in task.schemas for atom, cost in _table(task, schema)}


def _has_reward(costs: dict[Atom, Fraction]) -> bool:
    return any(cost < 0 for cost in costs.values())


def _sizes(task: Lifted, costs: dict[Atom, Fraction]) -> set[Fraction]:
    return {abs(amount) for amount in (*costs.values(), *dict(task.objective.weights).values())}


def _unit(highest: Fraction) -> Fraction:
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
        with contextlib.suppress(UndefinedCost):
            yield Atom(function.name, tuple(binding.values())), cost_of(task, schema, binding)
