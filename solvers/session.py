"""A solver's view of its job: the task, the bounds and hints so far, and a way to report."""

import itertools
import math
import time
from collections.abc import Iterable, Sequence
from typing import NoReturn, Protocol

from aspland.protocol import reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT
from aspland.solvers.task.model import Task
from aspland.solvers.task.order import deorder
from aspland.solvers.task.replay import holds, initial_state, replay

MAX_TOTAL = 2**62
"""No cost or bound in a report is larger, so that each fits the 64 bits of a message."""

_MAX_DEORDERED = 20_000
"""A longer plan keeps its steps in sequence, as deordering takes quadratic time and memory."""

_POLL_SECONDS = 0.005


class Link(Protocol):
    """The way to the supervisor."""

    def send(self, report: reports.Report) -> None: ...

    def pending(self) -> Iterable[reports.Command]:
        """The commands that have arrived, without waiting for more."""


class Stop(Exception):
    """The job no longer needs this solver, or it gives up. Then the message says why."""


class Session:
    """Use it from one thread, and call `poll` often.

    Only plans cheaper than `cutoff` are of interest, and none is cheaper than `floor`. Whoever
    searches under a cutoff, or without the actions in `ruled_out`, can show no more than the cutoff
    of that time.
    """

    def __init__(self, task: Task, link: Link, memory_limit: int = DEFAULT_MEMORY_LIMIT) -> None:
        self.task = task
        self.memory_limit = memory_limit
        self.cutoff: float = math.inf
        self.floor = 0
        self.landmarks: list[list[int]] = []
        self.bag: dict[int, int] = {}
        self.ruled_out: set[int] = set()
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
            case reports.Landmarks(sets):
                self.landmarks += sets
            case reports.Bag(counts):
                self.bag = counts
            case reports.RuledOut(actions, below):
                self.cutoff = min(self.cutoff, below)
                self.ruled_out.update(actions)

    def plan(self, actions: Sequence[int], order: list[tuple[int, int]] | None = None) -> int:
        """Replay a plan, report it if it beats the cutoff, and return its cost."""
        cost = replay(self.task, actions)
        if cost > MAX_TOTAL:
            self.give_up("its plan costs more than 2^62 cost units")
        if cost < self.cutoff:
            self.cutoff = cost
            steps = [self.task.actions[action].name for action in actions]
            order = self._order(actions) if order is None else order
            self._link.send(reports.PlanFound(steps, cost, order))
        return cost

    def _order(self, actions: Sequence[int]) -> list[tuple[int, int]]:
        if len(actions) > _MAX_DEORDERED:
            return list(itertools.pairwise(range(len(actions))))
        return deorder(self.task, actions)

    def bound(self, value: float) -> None:
        """Report that no plan costs less than `value`, a whole number or infinity."""
        if value > self.floor:
            self._link.send(reports.LowerBound(finite(value)))
            self.floor = finite(value) or self.floor

    def give_up(self, reason: str) -> NoReturn:
        """Say why this solver can do no more, and raise Stop. What it has reported stays true."""
        self.progress(note := f"gave up: {reason}")
        raise Stop(note)

    def settle_if_trivial(self) -> bool:
        """Report the answer if the goal holds already or there is no action, as some tools need."""
        if holds(self.task, initial_state(self.task), self.task.goal):
            self.plan([])
        elif not self.task.actions:
            self.bound(math.inf)
        else:
            return False
        return True

    def send(self, report: reports.SolverReport) -> None:
        self._link.send(report)

    def progress(self, note: str) -> None:
        self._link.send(reports.Progress(note))


def finite(value: float) -> int | None:
    """A bound as the reports carry it."""
    return None if value == math.inf else min(int(value), MAX_TOTAL)
