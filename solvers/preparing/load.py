"""From a task as it was read to one that the solvers take."""

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from aspland.solvers.preparing.grounding.costs import Scale, priced_by_state, whole_costs
from aspland.solvers.preparing.grounding.ground import ground
from aspland.solvers.preparing.simplifying.simplify import check_goal_values
from aspland.solvers.preparing.simplifying.simplify import simplify as simplified
from aspland.solvers.preparing.simplifying.split import split_conditions
from aspland.solvers.preparing.variables.pipeline import finite_domain
from aspland.solvers.task.arrays import TaskArrays, arrays_of
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import Task

if TYPE_CHECKING:
    from aspland.solvers.task.numeric import NumericTask


class Loaded(NamedTuple):
    """A plan's cost in the user's terms is `base`, and its cost in `task` times `unit`."""

    task: Task
    unit: Fraction
    unit_cost: bool
    base: Fraction


def grounded(
    written: Lifted | Task,
    warn: Callable[[str], None],
    progress: Callable[[str], None],
    *,
    simplify: bool,
    offer: "Callable[[NumericTask], bool] | None" = None,
) -> Loaded:
    """The task for the solvers. Raises Unsolvable, or InputError for a cost that cannot be used.

    Without `simplify` it has every plan of the user's. Copies of an action share its name, and
    those for the alternatives of a disjunction may apply in the same state. A task with numbers
    goes to `offer` in its exact form first, which returns whether any solver takes it.
    """
    base = Fraction(0)
    if isinstance(written, Task):
        task, scale = _with_whole_costs(written)
    else:
        task, scale, base = _from_lifted(written, warn, progress, offer)
        # Free helper steps do not count against a task in which each of the user's costs 1.
        scale = scale._replace(uniform=scale.uniform or not written.metric)
    check_goal_values(task)
    task = split_conditions(task)
    if not simplify:
        return Loaded(task.task(), *scale, base)
    progress(f"simplifying {len(task.costs):,} actions over {len(task.sizes):,} variables")
    return Loaded(simplified(task), *scale, base)


def _from_lifted(
    lifted: Lifted,
    warn: Callable[[str], None],
    progress: Callable[[str], None],
    offer: "Callable[[NumericTask], bool] | None",
) -> tuple[TaskArrays, Scale, Fraction]:
    """The compilations are imported only for a task that needs them, which spares the others."""
    if lifted.constraints or lifted.has_preferences:
        from aspland.solvers.preparing.compiling.classical import classical

        lifted = classical(lifted)
    if lifted.numeric or lifted.objective.finals or any(priced_by_state(lifted)):
        from aspland.solvers.preparing.numbers.pipeline import with_numbers

        return with_numbers(lifted, warn, progress, offer)
    task, atoms, scale = ground(lifted, warn, progress)
    progress(f"{len(task.costs):,} reachable actions over {len(atoms):,} atoms")
    # Splitting takes the fewest copies while the variables are still binary.
    return finite_domain(split_conditions(task), atoms, lifted), scale, Fraction(0)


def _with_whole_costs(task: Task) -> tuple[TaskArrays, Scale]:
    costs, scale = whole_costs([Fraction(action.cost) for action in task.actions])
    actions = (replace(a, cost=cost) for a, cost in zip(task.actions, costs, strict=True))
    return arrays_of(replace(task, actions=tuple(actions))), scale
