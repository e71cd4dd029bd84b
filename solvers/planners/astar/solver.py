"""Searches blindly at first. Then it refines the heuristic and searches, in ever longer turns."""

import time

import numpy as np

from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.search import tuning
from aspland.solvers.search.astar import AStar, Hooks
from aspland.solvers.search.dives import Dives
from aspland.solvers.search.orbits import OrbitFinder
from aspland.solvers.search.stubborn import StubbornSets
from aspland.solvers.session import MAX_TOTAL, Session
from aspland.solvers.support.lists import Indices, flags_at
from aspland.solvers.support.memory import room
from aspland.solvers.task.arrays import Values, arrays_of


def solve(
    session: Session,
    blind_seconds: float = tuning.BLIND_SECONDS,
    seconds: float = tuning.FIRST_TURN_SECONDS,
    least_batch: int = tuning.LEAST_BATCH,
) -> None:
    proof = Proof(session, least_batch)
    if proof.run(blind_seconds):
        return
    search = proof.search
    refiner = Refiner(
        session.task, search.task, session.poll, session.copy, memory_limit=session.memory_limit
    )
    finder = OrbitFinder(search.task, search.space.layout)
    while True:
        if not search.stubborn and StubbornSets.suit(search.task):
            search.stubborn = StubbornSets(search.task, tuning.STUBBORN_TRIAL * seconds)
        proof.leave_room()
        for heuristic in refiner.stages(proof.samples(), seconds):
            search.adopt(heuristic, session.poll)
            if proof.run(tuning.FIRST_TRY * seconds):
                return
        searching = min(max(1, tuning.SEARCH_A_SECOND * seconds), tuning.MOST_SEARCH)
        if proof.run((searching - tuning.FIRST_TRY) * seconds):
            return
        seconds *= tuning.TURN_GROWTH
        if not search.orbits and (orbits := finder.worthwhile(search.first_states, seconds)):
            search.restart(orbits)
            if proof.run(blind_seconds):
                return


class Proof(Hooks):
    """Reports the plans and bounds of a search, and starts it afresh when memory is full."""

    def __init__(self, session: Session, least_batch: int) -> None:
        self._session = session
        self.search = AStar(arrays_of(session.task), self, least_batch)
        self._dives = Dives(self.search, session.task.actions)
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
