"""A* whose batches are expanded by several threads. They take turns at the table and the queue.

A successor that is known, dead or too dear is never stored, so the hook for edges is not called.
"""

import importlib
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.symmetries import Symmetry
from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.search import tuning
from aspland.solvers.search.astar import AStar, Hooks, Opened
from aspland.solvers.search.compiled.lookups import Lookups
from aspland.solvers.search.compiled.orbits import Representatives
from aspland.solvers.search.compiled.successors import SuccessorGenerator, Successors
from aspland.solvers.search.compiled.table import CompiledTable
from aspland.solvers.search.orbits import Orbits
from aspland.solvers.search.space import Space
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.bits import Words
from aspland.solvers.support.flat import NONE
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.support.threads import Team
from aspland.solvers.task.arrays import TaskArrays, Values, arrays_of
from aspland.solvers.task.model import BASIC, Action, Task, Variable


class _Part(NamedTuple):
    """What a thread has made of some states. `generated` also counts the dropped successors."""

    goals: Indices
    generated: int
    opened: Opened


class CompiledAStar(AStar):
    """It takes only a `Heuristic`. With axioms, NumPy still makes successors."""

    table: CompiledTable

    def __init__(
        self,
        task: TaskArrays,
        hooks: Hooks,
        least_batch: int,
        team: Team,
        space: Space | None = None,
    ) -> None:
        self._team = team
        self._queue_lock = threading.Lock()
        self._queue_bytes = 0
        self._stale = 0
        """The states below this number may have joined the queue under an earlier heuristic."""
        self._lookups: Callable[[Words], Floats] = lambda states: np.zeros(len(states))
        super().__init__(task, hooks, least_batch, space)
        has_axioms = (task.layers != BASIC).any()
        self._generator = None if has_axioms else SuccessorGenerator(task, self.space.layout)

    def restart(self, orbits: Orbits | None) -> None:
        self._represent = orbits and Representatives(orbits, self.task, self.space.layout)
        super().restart(orbits)

    def _representatives(self, states: Words) -> Words:
        return self._represent(states) if self._represent else states

    def _new_table(self) -> CompiledTable:
        self._stale = 0
        return CompiledTable(self.space.layout.words)

    def adopt(
        self, heuristic: Callable[[Values], Floats], poll: Callable[[], None] = lambda: None
    ) -> None:
        """The open states are judged anew only when their turn comes, as most never get one."""
        assert isinstance(heuristic, Heuristic)
        self.epoch += 1
        self._lookups = Lookups(heuristic, self.task, self.space.layout)
        self._stale = self.table.size

    def _estimates(self, states: Words) -> Floats:
        return self._lookups(states)

    @property
    def largest_batch(self) -> int:
        if self._generator is None:
            return super().largest_batch
        return self._part_size * self._team.size * tuning.PARTS_A_THREAD

    @property
    def _part_size(self) -> int:
        return max(1, int(tuning.SUCCESSORS_A_PART / self._branching))

    def expand(self, numbers: Indices, highest: int = MAX_TOTAL) -> Opened:
        if not numbers.size:
            return Opened(numbers, numbers, numbers)
        self._queue_bytes = self.queue.bytes
        expand_part = partial(self._expand_part, highest=highest)
        parts = self._team.map(expand_part, np.array_split(numbers, self._parts(len(numbers))))
        self._count(len(numbers), sum(part.generated for part in parts))
        if (goals := np.concatenate([part.goals for part in parts])).size:
            self._hooks.on_goals(goals)
        return Opened(*map(np.concatenate, zip(*(part.opened for part in parts), strict=True)))

    def _parts(self, states: int) -> int:
        """As many for each thread."""
        threads = max(1, min(self._team.size, states // tuning.LEAST_PART))
        return threads * max(1, states // (threads * self._part_size))

    def _expand_part(self, numbers: Indices, highest: int) -> _Part:
        states, costs = self.table.close(numbers)
        if numbers[0] < self._stale:
            due = self._still_due(numbers, states, costs, highest)
            numbers, states, costs = numbers[due], states[due], costs[due]
        goals, successors = self._successors(states, costs)
        successors = successors._replace(states=self._representatives(successors.states))
        cheaper = self.table.cheaper(successors.states, successors.costs)
        opened = self._store(numbers, successors.take(cheaper), highest)
        return _Part(numbers[goals], len(successors.costs), opened)

    def _still_due(self, numbers: Indices, states: Words, costs: Indices, highest: int) -> Indices:
        """The positions of those with an f of at most `highest`. The rest go back, if alive."""
        estimates, totals = self._judge(states, costs)
        wanted = self._wanted(estimates, totals)
        later = wanted[totals[wanted] > highest]
        self._reopen(numbers[later], self._keys(estimates[later], totals[later]))
        due: Indices = wanted[totals[wanted] <= highest]
        return due

    def _reopen(self, numbers: Indices, keys: Indices) -> None:
        self.table.reopen(numbers)
        with self._queue_lock:
            self.queue.push(keys, numbers)

    def _successors(self, states: Words, costs: Indices) -> tuple[Indices, Successors]:
        if self._generator is None:
            goals, parents, actions, totals, states = self._ways_on(states, costs)
            return goals, Successors(parents, actions, totals, states)
        expected = int(2 * self._branching * len(states))
        return self._generator.expand(states, costs, self.allowed, expected)

    def _store(self, numbers: Indices, new: Successors, highest: int) -> Opened:
        estimates, totals = self._judge(new.states, new.costs)
        kept = self._wanted(estimates, totals)
        if self.frugal:
            due = self._postpone(numbers, new.parents[kept], estimates[kept], totals[kept], highest)
            kept = kept[due]
        if len(kept) < len(totals):
            new, estimates, totals = new.take(kept), estimates[kept], totals[kept]
        sources, keys = numbers[new.parents], self._keys(estimates, totals)
        targets = self.table.enter(new.states, new.costs, sources, self.room - self._queue_bytes)
        taken = (targets != NONE).nonzero()[0]
        taken = taken[np.argsort(keys[taken], kind="stable")]
        with self._queue_lock:
            self.queue.push(keys[taken], targets[taken])
        return Opened(targets[taken], new.actions[taken], totals[taken])

    def _single_steps(self, states: Words) -> tuple[Indices, Indices, Words]:
        if self._generator is None:
            return super()._single_steps(states)
        parents, actions, _, successors = self._generator.single_steps(states)
        return parents, actions, successors


def load_kernels() -> None:
    """Compiles those of this search and of its refiner, or takes them from the cache."""
    importlib.import_module("aspland.solvers.heuristics.projections.compiled_sweeps")
    step = Action("(step)", (0,), (1,), 1)
    task = Task(names=("", ""), variables=(Variable(0, 2),), init=(0,), goal=(1,), actions=(step,))
    search = CompiledAStar(arrays_of(task), Hooks(), 1, Team())
    swap = Symmetry(fluents=np.array([1, 0]), actions=np.array([0]))
    search.restart(Orbits(search.task, search.space.layout, [swap]))
    search.adopt(Heuristic([]))
    search.expand_best()
    search.table.reserve(tuning.LARGEST_BATCH)
