"""A* that expands many states at once, and alternates with refining its heuristic.

A cheaper way reopens a state, so the least f in the queue is always a lower bound.
"""

import time

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.analysis.bits import Words
from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.search.dives import Dives
from aspland.solvers.search.orbits import OrbitFinder, Orbits
from aspland.solvers.search.queue import BatchQueue, keys_of, totals_of
from aspland.solvers.search.space import Pruner, Space
from aspland.solvers.search.stubborn import StubbornSets
from aspland.solvers.search.table import StateTable
from aspland.solvers.session import MAX_TOTAL, Session
from aspland.solvers.support.memory import room
from aspland.solvers.task.arrays import Values, arrays_of
from aspland.solvers.task.lists import Flags, Floats, Indices, changes, flags_at

_SUCCESSORS_A_BATCH = 60_000
_SAMPLES = 1000
_GROWTH = 3.5
_MOST_SEARCH = 6
"""A long turn searches this many times as long as it refines."""

_FIRST_TRY = 0.5
"""The share of a turn that each new heuristic gets at once."""

_STUBBORN_TRIAL = 0.05
"""The share of each turn in which stubborn sets may try to show their worth."""

_FRUITLESS_STARTS = 2
"""When so many fresh starts in a row fill the memory and show no more, others may have it."""

_BESIDE_REFINING = 0.5
"""The share of the memory that the states may keep while the heuristic grows."""

_STORED_AHEAD = 50
"""A frugal search stores successors up to one part in so many above f, to expand less often."""

_Opened = tuple[Indices, Indices, NDArray[np.int64]]
"""The states that joined the queue, the action that led to each, and the f of each."""


def solve(
    session: Session, blind_seconds: float = 0.05, seconds: float = 0.2, least_batch: int = 64
) -> None:
    """Search blindly at first. Then refine for `seconds`, search, and go on with longer turns."""
    search = Search(session, least_batch)
    if search.run(blind_seconds):
        return
    refiner = Refiner(
        session.task, search.task, session.poll, session.copy, memory_limit=session.memory_limit
    )
    finder = OrbitFinder(search.task, search.space)
    while True:
        if not search.stubborn and StubbornSets.suit(search.task):
            search.stubborn = StubbornSets(search.task, _STUBBORN_TRIAL * seconds)
        search.leave_room()
        for heuristic in refiner.stages(search.samples(), seconds):
            search.adopt(heuristic)
            if search.run(_FIRST_TRY * seconds):
                return
        if search.run(seconds * (min(max(1, 2 * seconds), _MOST_SEARCH) - _FIRST_TRY)):
            return
        seconds *= _GROWTH
        if not search.orbits and (orbits := finder.worthwhile(search.first_states, seconds)):
            search.restart(orbits)
            if search.run(blind_seconds):
                return


class Search:
    """Once memory has been full, it is frugal: it stores a successor only when f has reached it.

    That is partial expansion (Yoshizumi, Miura and Ishida). The parent waits in the queue instead.
    """

    def __init__(self, session: Session, least_batch: int, frugal: bool = False) -> None:
        self.task = task = arrays_of(session.task)
        self.space = Space(task)
        self._session = session
        self._heuristic = Heuristic([])
        self._costs = task.costs
        self._rng = np.random.default_rng(0)
        self._dives = Dives(session.task.actions, self._rng)
        self._least_batch = least_batch
        tests = len(task.costs) + len(task.conditional_owners) + len(task.axioms.fluents)
        self._largest_batch = max(
            least_batch, min(16_384, 20_000_000 // (len(task.names) + tests // 8 + 1))
        )
        self._frugal = frugal
        self.stubborn: StubbornSets | None = None
        self._expanded = 0
        self._branching = 1.0
        self._shown_when_full = -1
        self._fruitless_starts = 0
        self._last_samples: Values | None = None
        self.restart(None)

    def restart(self, orbits: Orbits | None) -> None:
        """Forget all states, and keep the heuristic. Every symmetry keeps the initial state."""
        self.orbits = orbits
        self._table = StateTable(self.space.words)
        self._queue = BatchQueue()
        self._dives.abandon()
        self._out_of_range = False
        root = self._table.numbers(self.space.init)
        self._table.cost[root] = 0
        self._open(root)

    def run(self, seconds: float) -> bool:
        """Search for about this much processor time. Returns whether the task is settled."""
        session = self._session
        deadline = time.process_time() + seconds
        self._room = room(session.memory_limit, self._bytes_with(0))
        self._allowed = ~flags_at(np.fromiter(session.ruled_out, np.intp), len(self._costs))
        if self.orbits:
            # The plan that is left without those actions may be searched as one of its images.
            self._allowed = self.orbits.with_images(self._allowed)
        while self._queue and (least := int(totals_of(self._queue.least()))) < session.cutoff:
            session.bound(least)
            session.poll()
            if time.process_time() >= deadline:
                session.progress(f"f = {least}, {self._expanded} states expanded")
                return False
            try:
                self._step(least)
            except MemoryError:
                self._make_room(least)
                return False
        if self._out_of_range and session.cutoff > MAX_TOTAL:
            session.bound(MAX_TOTAL)
            session.give_up("any plan costs at least 2^62 cost units")
        session.bound(session.cutoff)
        return True

    def _step(self, least: int) -> None:
        """Expand a batch from the queue, or the beam of a dive."""
        dives, start = self._dives, time.process_time()
        dives.turn_to(least)
        if diving := dives.due:
            opened, actions, totals = self._expand(dives.beam(self._queue, self._table), least)
            dives.follow(opened[totals <= least], actions[totals <= least])
        else:
            self._expand(*self._next_batch())
        dives.account(time.process_time() - start, diving)

    def _bytes_with(self, states: int) -> float:
        return self._table.bytes_with(states) + self._queue.bytes

    def _make_room(self, shown: int) -> None:
        self._fruitless_starts = 0 if shown > self._shown_when_full else self._fruitless_starts + 1
        if self._fruitless_starts == _FRUITLESS_STARTS:
            raise MemoryError
        self._shown_when_full = max(shown, self._shown_when_full)
        self._start_afresh()

    def leave_room(self) -> None:
        """Forget the states if the heuristic could not grow beside them."""
        if self._bytes_with(0) > _BESIDE_REFINING * self._session.memory_limit:
            self._start_afresh()

    def _start_afresh(self) -> None:
        self._session.progress(f"memory is full at {self._table.size} states; starting afresh")
        self._last_samples = self.samples()
        self._frugal = True
        self.restart(self.orbits)

    def _next_batch(self) -> tuple[Indices, int]:
        """The states to expand, and the highest f among them.

        Batches stay small beside the work done, which bounds what is expanded in vain.
        """
        fitting = int(_SUCCESSORS_A_BATCH / self._branching)
        size = min(self._expanded // 50, fitting, self._largest_batch)
        keys, numbers = self._queue.pop(max(size, self._least_batch))
        totals = totals_of(keys)
        wanted = ~self._table.closed[numbers] & (totals < self._session.cutoff)
        return numbers[wanted], int(totals[-1])

    def _expand(self, numbers: Indices, highest: int) -> _Opened:
        if not numbers.size:
            return numbers, numbers, numbers
        table = self._table
        table.closed[numbers] = True
        goals, parents, actions, states = self.space.expand(
            table.states.take(numbers, axis=0), self._allowed, self._pruners()
        )
        self._expanded += len(numbers)
        # Only recent batches count, as a new pruning rule changes it by orders of magnitude.
        self._branching = (self._branching + 1 + len(actions) / len(numbers)) / 2
        if goals.size:
            self._report(int(numbers[goals][table.cost[numbers[goals]].argmin()]))
        costs = table.cost[numbers][parents] + self._costs[actions]
        states = self._representatives(states)
        if self._frugal:
            due = self._postpone(numbers, parents, costs, states, highest)
            parents, actions, costs, states = parents[due], actions[due], costs[due], states[due]
        return self._store(numbers[parents], actions, costs, states)

    def _pruners(self) -> list[Pruner]:
        if self.stubborn and self.stubborn.useless:
            self.stubborn = None
        # Stubborn sets come first, as they take a cleared action for one that never applies.
        return [rule.prune for rule in (self.stubborn, self.orbits) if rule]

    def _representatives(self, states: Words) -> Words:
        return self.orbits.representatives(states) if self.orbits else states

    def _postpone(
        self, numbers: Indices, parents: Indices, costs: Indices, states: Words, highest: int
    ) -> Flags:
        """Flags the successors to store now. A parent comes up again at the least f of the rest."""
        estimates = self._heuristic(self.space.values(states))
        totals, alive = _totals(costs, estimates), estimates < np.inf
        later = alive & (totals > highest + highest // _STORED_AHEAD) & (totals < MAX_TOTAL)
        again = np.full(len(numbers), MAX_TOTAL)
        np.minimum.at(again, parents[later], totals[later])
        waiting = again < min(self._session.cutoff, MAX_TOTAL)
        numbers, again = numbers[waiting], again[waiting]
        self._table.closed[numbers] = False
        self._queue.push(keys_of(again, 1 - self._table.cost[numbers] / again), numbers)
        due: Flags = alive & ~later
        return due

    def _store(self, parents: Indices, actions: Indices, costs: Indices, states: Words) -> _Opened:
        """Open the states to which these are the cheapest ways so far."""
        table = self._table
        if self._bytes_with(len(states)) > self._room:
            raise MemoryError
        stored = table.storable(costs)
        reached = table.numbers(states)
        better = (stored < table.cost[reached]).nonzero()[0]
        np.minimum.at(table.cost, reached[better], stored[better])
        cheapest = better[stored[better] == table.cost[reached[better]]]
        # Of several equally cheap ways to a state, the one whose write lands last is taken.
        table.parent[reached[cheapest]] = cheapest
        taken = cheapest[table.parent[reached[cheapest]] == cheapest]
        table.parent[reached[taken]] = parents[taken]
        queued, totals = self._open(reached[taken])
        return reached[taken[queued]], actions[taken[queued]], totals

    def _open(self, numbers: Indices) -> tuple[Indices, NDArray[np.int64]]:
        """Returns the positions of those that join the queue, and the f of each."""
        table = self._table
        table.closed[numbers] = False
        estimates = self._heuristic(self.space.values(table.states.take(numbers, axis=0)))
        alive = estimates < np.inf
        numbers, estimates = numbers[alive], estimates[alive]
        totals = _totals(table.cost[numbers], estimates)
        self._out_of_range |= bool(totals.max(initial=0) >= MAX_TOTAL)
        kept = totals < min(self._session.cutoff, MAX_TOTAL)
        totals = totals[kept]
        # Among equal totals, those nearer to the goal go first.
        self._queue.push(keys_of(totals, estimates[kept] / (totals + 1)), numbers[kept])
        return alive.nonzero()[0][kept], totals

    def _report(self, number: int) -> None:
        way = [number]
        while way[-1]:
            way.append(int(self._table.parent[way[-1]]))
        actions, successors = self._steps(self._table.states[way[::-1]])
        self._session.plan(self.orbits.real_plan(actions, successors) if self.orbits else actions)

    def _steps(self, way: Words) -> tuple[list[int], Words]:
        """The cheapest action from each state to the next, and the state that it really gives."""
        plan: list[int] = []
        results = np.empty_like(way[1:])
        everything = np.ones(len(self._costs), bool)
        for start in range(0, len(results), self._least_batch):
            part = way[start : start + self._least_batch + 1]
            _, steps, actions, states = self.space.expand(part[:-1], everything)
            fits = (self._representatives(states) == part[steps + 1]).all(axis=1).nonzero()[0]
            fits = fits[np.lexsort((self._costs[actions[fits]], steps[fits]))]
            best = fits[changes(steps[fits])]
            results[start : start + len(best)] = states[best]
            plan += actions[best].tolist()
        return plan, results

    def first_states(self, count: int) -> Words:
        return self._table.states[: min(count, self._table.size)].copy()

    def samples(self) -> Values:
        """The initial state, then a mix of states at the front of the queue and of any seen."""
        if self._last_samples is not None:
            samples, self._last_samples = self._last_samples, None
            return samples
        front = np.zeros(1, np.intp)
        if self._queue:
            keys, front = self._queue.pop(50 * _SAMPLES)
            self._queue.push(keys, front)
        numbers = self._rng.choice(front[: len(front) // 4 + 1], _SAMPLES)
        numbers[::2] = self._rng.integers(self._table.size, size=_SAMPLES // 2)
        numbers[0] = 0
        return self.space.values(self._table.states[numbers])

    def adopt(self, heuristic: Heuristic) -> None:
        """Judge the open states anew."""
        self._heuristic = heuristic
        self._dives.abandon()
        queue, self._queue = self._queue, BatchQueue()
        for numbers in queue.drain(_SUCCESSORS_A_BATCH):
            self._session.poll()
            self._open(numbers[~self._table.closed[numbers]])


def _totals(costs: NDArray[np.signedinteger], estimates: Floats) -> NDArray[np.int64]:
    """A float would round a total above 2^53, so the sum is made of integers."""
    totals: NDArray[np.int64] = costs + np.minimum(estimates, EXACT_COST).astype(np.int64)
    return totals
