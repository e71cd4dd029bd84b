"""A* that expands many states at once, and alternates with refining its heuristic.

A cheaper way reopens a state, so the least f in the queue is always a lower bound.
"""

import time

import numpy as np

from aspland.solvers.abstractions.projections import EXACT_COST
from aspland.solvers.astar.heuristic import Heuristic
from aspland.solvers.astar.partitioning import Refiner
from aspland.solvers.astar.queue import BatchQueue, keys_of, totals_of
from aspland.solvers.astar.space import Space, Values
from aspland.solvers.astar.table import StateTable
from aspland.solvers.session import MAX_TOTAL, Session
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.lists import Indices

_SUCCESSORS_A_BATCH = 60_000
_SAMPLES = 1000
_MEMORY_SHARE = 0.45
_GROWTH = 3.5


def solve(
    session: Session, blind_seconds: float = 0.05, seconds: float = 0.2, least_batch: int = 64
) -> None:
    """Search blindly at first. Then refine for `seconds`, search, and go on with longer turns."""
    search = Search(session, least_batch)
    if search.run(blind_seconds):
        return
    refiner = Refiner(session.task, search.task, session.poll)
    while True:
        search.adopt(refiner.refine(search.samples(), seconds))
        if search.run(seconds * max(1, 2 * seconds)):
            return
        seconds *= _GROWTH


class Search:
    def __init__(self, session: Session, least_batch: int) -> None:
        self.task = task = arrays_of(session.task)
        self._session = session
        self._space = Space(task)
        self._table = StateTable(self._space.words, int(session.memory_limit * _MEMORY_SHARE))
        self._queue = BatchQueue()
        self._heuristic = Heuristic([])
        self._costs = task.costs
        self._allowed = np.ones(len(task.costs), bool)
        self._rng = np.random.default_rng(0)
        self._least_batch = least_batch
        tests = len(task.costs) + len(task.conditional_owners) + len(task.axioms.fluents)
        self._largest_batch = max(
            least_batch, min(16_384, 20_000_000 // (len(task.names) + tests // 8 + 1))
        )
        self._expanded = self._generated = 0
        self._out_of_range = False
        root = self._table.numbers(self._space.init)
        self._table.cost[root] = 0
        self._open(root)

    def run(self, seconds: float) -> bool:
        """Search for about this much processor time. Returns whether the task is settled."""
        session = self._session
        deadline = time.process_time() + seconds
        self._allowed[list(session.ruled_out)] = False
        while self._queue and (least := int(totals_of(self._queue.least()))) < session.cutoff:
            session.bound(least)
            session.poll()
            if time.process_time() >= deadline:
                session.progress(f"f = {least}, {self._expanded} states expanded")
                return False
            self._expand(self._next_batch())
        if self._out_of_range and session.cutoff > MAX_TOTAL:
            session.bound(MAX_TOTAL)
            session.give_up("any plan costs at least 2^62 cost units")
        session.bound(session.cutoff)
        return True

    def _next_batch(self) -> Indices:
        """Batches stay small beside the work done, which bounds what is expanded in vain."""
        branching = (self._generated + 1) / (self._expanded + 1)
        size = min(self._expanded // 50, int(_SUCCESSORS_A_BATCH / branching), self._largest_batch)
        keys, numbers = self._queue.pop(max(size, self._least_batch))
        return numbers[~self._table.closed[numbers] & (totals_of(keys) < self._session.cutoff)]

    def _expand(self, numbers: Indices) -> None:
        if not numbers.size:
            return
        table = self._table
        table.closed[numbers] = True
        goals, parents, actions, states = self._space.expand(
            table.states.take(numbers, axis=0), self._allowed
        )
        self._expanded += len(numbers)
        self._generated += len(actions)
        if goals.size:
            self._report(int(numbers[goals][table.cost[numbers[goals]].argmin()]))
        costs = table.cost[numbers][parents] + self._costs[actions]
        reached = table.numbers(states)
        better = (costs < table.cost[reached]).nonzero()[0]
        reached, costs = reached[better], costs[better]
        origins = numbers[parents[better]] * len(self._costs) + actions[better]
        np.minimum.at(table.cost, reached, costs)
        cheapest = costs == table.cost[reached]
        reached, origins = reached[cheapest], origins[cheapest]
        table.origin[reached] = origins
        self._open(reached[table.origin[reached] == origins])

    def _open(self, numbers: Indices) -> None:
        table = self._table
        table.closed[numbers] = False
        estimates = self._heuristic(self._space.values(table.states.take(numbers, axis=0)))
        alive = estimates < np.inf
        numbers, estimates = numbers[alive], estimates[alive]
        # A float would round a total above 2^53, so the sum is made of integers.
        totals = table.cost[numbers] + np.minimum(estimates, EXACT_COST).astype(np.int64)
        self._out_of_range |= bool(totals.max(initial=0) >= MAX_TOTAL)
        kept = totals < min(self._session.cutoff, MAX_TOTAL)
        totals = totals[kept]
        # Among equal totals, those nearer to the goal go first.
        self._queue.push(keys_of(totals, estimates[kept] / (totals + 1)), numbers[kept])

    def _report(self, number: int) -> None:
        plan = []
        while number:
            number, action = divmod(int(self._table.origin[number]), len(self._costs))
            plan.append(action)
        self._session.plan(plan[::-1])

    def samples(self) -> Values:
        """The initial state, then a mix of states at the front of the queue and of any seen."""
        keys, front = self._queue.pop(50 * _SAMPLES)
        self._queue.push(keys, front)
        numbers = self._rng.choice(front[: len(front) // 4 + 1], _SAMPLES)
        numbers[::2] = self._rng.integers(self._table.size, size=_SAMPLES // 2)
        numbers[0] = 0
        return self._space.values(self._table.states[numbers])

    def adopt(self, heuristic: Heuristic) -> None:
        """Judge the open states anew."""
        self._heuristic = heuristic
        queue, self._queue = self._queue, BatchQueue()
        while queue:
            self._session.poll()
            numbers = queue.pop(_SUCCESSORS_A_BATCH)[1]
            self._open(numbers[~self._table.closed[numbers]])
