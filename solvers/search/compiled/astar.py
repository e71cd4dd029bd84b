"""A* whose batches are expanded by several threads, which only read the table.

They drop the successors that are known, dead or too dear. One thread then stores the rest, so the
hook for edges is not called.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.search import tuning
from aspland.solvers.search.astar import AStar, Hooks, Opened
from aspland.solvers.search.compiled.lookups import Lookups
from aspland.solvers.search.compiled.successors import SuccessorGenerator, Successors
from aspland.solvers.search.compiled.table import CompiledTable
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.bits import Words
from aspland.solvers.support.flat import NONE
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.support.threads import Team
from aspland.solvers.task.arrays import TaskArrays, Values, arrays_of
from aspland.solvers.task.model import BASIC, Action, Task, Variable


class _Candidates(NamedTuple):
    """The successors that are worth storing, with the h, the f and the key of each."""

    parents: Indices
    actions: Indices
    costs: Indices
    states: Words
    estimates: Floats
    totals: Indices
    keys: Indices


class _Part(NamedTuple):
    """What a thread has made of its states. `generated` also counts the dropped successors."""

    goals: Indices
    generated: int
    candidates: _Candidates


class CompiledAStar(AStar):
    """It takes only a `Heuristic`. With axioms or stubborn sets, NumPy still makes successors."""

    table: CompiledTable

    def __init__(self, task: TaskArrays, hooks: Hooks, least_batch: int, team: Team) -> None:
        self._team = team
        self._lookups: Callable[[Words], Floats] = lambda states: np.zeros(len(states))
        super().__init__(task, hooks, least_batch)
        has_axioms = (task.layers != BASIC).any()
        self._generator = None if has_axioms else SuccessorGenerator(task, self.space.layout)

    def _new_table(self) -> CompiledTable:
        return CompiledTable(self.space.layout.words)

    def _use(self, heuristic: Callable[[Values], Floats]) -> None:
        assert isinstance(heuristic, Heuristic)
        self._lookups = Lookups(heuristic, self.task, self.space.layout)

    def _estimates(self, states: Words) -> Floats:
        return self._lookups(states)

    def judge(self, numbers: Indices) -> tuple[Floats, Indices]:
        parts = [numbers[part] for part in self._team.slices(len(numbers), tuning.LEAST_PART)]
        estimates, totals = zip(*self._team.map(super().judge, parts), strict=True)
        return np.concatenate(estimates), np.concatenate(totals)

    @property
    def largest_batch(self) -> int:
        if self._generator is None or self.stubborn:
            return super().largest_batch
        fitting = min(int(tuning.SUCCESSORS_A_BATCH / self._branching), tuning.LARGEST_BATCH)
        return max(1, fitting) * self._team.size

    def expand(self, numbers: Indices, highest: int = MAX_TOTAL) -> Opened:
        if not numbers.size:
            return Opened(numbers, numbers, numbers)
        self.table.closed[numbers] = True
        # Stubborn sets keep an account of their time, which threads cannot share.
        slices = self._team.slices(
            len(numbers), len(numbers) if self.stubborn else tuning.LEAST_PART
        )
        parts = self._team.map(lambda part: self._expand_part(numbers, part), slices)
        self._count(len(numbers), sum(part.generated for part in parts))
        if (goals := np.concatenate([part.goals for part in parts])).size:
            self._hooks.on_goals(goals)
        opened = [self._store(numbers, part.candidates, highest) for part in parts]
        return Opened(*map(np.concatenate, zip(*opened, strict=True)))

    def _expand_part(self, numbers: Indices, part: slice) -> _Part:
        own = numbers[part]
        goals, (parents, actions, costs, states) = self._successors(own)
        states = self._representatives(states)
        kept = self.table.cheaper(states, costs)
        estimates, totals = self._judge(states.take(kept, axis=0), costs[kept])
        wanted = self._wanted(estimates, totals)
        kept, estimates, totals = kept[wanted], estimates[wanted], totals[wanted]
        ways = parents[kept] + part.start, actions[kept], costs[kept], states.take(kept, axis=0)
        candidates = _Candidates(*ways, estimates, totals, self._keys(estimates, totals))
        return _Part(own[goals], len(actions), candidates)

    def _successors(self, numbers: Indices) -> tuple[Indices, Successors]:
        states, costs = self.table.states.take(numbers, axis=0), self.table.cost[numbers]
        if self._generator is None or self.stubborn:
            goals, parents, actions, states = self.space.expand(
                states, self.allowed, self._pruners()
            )
            totals = np.minimum(costs[parents] + self._costs[actions], MAX_TOTAL)
            return goals, Successors(parents, actions, totals, states)
        expected = int(2 * self._branching * len(numbers))
        return self._generator.expand(states, costs.astype(np.int64), self.allowed, expected)

    def _store(self, numbers: Indices, new: _Candidates, highest: int) -> Opened:
        if self.frugal:
            due = self._postpone(numbers, new.parents, new.estimates, new.totals, highest)
            new = _Candidates(*(column[due] for column in new))
        if self.bytes_with(len(new.states)) > self.room:
            raise MemoryError
        targets = self.table.enter(new.states, new.costs, numbers[new.parents])
        taken = (targets != NONE).nonzero()[0]
        self.queue.push(new.keys[taken], targets[taken])
        return Opened(targets[taken], new.actions[taken], new.totals[taken])

    def _single_steps(self, states: Words) -> tuple[Indices, Indices, Words]:
        if self._generator is None:
            return super()._single_steps(states)
        parents, actions, _, successors = self._generator.single_steps(states)
        return parents, actions, successors


def load_kernels() -> None:
    """Compiles them, or takes them from the cache, by a search of a task with one step."""
    step = Action("(step)", (0,), (1,), 1)
    task = Task(names=("", ""), variables=(Variable(0, 2),), init=(0,), goal=(1,), actions=(step,))
    search = CompiledAStar(arrays_of(task), Hooks(), 1, Team())
    search.adopt(Heuristic([]))
    search.expand_best()
    search.table.reserve(tuning.LARGEST_BATCH)
