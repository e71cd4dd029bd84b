"""Check a plan file against a task as its author wrote it."""

from collections.abc import Callable
from typing import NamedTuple

from aspland.protocol.jobs import InputFile
from aspland.protocol.results import Cost, as_cost
from aspland.solvers.checking.validation.appraisal import Appraisal
from aspland.solvers.checking.validation.check import check
from aspland.solvers.checking.validation.grounded_world import GroundedWorld
from aspland.solvers.checking.validation.lifted_world import LiftedWorld
from aspland.solvers.checking.validation.plan_file import read_plan
from aspland.solvers.checking.validation.world import Action, Charge, State, Value, Variable, World
from aspland.solvers.formats.reading import read
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.lifted_plans import spelled
from aspland.solvers.task.model import Task
from aspland.solvers.task.source import Source


class Verdict(NamedTuple):
    """What a valid plan is worth. The fields mean what those of a `Result` do."""

    cost: Cost
    metric: Cost | None = None
    violated: dict[str, int] | None = None


def validate(files: list[InputFile], plan: InputFile, warn: Callable[[str], None]) -> Verdict:
    """Raises InvalidPlan, or InputError if a file cannot be read."""
    task = read(files, warn)
    _, (cost, violated) = checked_plan(task, plan, warn)
    if isinstance(task, Task):
        return Verdict(as_cost(cost))
    metric = task.objective.offset + task.objective.sign * cost
    return Verdict(
        as_cost(cost),
        as_cost(metric) if task.metric else None,
        violated if task.has_preferences else None,
    )


def checked_plan(
    task: Lifted | Task, plan: InputFile, warn: Callable[[str], None]
) -> tuple[list[str], Appraisal]:
    """The steps in order, as the task spells them, and their worth. Raises as `validate` does."""
    if warning := plan.encoding_warning():
        warn(warning)
    if isinstance(task, Task):
        actions, charge = _follow(GroundedWorld(task), plan)
        return [action.name for action in actions], Appraisal(charge.cost, {})
    instances, charge = _follow(LiftedWorld(task), plan)
    steps = [spelled(task, (each.schema, list(each.binding.values()))) for each in instances]
    return steps, Appraisal.of(task, charge)


def _follow(
    world: World[State, Action, Variable, Value], plan: InputFile
) -> tuple[list[Action], Charge]:
    groups = read_plan(Source(plan), world.is_action)
    charge = check(world, groups, plan.name)
    return [world.actions(step)[0] for group in groups for step in group], charge
