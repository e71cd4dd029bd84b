"""A* that expands many states at once. Its hooks see the goal states and the edges that it meets.

A cheaper way reopens a state, so the least f in the queue is a lower bound if the estimates are.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.search import tuning
from aspland.solvers.search.orbits import Orbits
from aspland.solvers.search.queue import BatchQueue, keys_of, totals_of
from aspland.solvers.search.retracing import Retracer
from aspland.solvers.search.space import Space
from aspland.solvers.search.table import StateTable
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Flags, Floats, Indices, changes
from aspland.solvers.task.arrays import TaskArrays, Values

ROOT = 0
"""The number of the initial state."""


class Hooks:
    """What the user of a search adds to it. States go by their numbers in the table."""

    def cutoff(self) -> float:
        """A state with this f or more is of no interest. It may only fall."""
        return math.inf

    def on_goals(self, goals: Indices) -> None:
        """These goal states are about to be expanded."""

    def on_edges(
        self, expanded: Indices, sources: Indices, actions: Indices, targets: Indices
    ) -> None:
        """The edges that leave these states, also if they were expanded before."""


class Opened(NamedTuple):
    """The states that joined the queue, the action that led to each, and the f of each."""

    numbers: Indices
    actions: Indices
    totals: Indices


class Expansion(NamedTuple):
    """The positions of the goals among some states. The rest has an entry for each successor."""

    goals: Indices
    parents: Indices
    actions: Indices
    costs: Indices
    states: Words

    def where(self, kept: Flags) -> "Expansion":
        return Expansion._make([self.goals, *(array[kept] for array in self[1:])])


class AStar:
    """It raises MemoryError if the states outgrow `room` bytes, and must then be restarted.

    It tries only the `allowed` actions. `cut` says whether the cutoff, or the end of our integers,
    has kept it from a state. If `frugal`, it stores a successor only when f has reached it, and the
    parent waits in the queue instead. That is partial expansion (Yoshizumi, Miura and Ishida).
    """

    def __init__(
        self, task: TaskArrays, hooks: Hooks, least_batch: int, space: Space | None = None
    ) -> None:
        self.task = task
        self.space = space or Space(task)
        self.allowed = np.ones(len(task.costs), bool)
        self.frugal = False
        self.room = math.inf
        self.expanded = 0
        self.epoch = 0
        """Rises whenever the states lose their numbers or their f."""
        self._hooks = hooks
        self._heuristic: Callable[[Values], Floats] = Heuristic([])
        self._costs = np.minimum(task.costs, MAX_TOTAL)
        self._least_batch = least_batch
        self._branching = 1.0
        self.restart(None)

    def restart(self, orbits: Orbits | None) -> None:
        """Forget all states, and keep the heuristic. Every symmetry keeps the initial state."""
        self.epoch += 1
        self.orbits = orbits
        self.table = self._new_table()
        self.queue = BatchQueue()
        self.cut = False
        self._open(self.table.add_root(self._root))

    @cached_property
    def _rng(self) -> "np.random.Generator":
        """Easy tasks draw nothing, and so need not import it."""
        return np.random.default_rng(0)

    @property
    def _root(self) -> Words:
        return self.space.init

    def _new_table(self) -> StateTable:
        return StateTable(self.space.layout.words)

    def adopt(
        self, heuristic: Callable[[Values], Floats], poll: Callable[[], None] = lambda: None
    ) -> None:
        """Judge the open states anew."""
        self.epoch += 1
        self._heuristic = heuristic
        queue, self.queue = self.queue, BatchQueue()
        for numbers in queue.drain(tuning.SUCCESSORS_A_BATCH):
            poll()
            self._open(numbers[~self.table.closed[numbers]])

    @property
    def least_total(self) -> int:
        """The least f in the queue, which must not be empty."""
        return int(totals_of(self.queue.least()))

    def bytes_with(self, more_states: int) -> float:
        return self.table.bytes_with(more_states) + self.queue.bytes

    @property
    def largest_batch(self) -> int:
        fitting = int(tuning.SUCCESSORS_A_BATCH / self._branching)
        tested = tuning.BATCH_BYTES // self.space.bytes_a_state
        return max(1, min(fitting, tested, tuning.LARGEST_BATCH))

    def expand_best(self, most: float = math.inf) -> None:
        size = min(self.expanded // tuning.BATCHES_SO_FAR, self.largest_batch)
        keys, numbers = self.queue.pop(int(min(max(size, self._least_batch), most)))
        totals = totals_of(keys)
        wanted = ~self.table.closed[numbers] & (totals < self._hooks.cutoff())
        numbers = np.sort(numbers[wanted])
        self.expand(numbers[changes(numbers)], int(totals[-1]))

    def expand(self, numbers: Indices, highest: int = MAX_TOTAL) -> Opened:
        """Expand some distinct states in rising order, none of which has an f above `highest`."""
        if not numbers.size:
            return Opened(numbers, numbers, numbers)
        table = self.table
        table.closed[numbers] = True
        goals, parents, actions, costs, states = self._ways_on(
            table.states.take(numbers, axis=0), table.cost[numbers]
        )
        self._count(len(numbers), len(actions))
        if goals.size:
            self._hooks.on_goals(numbers[goals])
        states = self._representatives(states)
        if self.frugal:
            due = self._postpone(numbers, parents, *self._judge(states, costs), highest)
            parents, actions, costs, states = parents[due], actions[due], costs[due], states[due]
        if self.bytes_with(len(states)) > self.room:
            raise MemoryError
        sources, targets = numbers[parents], table.numbers(states)
        self._hooks.on_edges(numbers, sources, actions, targets)
        taken = table.improve(sources, targets, costs)
        queued, totals = self._open(targets[taken])
        return Opened(targets[taken[queued]], actions[taken[queued]], totals)

    def _count(self, expanded: int, successors: int) -> None:
        self.expanded += expanded
        # Only recent batches count, as a new pruning rule changes it by orders of magnitude.
        self._branching = (self._branching + 1 + successors / expanded) / 2

    def _ways_on(self, states: Words, costs: Indices) -> Expansion:
        """With the cost of the whole way to each successor."""
        prune = self.orbits.prune if self.orbits else None
        goals, parents, actions, states = self.space.expand(states, self.allowed, prune)
        totals = np.minimum(costs[parents] + self._costs[actions], MAX_TOTAL)
        return Expansion(goals, parents, actions, totals, states)

    def _representatives(self, states: Words) -> Words:
        return self.orbits.representatives(states) if self.orbits else states

    def _postpone(
        self, numbers: Indices, parents: Indices, estimates: Floats, totals: Indices, highest: int
    ) -> Flags:
        """Flags the successors to store now. A parent comes up again at the least f of the rest."""
        alive, ahead = estimates < np.inf, highest + highest // tuning.STORED_AHEAD
        later = alive & (totals > ahead) & (totals < MAX_TOTAL)
        again = np.full(len(numbers), MAX_TOTAL)
        np.minimum.at(again, parents[later], totals[later])
        waiting = self._of_interest(again)
        nearest = np.full(len(numbers), np.inf)
        np.minimum.at(nearest, parents[later], estimates[later])
        self._reopen(numbers[waiting], self._keys(nearest[waiting], again[waiting]))
        due: Flags = alive & ~later
        return due

    def _reopen(self, numbers: Indices, keys: Indices) -> None:
        self.table.closed[numbers] = False
        self.queue.push(keys, numbers)

    def _open(self, numbers: Indices) -> tuple[Indices, Indices]:
        """Returns the positions of those that join the queue, and the f of each."""
        self.table.closed[numbers] = False
        estimates, totals = self.judge(numbers)
        kept = self._wanted(estimates, totals)
        self.queue.push(self._keys(estimates[kept], totals[kept]), numbers[kept])
        return kept, totals[kept]

    def _wanted(self, estimates: Floats, totals: Indices) -> Indices:
        """The positions of the states that are alive and of interest."""
        alive, wanted = estimates < np.inf, self._of_interest(totals)
        if (alive & ~wanted).any():
            self.cut = True
        return (alive & wanted).nonzero()[0]

    @staticmethod
    def _keys(estimates: Floats, totals: Indices) -> Indices:
        """Among equal totals, those nearer to the goal go first."""
        return keys_of(totals, estimates / (totals + 1))

    def _of_interest(self, totals: Indices) -> Flags:
        return totals < min(self._hooks.cutoff(), MAX_TOTAL)

    def judge(self, numbers: Indices) -> tuple[Floats, Indices]:
        """The h and the f of some states. Where h is infinite, f means nothing."""
        return self._judge(self.table.states.take(numbers, axis=0), self.table.cost[numbers])

    def _judge(self, states: Words, costs: Indices) -> tuple[Floats, Indices]:
        estimates = self._estimates(states)
        # A float would round a total above 2^53, so the sum is made of integers.
        return estimates, costs + np.minimum(estimates, EXACT_COST).astype(np.int64)

    def _estimates(self, states: Words) -> Floats:
        return self._heuristic(self.space.layout.values(states))

    def way_to(self, goals: Indices) -> Indices:
        """The states along the cheapest known way to one of these."""
        way = [int(goals[self.table.cost[goals].argmin()])]
        while way[-1] != ROOT:
            way.append(int(self.table.parent[way[-1]]))
        return np.array(way[::-1])

    def plan_to(self, goals: Indices) -> list[int]:
        """The actions of the cheapest known way to one of these states."""
        numbers = self.way_to(goals)
        retracer = Retracer(self._single_steps, self._representatives, self._costs)
        edges = retracer.edges(self.table.states[numbers], self.table.cost[numbers])
        if self.orbits and edges:
            return self.orbits.real_plan(edges)
        return [action for edge in edges for action in edge.actions]

    def _single_steps(self, states: Words) -> tuple[Indices, Indices, Words]:
        return self.space.expand(states, np.ones(len(self._costs), bool))[1:]

    def some_expanded(self) -> Indices:
        drawn = np.sort(self._rng.integers(self.table.size, size=tuning.GAIN_SAMPLES))
        return drawn[self.table.closed[drawn]]

    def count_due(self, numbers: Indices, highest: int) -> int:
        """How many of these states have an f of at most `highest`."""
        estimates, totals = self.judge(numbers)
        return int(((estimates < np.inf) & (totals <= highest)).sum())

    def first_states(self, count: int) -> Words:
        return self.table.states[: min(count, self.table.size)].copy()

    def samples(self) -> Values:
        """The initial state, then a mix of states at the front of the queue and of any seen."""
        front = np.array([ROOT])
        if self.queue:
            keys, front = self.queue.pop(tuning.FRONT_STATES)
            self.queue.push(keys, front)
        best = front[: int(tuning.FRONT_SHARE * len(front)) + 1]
        numbers = self._rng.choice(best, tuning.SAMPLES)
        numbers[::2] = self._rng.integers(self.table.size, size=tuning.SAMPLES // 2)
        numbers[0] = ROOT
        return self.space.layout.values(self.table.states[numbers])
