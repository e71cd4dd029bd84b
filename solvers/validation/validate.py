"""Check a plan file against a task as its author wrote it."""

from collections.abc import Callable
from fractions import Fraction

from aspland.protocol.jobs import InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.task.model import Task
from aspland.solvers.task.source import Source
from aspland.solvers.validation.check import check
from aspland.solvers.validation.grounded_world import GroundedWorld
from aspland.solvers.validation.lifted_world import LiftedWorld
from aspland.solvers.validation.plan_file import read_plan
from aspland.solvers.validation.world import Action, State, Variable, World


def validate(files: list[InputFile], plan: InputFile, warn: Callable[[str], None]) -> Fraction:
    """The plan's cost. Raises InvalidPlan, or InputError if a file cannot be read."""
    task = read(files, warn)
    if warning := plan.encoding_warning():
        warn(warning)
    if isinstance(task, Task):
        return _validate(GroundedWorld(task), plan)
    return _validate(LiftedWorld(task), plan)


def _validate(world: World[State, Action, Variable], plan: InputFile) -> Fraction:
    return check(world, read_plan(Source(plan), world.is_action), plan.name)
