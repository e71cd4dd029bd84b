"""The numbers of many states as small whole cells, for linear tasks."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from aspland.solvers.search.numeric.numbers import Overflow, Steps
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Flags, Floats, Indices, Lists
from aspland.solvers.task.amounts import (
    Linear,
    compared,
    difference,
    linear,
    plus,
)
from aspland.solvers.task.lifted import Amount, Atom, Comparison
from aspland.solvers.task.numeric import Change, NumericTask
from aspland.solvers.task.units import gcd

_MAX_WEIGHT = 2**30
"""Of a sum's factors together. With cells of 32 bits, no sum then passes 64."""


class _Sums:
    """Whole linear forms over the functions' grains. Raises Overflow for any other."""

    def __init__(self, numeric: NumericTask, forms: Iterable[Linear]) -> None:
        positions = numeric.positions
        rows, constants = [], []
        for form in forms:
            row = [(positions[f], k * numeric.grains[f]) for f, k in form.items() if f is not None]
            rows.append([(position, int(factor)) for position, factor in row])
            constants.append(int(form.get(None, 0)))
            if sum(abs(k) for _, k in row) > _MAX_WEIGHT or abs(constants[-1]) > _MAX_WEIGHT**2:
                raise Overflow
        self._constants = np.array(constants, np.int64)[:, None]
        self._terms = []
        """For each place in a sum: the sums that are so long, their functions and factors."""
        for place in range(max(map(len, rows), default=0)):
            terms = np.array([(n, *row[place]) for n, row in enumerate(rows) if len(row) > place])
            sums = slice(None) if len(terms) == len(rows) else terms[:, 0]
            self._terms.append((sums, terms[:, 1], terms[:, 2:]))

    def __call__(self, values: Indices) -> Indices:
        """(sums, states) from (functions, states)."""
        totals = self._constants.repeat(values.shape[1], axis=1)
        for sums, functions, factors in self._terms:
            totals[sums] += values.take(functions, axis=0) * factors
        return totals


def _linear(form: Linear | None) -> Linear:
    if form is None:
        raise Overflow
    return form


class WholeNumbers:
    """Each function is a cell that counts its grains. The least cell stands for no value.

    Raises Overflow unless every function has a grain, and every amount is linear.
    """

    bytes = 0

    def __init__(self, numeric: NumericTask, cell: type[np.signedinteger]) -> None:
        if len(numeric.grains) < len(numeric.start):
            raise Overflow
        self._numeric, self.cell = numeric, cell
        self._undefined, self._limit = np.iinfo(cell).min, np.iinfo(cell).max
        self._positions = numeric.positions
        cells_a_word = 8 // np.dtype(cell).itemsize
        self._width = cells_a_word * math.ceil(max(len(numeric.start), 1) / cells_a_word)
        start = np.zeros((1, self._width), cell)
        for function, value in numeric.start.items():
            whole = self._undefined if value is None else self._fitting(function, value)
            start[0, self._positions[function]] = whole
        self.start: Words = start.view(np.uint64)
        self._lay_out_tests(list(numeric.tests.values()))
        self._lay_out_moves()

    def _fitting(self, function: Atom, value: Fraction | int) -> int:
        if abs(whole := int(value / self._numeric.grains[function])) > self._limit:
            raise Overflow
        return whole

    def _lay_out_tests(self, tests: list[Comparison]) -> None:
        self._margins = _Sums(self._numeric, map(self._margin, tests))
        self._equations = np.array([test.operator == "=" for test in tests], bool).nonzero()[0]
        start = self._numeric.start
        doubts = [[self._positions[f] for f in compared(t) if start[f] is None] for t in tests]
        self._doubts = Lists.of(doubts)
        self._all_defined = None not in start.values()

    def _margin(self, test: Comparison) -> Linear:
        """A whole form that is at least 0 where the test holds. That of an equation is 0."""
        form, grains = _linear(difference(test)), self._numeric.grains
        step = gcd(k if f is None else k * grains[f] for f, k in form.items()) or Fraction(1)
        strictness: Linear = {None: Fraction(-1)} if test.operator in ("<", ">") else {}
        return plus(strictness, (-1 if "<" in test.operator else 1) / step, form)

    def _lay_out_moves(self) -> None:
        """A change by a constant is a step. Any other one is a write of a sum."""
        moves = self._numeric.moves
        self._steps = np.zeros((len(moves), self._width), self.cell)
        sums: dict[Amount | Change, int] = {}
        writes: list[list[tuple[int, int, int]]] = [[] for _ in moves]
        options = 0
        for action, move in enumerate(moves):
            for change in move.changes:
                function, position = change.function, self._positions[change.function]
                added = plus(_linear(linear(change.result)), -1, {function: Fraction(1)})
                if added.keys() <= {None}:
                    self._steps[action, position] = self._fitting(function, added.get(None, 0))
                else:
                    writes[action].append((position, sums.setdefault(change, len(sums)), -1))
            for _, change in move.options:
                position = self._positions[change.function]
                writes[action].append((position, sums.setdefault(change, len(sums)), options))
                options += 1
        costs = [-1 if m.cost is None else sums.setdefault(m.cost, len(sums)) for m in moves]
        self._cost_sums = np.array(costs, np.intp)
        self._sums = _Sums(self._numeric, map(self._in_grains, sums)) if sums else None
        table = np.array([write for own in writes for write in own], np.intp).reshape(-1, 3)
        self._targets, self._sources, self._options = table.T
        lengths = np.array([len(own) for own in writes], np.intp)
        self._writes = Lists.from_lengths(lengths, np.arange(len(table)))
        self._room = self._limit - np.abs(self._steps).max(axis=0, initial=0)[:, None]

    def _in_grains(self, amount: Amount | Change) -> Linear:
        if not isinstance(amount, Change):
            return _linear(linear(amount))
        return plus({}, 1 / self._numeric.grains[amount.function], _linear(linear(amount.result)))

    def _values(self, cells: Words) -> Indices:
        values = np.ascontiguousarray(cells.view(self.cell).T, np.int64)
        if not self._all_defined:
            values[values == self._undefined] = 0
        return values

    def grains(self, cells: Words) -> Floats:
        return self._values(cells)[: len(self._positions)].astype(float)

    def tests(self, cells: Words) -> Flags:
        margins = self._margins(self._values(cells))
        passed: Flags = margins >= 0
        passed[self._equations] &= margins[self._equations] == 0
        if len(self._doubts.items):
            defined = cells.view(self.cell).T[self._doubts.items] != self._undefined
            np.logical_and.at(passed, self._doubts.owners, defined)
        return passed

    def after(self, cells: Words, steps: Steps, costs: Indices) -> tuple[Words, Flags | None]:
        parents, actions, fired = steps
        values = self._values(cells)
        if (np.abs(values) > self._room).any():
            raise Overflow
        result = cells.take(parents, axis=0).view(self.cell)
        result += self._steps.take(actions, axis=0)
        if self._sums is not None:
            sums, writes = self._sums(values), self._writes.take(actions)
            rows, own = writes.owners, writes.items
            if len(fired):
                options = self._options[own]
                due = (options < 0) | fired[options, parents[rows]]
                rows, own = rows[due], own[due]
            written = sums[self._sources[own], parents[rows]]
            if np.abs(written).max(initial=0) > self._limit:
                raise Overflow
            result[rows, self._targets[own]] = written
            varying = (self._cost_sums[actions] >= 0).nonzero()[0]
            costs[varying] = sums[self._cost_sums[actions[varying]], parents[varying]]
        return result.view(np.uint64), None
