"""Fills Numba's cache, by running each compiled search on a task with two steps."""

from collections.abc import Iterable

from aspland.protocol import reports
from aspland.solvers.heuristics.numeric.relaxed_plans import load_kernel
from aspland.solvers.search.compiled.astar import load_kernels
from aspland.solvers.search.satisficing.beam import Beam, beam_search
from aspland.solvers.search.satisficing.best_first import Strides, Style, search
from aspland.solvers.search.satisficing.shortening import best_nearby, without_detours
from aspland.solvers.search.satisficing.workspace import Workspace
from aspland.solvers.session import Session
from aspland.solvers.support.compiler import cache_failures
from aspland.solvers.task.model import Action, Task, Variable

_SECONDS, _STATES = 0.01, 10


class _NoLink:
    def send(self, report: reports.Report) -> None:
        pass

    def pending(self) -> Iterable[reports.Command]:
        return ()


def warm() -> str:
    """Returns why some kernel could not be kept, if one could not."""
    load_kernels()
    steps = Action("(first)", (0,), (1,), 1), Action("(second)", (1,), (2,), 1)
    task = Task(names=("",) * 3, variables=(Variable(0, 3),), init=(0,), goal=(2,), actions=steps)
    space, plan = Workspace(Session(task, _NoLink())), [0, 1]
    search(space, Style(Strides(plan=1)), _SECONDS)
    beam_search(space, Beam(1, 1, 1, preferred_only=False), _SECONDS)
    best_nearby(space, without_detours(space, plan), _STATES)
    load_kernel(space.relaxed)
    return next(iter(cache_failures), "")
