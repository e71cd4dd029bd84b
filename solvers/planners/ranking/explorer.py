"""Lets A* go on past the goal and keeps every transition, as K* does (Aljazzar and Leue)."""

import time
from collections.abc import Callable

import numpy as np

from aspland.solvers.planners.ranking.graph import Edges, Graph
from aspland.solvers.search import tuning
from aspland.solvers.search.astar import AStar, Hooks
from aspland.solvers.support.lists import Flags, Indices
from aspland.solvers.support.memory import room
from aspland.solvers.task.arrays import TaskArrays

_STORED_EDGE_BYTES = 12
_EDGE_BYTES = 24
_STATE_BYTES = 32
"""What an edge takes, and a state beside its place in the table, while distances are computed."""

_NO_EDGES = Edges(*np.empty((3, 0), np.int32))


class Full(MemoryError):
    """There is no room for more states. Those so far can still be used."""


class Explorer(Hooks):
    """Every plan that costs less than `horizon` is a path in the graph so far.

    It looks no further than `limit`.
    """

    def __init__(
        self, task: TaskArrays, limit: int, poll: Callable[[], None], least_batch: int
    ) -> None:
        self._limit, self._poll = limit, poll
        self.search = AStar(task, self, least_batch)
        self._room = np.inf
        self._edges: list[Edges] = []
        self._latest = _NO_EDGES
        self._edge_count = 0
        self._goals: list[Indices] = []
        self._recorded: Flags = np.zeros(1, bool)

    def cutoff(self) -> float:
        return self._limit + 1

    def on_goals(self, goals: Indices) -> None:
        if len(new := goals[~self._recorded[goals]]):
            self._goals.append(new)

    def on_edges(
        self, expanded: Indices, sources: Indices, actions: Indices, targets: Indices
    ) -> None:
        """A state that is expanded again, after a cheaper way to it was found, adds nothing."""
        if len(self._recorded) < (size := self.search.table.size):
            self._recorded = np.concatenate([self._recorded, np.zeros(size, bool)])
        self._latest = Edges.of(sources, actions, targets)
        self._edges.append(new := self._latest.where(~self._recorded[sources]))
        self._edge_count += len(new.sources)
        self._recorded[expanded] = True

    @property
    def exhausted(self) -> bool:
        return not self.search.queue

    @property
    def horizon(self) -> int:
        return self._limit + 1 if self.exhausted else self.search.least_total

    def graph(self) -> Graph | None:
        """The states that have been expanded, or None if no goal state is among them."""
        if not self._goals:
            return None
        inner = [edges.where(self._recorded[edges.targets]) for edges in self._edges]
        reached = self.search.table.cost[: self.search.table.size].astype(np.int64)
        return Graph(Edges.joined(inner), np.concatenate(self._goals), reached)

    def measure_room(self, memory_limit: int) -> None:
        held = self.search.table.bytes_with(0) + self._edge_count * _STORED_EDGE_BYTES
        self._room = room(memory_limit, held)

    def run(self, seconds: float) -> None:
        """Expand one batch of the best open states, and more for about this long."""
        deadline = time.process_time() + seconds
        while not self.exhausted:
            self._check()
            self.search.expand_best(self.search.largest_batch)  # `_check` has left room for that.
            if time.process_time() >= deadline:
                return

    def expand(self, numbers: Indices) -> Edges:
        """Expand some distinct states out of turn, and return the edges that leave them."""
        self._check()
        self._latest = _NO_EDGES
        self.search.expand(numbers[self.search.table.cost[numbers].astype(np.int64) <= self._limit])
        return self._latest

    def promising(self, numbers: Indices, cost: int) -> Indices:
        """Those of the states whose f is at most `cost`."""
        estimates, totals = self.search.judge(numbers)
        return numbers[(estimates < np.inf) & (totals <= cost)]

    def _check(self) -> None:
        """Raises Full only between batches, when the graph and the horizon agree."""
        self._poll()
        states = self.search.bytes_with(tuning.SUCCESSORS_A_BATCH)
        graph = self.search.table.size * _STATE_BYTES + self._edge_count * _EDGE_BYTES
        if states + graph > self._room:
            raise Full
