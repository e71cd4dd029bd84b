"""A solver's view of its job: the task, the bounds and hints so far, and a way to report."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NoReturn, Protocol

from aspland.protocol import reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT
from aspland.protocol.reports import MAX_TOTAL as MAX_TOTAL
from aspland.solvers.task import lifted_plans
from aspland.solvers.task.following import actions_named
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import HIDDEN, Task
from aspland.solvers.task.order import deorder, restricted
from aspland.solvers.task.replay import holds, initial_state, replay
from aspland.solvers.task.units import cost_unit

if TYPE_CHECKING:
    from aspland.solvers.task.numeric import NumericTask

_POLL_SECONDS = 0.005


class Link(Protocol):
    """The way to the supervisor."""

    def send(self, report: reports.Report) -> None: ...

    def pending(self) -> Iterable[reports.Command]:
        """The commands that have arrived, without waiting for more."""


class Stop(Exception):
    """The job no longer needs this solver, or it gives up. Then the message says why."""


class BaseSession:
    """Use it from one thread, and call `poll` often.

    Only plans cheaper than `cutoff` are of interest, and none is cheaper than `floor`. Whoever
    searches under a cutoff can show no more than the cutoff of that time. `memory_limit` is what
    this process may use, and `cores` is how many of its threads may run now.
    """

    def __init__(self, link: Link, memory_limit: int) -> None:
        self.memory_limit = memory_limit
        self.cutoff: float = math.inf
        self.floor = 0
        self.cores = 1
        self._wanted_cores = 1
        self._link = link
        self._next_poll = 0.0

    def poll(self) -> None:
        """Take in new commands. Raises Stop on cancellation, or once the bounds have met."""
        if (now := time.monotonic()) >= self._next_poll:
            self._next_poll = now + _POLL_SECONDS
            for command in self._link.pending():
                self._obey(command)
        if self.floor >= self.cutoff:
            raise Stop

    def _obey(self, command: reports.Command) -> None:
        match command:
            case reports.Cancel():
                raise Stop
            case reports.Bounds(cutoff, floor):
                self.cutoff = self.cutoff if cutoff is None else min(self.cutoff, cutoff)
                self.floor = max(self.floor, floor)
            case reports.HoldsCores(count):
                self.cores = count

    def want_cores(self, count: int) -> None:
        """Say how many threads there is work for. `cores` follows, as the job can spare them."""
        if count != self._wanted_cores:
            self._wanted_cores = count
            self._link.send(reports.WantsCores(count))

    def _improves(self, cost: int) -> bool:
        """Whether a checked plan of this cost beats the cutoff, which it then becomes."""
        if cost > MAX_TOTAL:
            self.give_up("its plan costs more than 2^62 cost units")
        better, self.cutoff = cost < self.cutoff, min(self.cutoff, cost)
        return better

    def bound(self, value: float) -> None:
        """Report that no plan costs less than `value`, a whole number or infinity."""
        if value > self.floor:
            self._link.send(reports.LowerBound(finite(value)))
            self.floor = finite(value) or self.floor

    def give_up(self, reason: str) -> NoReturn:
        """Say why this solver can do no more, and raise Stop. What it has reported stays true."""
        self.progress(note := f"gave up: {reason}")
        raise Stop(note)

    def send(self, report: reports.SolverReport) -> None:
        self._link.send(report)

    def progress(self, note: str) -> None:
        self._link.send(reports.Progress(note))


class Session(BaseSession):
    """For a solver of the grounded task, which also gets the hints of the others.

    Whoever searches without the actions in `ruled_out` can show no more than the cutoff.
    `incumbent` is the best plan of any grounded solver; finders and improvers also get the others.
    `copy` is above 0 in a further process of a solver, which should then use other seeds or
    settings.
    """

    def __init__(
        self, task: Task, link: Link, memory_limit: int = DEFAULT_MEMORY_LIMIT, copy: int = 0
    ) -> None:
        super().__init__(link, memory_limit)
        self.task = task
        self.copy = copy
        self.incumbent: list[int] | None = None
        self._incumbent_cost = math.inf
        self.landmarks: list[list[int]] = []
        self.bag: dict[int, int] = {}
        self.ruled_out: set[int] = set()

    def _obey(self, command: reports.Command) -> None:
        match command:
            case reports.Landmarks(sets):
                self.landmarks += sets
            case reports.Bag(counts):
                self.bag = counts
            case reports.Incumbent(actions, cost):
                if cost < self._incumbent_cost:
                    self.incumbent, self._incumbent_cost = actions, cost
            case reports.Steps(steps):
                if (followed := actions_named(self.task, steps)) is not None:
                    self._obey(reports.Incumbent(followed, self.plan(followed)))
            case reports.RuledOut(actions, below):
                self.cutoff = min(self.cutoff, below)
                self.ruled_out.update(actions)
            case _:
                super()._obey(command)

    def plan(self, actions: Sequence[int], order: list[tuple[int, int]] | None = None) -> int:
        """Replay a plan, report it if it beats the cutoff, and return its cost.

        The report leaves out the steps that a compilation has added.
        """
        cost = replay(self.task, actions)
        if self._improves(cost):
            order = deorder(self.task, actions) if order is None else order
            self._link.send(_found(self.task, actions, cost, order))
            self._obey(hint := reports.Incumbent([int(action) for action in actions], cost))
            self._link.send(hint)
        return cost

    def settle_if_trivial(self) -> bool:
        """Report the answer if the goal holds already or there is no action, as some tools need."""
        if holds(self.task, initial_state(self.task), self.task.goal):
            self.plan([])
        elif not self.task.actions:
            self.bound(math.inf)
        else:
            return False
        return True


class LiftedSession(BaseSession):
    """For a solver of the task as it is written. Costs and bounds count multiples of `unit`."""

    def __init__(
        self, lifted: Lifted, link: Link, memory_limit: int = DEFAULT_MEMORY_LIMIT
    ) -> None:
        super().__init__(link, memory_limit)
        self.lifted = lifted
        self.unit = cost_unit(lifted)

    def plan(self, steps: Sequence[lifted_plans.Step]) -> int:
        """Check a plan, report it if it beats the cutoff, and return its cost."""
        from aspland.solvers.checking.validation import appraisal  # Few workers need it.

        names = [lifted_plans.spelled(self.lifted, step) for step in steps]
        schemas = [schema for schema, _ in steps]
        cost, rest = divmod(appraisal.replay(self.lifted, names, schemas), self.unit)
        assert not rest
        if self._improves(cost):
            order = lifted_plans.deorder(self.lifted, steps)
            self._link.send(reports.PlanFound(names, cost, order))
        return cost


class NumericSession(BaseSession):
    """For a solver of the ground task with exact numbers."""

    def __init__(
        self, numeric: "NumericTask", link: Link, memory_limit: int = DEFAULT_MEMORY_LIMIT
    ) -> None:
        super().__init__(link, memory_limit)
        self.numeric = numeric

    def plan(self, actions: list[int], cost: int) -> None:
        """Report a plan if it beats the cutoff. The link holds it against the task as written."""
        if self._improves(cost):
            self._link.send(_found(self.numeric.task, actions, cost, self.numeric.deorder(actions)))

    def refuse(self, cause: str) -> NoReturn:
        """End the job as `unsupported`, since no plan is a cheapest one."""
        self._link.send(reports.Settled("unsupported", cause))
        raise Stop


def _found(
    task: Task, actions: Sequence[int], cost: int, order: list[tuple[int, int]]
) -> reports.PlanFound:
    """Without the steps that a compilation has added."""
    steps = [task.actions[action].name for action in actions]
    if HIDDEN in steps:
        shown = [index for index, step in enumerate(steps) if step != HIDDEN]
        steps, order = [steps[index] for index in shown], restricted(order, shown)
    return reports.PlanFound(steps, cost, order)


def finite(value: float) -> int | None:
    """A bound as the reports carry it."""
    return None if value == math.inf else min(int(value), MAX_TOTAL)
