"""A search that reports its plans and bounds, and starts afresh when memory is full."""

import time

import numpy as np

from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.search import tuning
from aspland.solvers.search.astar import AStar, Hooks
from aspland.solvers.search.dives import Dives
from aspland.solvers.session import MAX_TOTAL, Session
from aspland.solvers.support.lists import Indices, flags_at
from aspland.solvers.support.memory import room
from aspland.solvers.task.arrays import Values, arrays_of


class Proof(Hooks):
    def __init__(self, session: Session, least_batch: int) -> None:
        self._session = session
        self.search = AStar(arrays_of(session.task), self, least_batch)
        self._dives = Dives(self.search, session.task.actions)
        self._heuristic = Heuristic([])
        self._shown_when_full = -1
        self._fruitless_starts = 0
        self._last_samples: Values | None = None

    def cutoff(self) -> float:
        return self._session.cutoff

    def on_goals(self, goals: Indices) -> None:
        self._session.plan(self.search.plan_to(goals))

    def run(self, seconds: float) -> bool:
        """Search for about this much processor time. Returns whether the task is settled."""
        session, search = self._session, self.search
        deadline = time.process_time() + seconds
        search.room = room(session.memory_limit, search.bytes_with(0))
        search.allowed = ~flags_at(np.fromiter(session.ruled_out, np.intp), len(search.allowed))
        if search.orbits:
            # The plan that is left without those actions may be searched as one of its images.
            search.allowed = search.orbits.with_images(search.allowed)
        while search.queue and (least := search.least_total) < session.cutoff:
            session.bound(least)
            session.poll()
            if time.process_time() >= deadline:
                session.progress(f"f = {least}, {search.expanded} states expanded")
                return False
            try:
                self._dives.step(least)
            except MemoryError:
                self._make_room(least)
                return False
        if search.cut and session.cutoff > MAX_TOTAL:
            session.bound(MAX_TOTAL)
            session.give_up("any plan costs at least 2^62 cost units")
        session.bound(session.cutoff)
        return True

    def adopt(self, heuristic: Heuristic) -> float:
        """Returns how many times fewer of the expanded states the search would need now."""
        search = self.search
        expanded = search.some_expanded()
        least = search.least_total if search.queue else 0
        before = search.count_due(expanded, least)
        search.adopt(heuristic, self._session.poll)
        self._heuristic = heuristic
        return (before + 1) / (search.count_due(expanded, least) + 1)

    def continue_with(self, search: AStar) -> None:
        """Another search takes over from the start, with all that this one has learnt."""
        search.frugal = self.search.frugal
        search.restart(self.search.orbits)
        search.adopt(self._heuristic)
        self.search, self._dives = search, Dives(search, self._session.task.actions)

    def samples(self) -> Values:
        """After a fresh start, those of the search before, which had come further."""
        samples, self._last_samples = self._last_samples, None
        return self.search.samples() if samples is None else samples

    def leave_room(self) -> None:
        """Forget the states if the heuristic could not grow beside them."""
        if self.search.bytes_with(0) > tuning.BESIDE_REFINING * self._session.memory_limit:
            self._start_afresh()

    def _make_room(self, shown: int) -> None:
        self._fruitless_starts = 0 if shown > self._shown_when_full else self._fruitless_starts + 1
        if self._fruitless_starts == tuning.FRUITLESS_STARTS:
            raise MemoryError
        self._shown_when_full = max(shown, self._shown_when_full)
        self._start_afresh()

    def _start_afresh(self) -> None:
        search = self.search
        self._session.progress(f"memory is full at {search.table.size} states; starting afresh")
        self._last_samples = self.samples()
        search.frugal = True
        search.restart(search.orbits)
