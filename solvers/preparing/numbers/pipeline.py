"""From a lifted task with numbers to two ground forms with the same plans: exact, and finite."""

import contextlib
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.grounding.costs import Scale, whole_costs
from aspland.solvers.preparing.grounding.ground import Written, ground
from aspland.solvers.preparing.numbers.bounds import proved_bounds, within
from aspland.solvers.preparing.numbers.encoding import Encoded, encoded
from aspland.solvers.preparing.numbers.endings import with_ending
from aspland.solvers.preparing.numbers.exact import NoCommonUnit, exact_task
from aspland.solvers.preparing.numbers.exploration import reachable_values
from aspland.solvers.preparing.numbers.invariants import Bounds
from aspland.solvers.preparing.numbers.limits import MAX_COMBINATIONS, PastLimit
from aspland.solvers.preparing.numbers.marks import marked
from aspland.solvers.preparing.numbers.rewards import without_rewards
from aspland.solvers.preparing.numbers.steps import Numeric, numeric_task
from aspland.solvers.preparing.numbers.tables import tables_of
from aspland.solvers.preparing.simplifying.folding import fold_effects
from aspland.solvers.preparing.simplifying.simplify import prune_unreachable
from aspland.solvers.preparing.simplifying.split import split_conditions
from aspland.solvers.preparing.variables.pipeline import finite_domain
from aspland.solvers.task.amounts import never_defined, with_constants
from aspland.solvers.task.arrays import TaskArrays, arrays_of
from aspland.solvers.task.errors import UnsupportedInput, roughly
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.numeric import NumericTask
from aspland.solvers.task.semantics import final_cost


class Compiled(NamedTuple):
    """A plan's cost in the user's terms is `base`, and its cost in `task` by the `scale`."""

    task: TaskArrays
    scale: Scale
    base: Fraction = Fraction(0)


def with_numbers(
    lifted: Lifted,
    warn: Callable[[str], None],
    progress: Callable[[str], None],
    offer: Callable[[NumericTask], bool],
) -> Compiled:
    """`offer` gets the form with exact numbers, if there is one, whatever becomes of the other.

    If it returns True, solvers are at work on that, and less is tried to find a finite form.
    Raises Unsolvable, or UnsupportedInput if a function or the metric passes a limit.
    """
    numeric = ground_numeric(lifted, warn, progress)
    progress(f"finding the values of {len(numeric.start):,} numeric fluents")
    bounds = proved_bounds(numeric)
    shifted = without_rewards(numeric, bounds)
    if shifted is None and lifted.objective.rewards:
        bounds |= _bounds_of_few_states(numeric)
        shifted = without_rewards(numeric, bounds)
    if shifted is not None and (lifted.objective.rewards or shifted.numeric is numeric):
        taken = False
        with contextlib.suppress(NoCommonUnit):
            taken = offer(exact_task(shifted.numeric, bounds, shifted.base))
        return _compiled(shifted.numeric, bounds, lifted, thorough=not taken)._replace(
            base=shifted.base
        )
    try:
        # The values themselves may show that no cost is negative.
        return _compiled(numeric, bounds, lifted, thorough=True)
    except UnsupportedInput:
        if lifted.objective.rewards:
            offer(exact_task(numeric, bounds, None))
        raise


def _bounds_of_few_states(numeric: Numeric) -> Bounds:
    try:
        ranges = reachable_values(numeric)
    except PastLimit:
        return {}
    return {
        (function, sign): max(Fraction(sign * value) for value in values if value is not None)
        for function, values in ({} if ranges is None else ranges.values).items()
        for sign in (1, -1)
        if values != [None]
    }


def _compiled(numeric: Numeric, bounds: Bounds, lifted: Lifted, *, thorough: bool) -> Compiled:
    try:
        result = _encoded(numeric, bounds, lifted, thorough)
    except PastLimit as error:
        raise _refusal(error, numeric, bounds, lifted) from None
    task = prune_unreachable(fold_effects(arrays_of(result.task)))[0]
    fixed = [action.cost * numeric.unit for action in numeric.task.actions]
    return Compiled(*_priced(task, result, fixed, lifted))


def ground_numeric(
    lifted: Lifted, warn: Callable[[str], None], progress: Callable[[str], None]
) -> Numeric:
    """Raises Unsolvable."""
    stand_in = marked(lifted)
    task, atoms, scale = ground(stand_in.task, warn, progress, Written(lifted, stand_in.name))
    marks = {v: a for v, a in enumerate(atoms) if a is not None and a.name in stand_in.meanings}
    # Fluents get new numbers below but keep their names. No other name is a bare number.
    for variable in marks:
        task.names[2 * variable] = str(variable)
    unmarked = [None if variable in marks else atom for variable, atom in enumerate(atoms)]
    task = finite_domain(split_conditions(task), unmarked, lifted)
    moved = {f: marks[int(name)] for f, name in enumerate(task.names) if name.isdecimal()}
    for fluent, mark in moved.items():
        task.names[fluent] = stand_in.name(mark)
    meanings = {fluent: stand_in.meaning(mark) for fluent, mark in moved.items()}
    numeric = numeric_task(task.task(), meanings, lifted, scale.unit)
    if not lifted.objective.finals:
        return numeric
    given = {function: value for function, (value, _) in lifted.values.items()}
    cost = with_constants(final_cost(lifted), numeric.start, given)
    return with_ending(numeric, [[] if never_defined(cost) else [((), cost)]])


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
