"""From a lifted task with numbers to two ground forms with the same plans: exact, and finite."""

import contextlib
from collections.abc import Callable
from fractions import Fraction

from aspland.solvers.preparing.grounding.ground import Written, ground
from aspland.solvers.preparing.numbers.bounds import proved_bounds
from aspland.solvers.preparing.numbers.endings import with_ending
from aspland.solvers.preparing.numbers.exact import NoCommonUnit, exact_task
from aspland.solvers.preparing.numbers.exploration import reachable_values
from aspland.solvers.preparing.numbers.finite import Compiled, finite_form
from aspland.solvers.preparing.numbers.invariants import Bounds
from aspland.solvers.preparing.numbers.limits import PastLimit
from aspland.solvers.preparing.numbers.marks import marked
from aspland.solvers.preparing.numbers.rewards import without_rewards
from aspland.solvers.preparing.numbers.steps import Numeric, numeric_task
from aspland.solvers.preparing.simplifying.split import split_conditions
from aspland.solvers.preparing.variables.pipeline import finite_domain
from aspland.solvers.task.amounts import never_defined, with_constants
from aspland.solvers.task.errors import UnsupportedInput
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.numeric import NumericTask
from aspland.solvers.task.semantics import final_cost


def with_numbers(
    lifted: Lifted,
    warn: Callable[[str], None],
    progress: Callable[[str], None],
    offer: Callable[[NumericTask], bool] | None,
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
            taken = offer is not None and offer(exact_task(shifted.numeric, bounds, shifted.base))
        return finite_form(shifted.numeric, bounds, lifted, thorough=not taken)._replace(
            base=shifted.base
        )
    try:
        # The values themselves may show that no cost is negative.
        return finite_form(numeric, bounds, lifted, thorough=True)
    except UnsupportedInput:
        if offer is not None and lifted.objective.rewards:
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
