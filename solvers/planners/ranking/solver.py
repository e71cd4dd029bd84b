"""Lists the cheapest plans: explores for a while, lists those that are certain, and goes on."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from aspland.protocol.reports import MAX_TOTAL, Ranked, Ranking
from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.planners.ranking.detours import Detours
from aspland.solvers.planners.ranking.explorer import Explorer, Full
from aspland.solvers.planners.ranking.graph import Ways
from aspland.solvers.planners.ranking.identity import Identity, Multisets, Sequences
from aspland.solvers.planners.ranking.outbox import Outbox
from aspland.solvers.planners.ranking.walk import Walk
from aspland.solvers.preparing.simplifying.simplify import Unsolvable, keeping_all_plans
from aspland.solvers.search import tuning
from aspland.solvers.session import Session
from aspland.solvers.support.memory import room
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import HIDDEN, Task

# Tuned numbers. The phases themselves are those of `astar`.

_SEARCH_A_REFINING = 2
"""A phase explores this many times as long as it refines the heuristic."""

_DETOURS_A_SEARCH = 0.5
"""Time around the known plan, for each second of A*. Only A* can show that there is no other."""

_SEARCH_A_LISTING = 3
"""Each listing starts anew, so the next waits until exploring has had this many times as long."""


def rank(
    session: Session,
    wanted: Ranking,
    blind_seconds: float = tuning.BLIND_SECONDS,
    seconds: float = tuning.FIRST_PHASE_SECONDS,
    least_batch: int = tuning.LEAST_BATCH,
) -> None:
    """Send `Ranked` plans of the session's task, which must not have been simplified.

    The search is blind at first. Then a heuristic is refined for `seconds`, in ever longer phases.
    """
    session.floor = max(session.floor, wanted.floor)
    if wanted.within is not None and wanted.within < session.floor:
        session.send(Ranked([], last=True))
        return
    try:
        task, origins = keeping_all_plans(arrays_of(session.task))
    except Unsolvable:
        session.send(Ranked([], last=True))
        return
    outbox = Outbox(session)
    ranker = _Ranker(session, wanted, task, origins.tolist(), outbox, least_batch)
    try:
        if wanted.known is not None:
            ranker.follow(wanted.known)
        for phase in ranker.phases(blind_seconds, seconds):
            if ranker.run(phase, blind_seconds):
                break
    except MemoryError:
        outbox.give_up("the search for further plans has filled the memory")
    outbox.flush(last=True)


class _Ranker:
    """`origins` has the number in the session's task for each action of `task`."""

    def __init__(
        self,
        session: Session,
        wanted: Ranking,
        task: Task,
        origins: list[int],
        outbox: Outbox,
        least_batch: int,
    ) -> None:
        self._session, self._wanted, self._outbox = session, wanted, outbox
        self._task, self._origins = task, origins
        self._arrays = arrays_of(task)
        self._costs = np.minimum(self._arrays.costs, MAX_TOTAL)
        self._visible = np.array([action.name != HIDDEN for action in task.actions], bool)
        self._limit = min(MAX_TOTAL if wanted.within is None else wanted.within, MAX_TOTAL - 1)
        self._explorer = Explorer(self._arrays, self._limit, session.poll, least_batch)
        self._detours = Detours(self._explorer, task.actions, session.floor)
        self._identity: Identity = Multisets() if wanted.unordered else Sequences()
        self._listing_seconds = 0.0

    def phases(self, blind_seconds: float, seconds: float) -> Iterator[float]:
        """How long to explore, each time under a better heuristic."""
        yield blind_seconds
        session = self._session
        refiner = Refiner(self._task, self._arrays, session.poll, memory_limit=session.memory_limit)
        while True:
            session.progress(
                f"{self._outbox.count} plans, f = {self._explorer.horizon}, "
                f"{self._explorer.search.expanded} states expanded"
            )
            for heuristic in refiner.stages(self._explorer.search.samples(), seconds):
                self._explorer.search.adopt(heuristic, session.poll)
                yield _SEARCH_A_REFINING * seconds
            seconds *= tuning.PHASE_GROWTH

    def follow(self, known: Sequence[str]) -> None:
        self._explorer.measure_room(self._session.memory_limit)
        self._detours.follow(known)

    def run(self, seconds: float, least_seconds: float) -> bool:
        """Explore and list in turns for about this long. Returns whether the list is complete."""
        deadline = time.process_time() + seconds
        while True:
            try:
                self._explore(max(least_seconds, _SEARCH_A_LISTING * self._listing_seconds))
            except Full:
                if self._list():
                    return True
                raise
            if self._list():
                return True
            if time.process_time() >= deadline:
                return False

    def _explore(self, seconds: float) -> None:
        self._explorer.measure_room(self._session.memory_limit)
        self._explorer.run(seconds)
        if self._explorer.horizon <= self._session.floor:
            self._detours.run(_DETOURS_A_SEARCH * seconds)

    def _list(self) -> bool:
        """Send the plans that are certain by now. Returns whether the list is complete."""
        start, explorer = time.process_time(), self._explorer
        cut = explorer.search.cut
        if walk := self._walk():
            for key, actions in walk.plans(self._outbox.poll, room(self._session.memory_limit, 0)):
                if self._outbox.count < self._wanted.count:
                    self._outbox.add(key, [self._origins[action] for action in actions])
                if self._outbox.count == self._wanted.count:
                    return True
            cut |= walk.cut
        self._outbox.flush()
        self._listing_seconds = time.process_time() - start
        if explorer.exhausted and cut and self._wanted.within != self._limit:
            self._outbox.give_up("any further plan costs at least 2^62 cost units")
        return explorer.exhausted

    def _walk(self) -> Walk | None:
        """Plans at the horizon may be missing from the graph, but none below it or the floor."""
        if not (graph := self._explorer.graph()):
            return None
        certain = min(max(self._explorer.horizon, self._session.floor), self._limit)
        ways = Ways(graph, self._costs, self._visible, certain, self._session.poll)
        return Walk(ways, self._task.actions, self._identity, varied=self._wanted.unordered)
