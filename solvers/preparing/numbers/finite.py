"""The finite form of a ground task with numbers, with its costs, or why there is none."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.grounding.costs import Scale, whole_costs
from aspland.solvers.preparing.numbers.bounds import within
from aspland.solvers.preparing.numbers.encoding import Encoded, encoded
from aspland.solvers.preparing.numbers.exploration import reachable_values
from aspland.solvers.preparing.numbers.invariants import Bounds
from aspland.solvers.preparing.numbers.limits import MAX_COMBINATIONS, PastLimit
from aspland.solvers.preparing.numbers.steps import Numeric
from aspland.solvers.preparing.numbers.tables import tables_of
from aspland.solvers.preparing.simplifying.folding import fold_effects
from aspland.solvers.preparing.simplifying.simplify import prune_unreachable
from aspland.solvers.task.arrays import TaskArrays, arrays_of
from aspland.solvers.task.errors import UnsupportedInput, roughly
from aspland.solvers.task.lifted import Lifted


class Compiled(NamedTuple):
    """A plan's cost in the user's terms is `base`, and its cost in `task` by the `scale`."""

    task: TaskArrays
    scale: Scale
    base: Fraction = Fraction(0)


def finite_form(numeric: Numeric, bounds: Bounds, lifted: Lifted, *, thorough: bool) -> Compiled:
    """Raises Unsolvable or UnsupportedInput. Unless `thorough`, it soon gives up without bounds."""
    try:
        result = _encoded(numeric, bounds, lifted, thorough)
    except PastLimit as error:
        raise _refusal(error, numeric, bounds, lifted) from None
    task = prune_unreachable(fold_effects(arrays_of(result.task)))[0]
    fixed = [action.cost * numeric.unit for action in numeric.task.actions]
    return Compiled(*_priced(task, result, fixed, lifted))


def _encoded(numeric: Numeric, bounds: Bounds, lifted: Lifted, thorough: bool) -> Encoded:
    """Raises PastLimit."""
    admits = within(bounds)
    try:
        return encoded(numeric, tables_of(numeric, admits, tuning.QUICK_COMBINATIONS), lifted)
    except PastLimit as error:
        if (exact := reachable_values(numeric)) is not None:
            admits = exact.has
        elif not thorough and any((error.function, sign) not in bounds for sign in (1, -1)):
            raise
    return encoded(numeric, tables_of(numeric, admits, MAX_COMBINATIONS), lifted)


def _refusal(
    error: PastLimit, numeric: Numeric, bounds: Bounds, lifted: Lifted
) -> UnsupportedInput:
    function, sides = error.function, {1: "above", -1: "below"}
    cause = f"the function {lifted.show(function)} {error.why}"
    if free := [word for sign, word in sides.items() if (function, sign) not in bounds]:
        cause += f"; no precondition was found to bound it from {' or '.join(free)}"
    return numeric.places[function].unsupported(cause)


def _priced(
    task: TaskArrays, result: Encoded, fixed: list[Fraction], lifted: Lifted
) -> tuple[TaskArrays, Scale]:
    """The actions that are left get their costs. The hidden checks of the goal come last."""
    copies = [action for action in task.origins.tolist() if action < len(result.origins)]
    costs = [fixed[result.origins[copy]] for copy in copies]
    for position, copy in enumerate(copies):
        if result.extras[copy]:
            costs[position] += result.extras[copy]
            if costs[position] < 0:
                raise _negative(result.task.actions[copy].name, costs[position], lifted)
    whole, scale = whole_costs(costs)
    whole += [0] * (len(task.origins) - len(copies))
    return task._replace(costs=np.array(whole, np.intp)), scale


def _negative(action: str, cost: Fraction, lifted: Lifted) -> UnsupportedInput:
    """The state with this cost may be unreachable, so the task is not `invalid`."""
    if lifted.objective.rewards:
        return UnsupportedInput("not supported: a :metric for which no bound was found")
    name = action.strip("()").partition(" ")[0]
    priced = [schema for schema in lifted.schemas if schema.costs]
    schema = next((s for s in priced if lifted.spelling.get(s.name) == name), priced[0])
    function = schema.costs[0].atom.name
    return schema.costs[0].place.unsupported(
        f"{action} may have the negative cost {roughly(cost)}, "
        f"through ({lifted.spelling.get(function, function)})"
    )
