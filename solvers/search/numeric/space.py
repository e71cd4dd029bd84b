"""The successors of many states with numbers. A state has its fluents' words, then its numbers'."""

import contextlib
from collections.abc import Iterator

import numpy as np

from aspland.solvers.search.astar import Expansion
from aspland.solvers.search.numeric.exact import Fractions
from aspland.solvers.search.numeric.numbers import Numbers, Overflow, Steps
from aspland.solvers.search.numeric.whole import WholeNumbers
from aspland.solvers.search.space import Conjunctions, Space
from aspland.solvers.support.bits import WORD, Words
from aspland.solvers.support.lists import Flags, Floats, Indices, Lists, flags_at
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import BASIC
from aspland.solvers.task.numeric import NumericTask


def _ever_wider(numeric: NumericTask) -> Iterator[Numbers]:
    for cell in (np.int16, np.int32):
        with contextlib.suppress(Overflow):
            yield WholeNumbers(numeric, cell)
    yield Fractions(numeric)


class NumericSpace:
    """After an Overflow, call `widen`. The states from before then mean nothing.

    It has `lost` a successor if that had a number or a cost too long to keep.
    """

    def __init__(self, numeric: NumericTask) -> None:
        self.task = task = arrays_of(numeric.task)
        self.lost = False
        self._tests = np.array(list(numeric.tests), np.intp)
        is_test = flags_at(task.variable_of[self._tests], len(task.sizes))
        self.fluents = Space(task, (task.layers == BASIC) & ~is_test)
        self._words = self.fluents.layout.words
        self._all = np.ones(len(task.costs), bool)
        conditions = [fluents for move in numeric.moves for fluents, _ in move.options]
        self._options = Conjunctions(Lists.of(conditions), always=len(task.names))
        self._choices = _ever_wider(numeric)
        self.widen()

    def widen(self) -> None:
        self.numbers = next(self._choices)
        self.init = np.hstack([self.fluents.init, self.numbers.start])

    def _split(self, states: Words) -> tuple[Words, Words]:
        return states[:, : self._words].copy(), states[:, self._words :].copy()

    def _truth(self, fluents: Words, cells: Words) -> Words:
        truth = self.fluents.stored_truth(fluents)
        passed = np.zeros((len(self._tests), WORD * truth.shape[1]), bool)
        passed[:, : len(cells)] = self.numbers.tests(cells)
        truth[self._tests] = np.packbits(passed, axis=1, bitorder="little").view(np.uint64)
        truth[self._tests + 1] = truth[self._tests] ^ truth[-1]
        return self.fluents.derive(truth)

    def holding(self, states: Words, fluents: Indices) -> Flags:
        """(fluents, states)."""
        return _flags(self._truth(*self._split(states))[fluents], len(states))

    def stored(self, states: Words, fluents: Indices) -> Flags:
        """As `holding` but quicker, for fluents that are neither derived nor tests."""
        return _flags(self.fluents.layout.rows(self._split(states)[0], fluents), len(states))

    def grains(self, states: Words) -> Floats:
        return self.numbers.grains(states[:, self._words :].copy())

    def expand(self, states: Words) -> Expansion:
        """With the cost of each step. Raises Overflow."""
        fluents, cells = self._split(states)
        truth = self._truth(fluents, cells)
        goals, parents, actions, fluents = self.fluents.successors(fluents, truth, self._all)
        fired = _flags(self._options.test(truth)[self._options.row_of], len(states))
        costs = self.task.costs[actions]
        cells, lost = self.numbers.after(cells, Steps(parents, actions, fired), costs)
        result = Expansion(goals, parents, actions, costs, np.hstack([fluents, cells]))
        if lost is None:
            return result
        self.lost = True
        return result.where(~lost)


def _flags(rows: Words, count: int) -> Flags:
    return np.unpackbits(rows.view(np.uint8), axis=1, count=count, bitorder="little").view(bool)
