"""A* that goes on past the goal and keeps every transition, as K* does (Aljazzar and Leue)."""

import time
from collections.abc import Callable

import numpy as np

from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.planners.ranking.graph import Edges, Graph
from aspland.solvers.search.queue import BatchQueue, keys_of, totals_of
from aspland.solvers.search.space import Space
from aspland.solvers.search.table import StateTable
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.memory import room
from aspland.solvers.task.arrays import TaskArrays, Values
from aspland.solvers.task.lists import Flags, Floats, Indices

_SUCCESSORS_A_BATCH = 60_000
_TESTS_A_BATCH = 20_000_000
_BATCHES_SO_FAR = 50
"""A batch is one part in so many of the work done, which bounds what is expanded in vain."""

_SAMPLES = 1000
_STORED_EDGE_BYTES = 12
_EDGE_BYTES = 24
_STATE_BYTES = 32
"""What an edge takes, and a state beside its place in the table, while distances are computed."""


class Full(MemoryError):
    """There is no room for more states. Those so far can still be used."""


class Explorer:
    """Every plan that costs less than `horizon` is a path in the graph so far.

    It looks no further than `limit`, and `cut` says whether that has kept it from a state.
    """

    def __init__(
        self, task: TaskArrays, limit: int, poll: Callable[[], None], least_batch: int
    ) -> None:
        self.cut = False
        self.expanded = 0
        self._limit, self._poll = limit, poll
        self._space = Space(task)
        self._costs = np.minimum(task.costs, MAX_TOTAL)
        self._everything = np.ones(len(task.costs), bool)
        self._heuristic = Heuristic([])
        self._rng = np.random.default_rng(0)
        self._least_batch = least_batch
        tests = len(task.costs) + len(task.conditional_owners) + len(task.axioms.fluents)
        self._most_tested = _TESTS_A_BATCH // (len(task.names) + tests // 8 + 1)
        self._branching = 1.0
        self._room = np.inf
        self._table = StateTable(self._space.words)
        self._queue = BatchQueue()
        self._edges: list[Edges] = []
        self._edge_count = 0
        self._goals: list[Indices] = []
        self._recorded: Flags = np.zeros(1, bool)
        root = self._table.numbers(self._space.init)
        self._table.cost[root] = 0
        self._open(root)

    @property
    def exhausted(self) -> bool:
        return not self._queue

    @property
    def horizon(self) -> int:
        return int(totals_of(self._queue.least())) if self._queue else self._limit + 1

    def graph(self) -> Graph | None:
        """The states that have been expanded, or None if no goal state is among them."""
        if not self._goals:
            return None
        inner = [edges.where(self._recorded[edges.targets]) for edges in self._edges]
        reached = self._table.cost[: self._table.size].astype(np.int64)
        return Graph(Edges.joined(inner), np.concatenate(self._goals), reached)

    @property
    def largest_batch(self) -> int:
        return max(1, min(int(_SUCCESSORS_A_BATCH / self._branching), self._most_tested))

    def measure_room(self, memory_limit: int) -> None:
        held = self._table.bytes_with(0) + self._edge_count * _STORED_EDGE_BYTES
        self._room = room(memory_limit, held)

    def _bytes(self) -> float:
        states = self._table.bytes_with(_SUCCESSORS_A_BATCH) + self._table.size * _STATE_BYTES
        return states + self._queue.bytes + self._edge_count * _EDGE_BYTES

    def run(self, seconds: float) -> None:
        """Expand one batch of the best open states, and more for about this long."""
        deadline = time.process_time() + seconds
        while self._queue:
            self._check()
            size = max(self.expanded // _BATCHES_SO_FAR, self._least_batch)
            numbers = self._queue.pop(min(size, self.largest_batch))[1]
            self._expand(np.unique(numbers[~self._table.closed[numbers]]))
            if time.process_time() >= deadline:
                return

    def expand(self, numbers: Indices) -> Edges:
        """Expand some distinct states out of turn, and return the edges that leave them."""
        self._check()
        return self._expand(numbers[self._table.cost[numbers].astype(np.int64) <= self._limit])

    def _check(self) -> None:
        """Raises Full only between batches, when the graph and the horizon agree."""
        self._poll()
        if self._bytes() > self._room:
            raise Full

    def _expand(self, numbers: Indices) -> Edges:
        if not numbers.size:
            return Edges.of(numbers, numbers, numbers)
        table = self._table
        table.closed[numbers] = True
        goals, parents, actions, states = self._space.expand(
            table.states.take(numbers, axis=0), self._everything
        )
        self.expanded += len(numbers)
        self._branching = (self._branching + 1 + len(actions) / len(numbers)) / 2
        sources, targets = numbers[parents], table.numbers(states)
        self._record(numbers, numbers[goals], edges := Edges.of(sources, actions, targets))
        self._relax(targets, table.cost[sources] + self._costs[actions])
        return edges

    def _record(self, numbers: Indices, goals: Indices, edges: Edges) -> None:
        """A state that is expanded again, after a cheaper way to it was found, adds nothing."""
        if len(self._recorded) < self._table.size:
            self._recorded = np.concatenate([self._recorded, np.zeros(self._table.size, bool)])
        self._edges.append(edges := edges.where(~self._recorded[edges.sources]))
        self._edge_count += len(edges.sources)
        if len(goals := goals[~self._recorded[goals]]):
            self._goals.append(goals)
        self._recorded[numbers] = True

    def _relax(self, numbers: Indices, costs: Indices) -> None:
        """Open the states to which these are the cheapest ways so far."""
        table = self._table
        stored = table.storable(np.minimum(costs, MAX_TOTAL))
        better = stored < table.cost[numbers]
        np.minimum.at(table.cost, numbers[better], stored[better])
        self._open(np.unique(numbers[better]))

    def _judged(self, numbers: Indices) -> tuple[Indices, Floats, Indices]:
        """The states that are no dead ends, with the h and the f of each."""
        table = self._table
        estimates = self._heuristic(self._space.values(table.states.take(numbers, axis=0)))
        alive = estimates < np.inf
        numbers, estimates = numbers[alive], np.minimum(estimates[alive], EXACT_COST)
        return numbers, estimates, table.cost[numbers] + estimates.astype(np.int64)

    def promising(self, numbers: Indices, cost: int) -> Indices:
        """Those of the states whose f is at most `cost`."""
        numbers, _, totals = self._judged(numbers)
        return numbers[totals <= cost]

    def _open(self, numbers: Indices) -> None:
        self._table.closed[numbers] = False
        numbers, estimates, totals = self._judged(numbers)
        kept = totals <= self._limit
        self.cut |= not kept.all()
        # Among equal totals, those nearer to the goal go first.
        self._queue.push(keys_of(totals[kept], estimates[kept] / (totals[kept] + 1)), numbers[kept])

    def samples(self) -> Values:
        """The initial state, then a mix of states at the front of the queue and of any seen."""
        numbers = self._rng.integers(self._table.size, size=_SAMPLES)
        if self._queue:
            keys, front = self._queue.pop(10 * _SAMPLES)
            self._queue.push(keys, front)
            numbers[::2] = self._rng.choice(front, _SAMPLES // 2)
        numbers[0] = 0
        return self._space.values(self._table.states[numbers])

    def adopt(self, heuristic: Heuristic) -> None:
        """Judge the open states anew."""
        self._heuristic = heuristic
        queue, self._queue = self._queue, BatchQueue()
        for numbers in queue.drain(_SUCCESSORS_A_BATCH):
            self._poll()
            self._open(numbers[~self._table.closed[numbers]])
