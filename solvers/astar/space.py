"""The state space, a batch at a time. A state is a row of 64-bit words with its basic variables."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.abstractions.projections import Flags, Indices, padded
from aspland.solvers.task.model import Fluents, Task

Words = NDArray[np.uint64]
Values = NDArray[np.unsignedinteger]


class _Conjunctions:
    """Tests many conjunctions in 64 states at once: each fluent is a row with a bit per state."""

    def __init__(self, conjunctions: Sequence[Fluents], always: int) -> None:
        lengths = np.array([len(c) for c in conjunctions], np.intp)
        self.order = np.argsort(-lengths, kind="stable")
        matrix = padded(conjunctions, always)[self.order]
        self._first = matrix[:, 0]
        self._rest = [matrix[: np.count_nonzero(lengths > i), i] for i in range(1, matrix.shape[1])]

    def test(self, truth: Words) -> Words:
        """A row for each conjunction, in `order`."""
        result = truth.take(self._first, axis=0)
        for column in self._rest:
            result[: len(column)] &= truth.take(column, axis=0)
        return result


def _set_bits(rows: Words) -> tuple[Indices, Indices]:
    """The row and the position of each set bit."""
    flat = rows.ravel()
    words = (flat != 0).nonzero()[0]
    bits = np.unpackbits(flat[words].view(np.uint8), bitorder="little").view(bool).nonzero()[0]
    row, word = np.divmod(words, rows.shape[1])
    return row[bits >> 6], (word << 6)[bits >> 6] | bits & 63


class Space:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._lay_out()
        always = len(task.names)
        self._variable_of = np.array(task.variable_of, np.intp)
        values = [value for variable in task.variables for value in range(variable.size)]
        self._value_of = np.array(values, self._cell_type)[:, None]
        self._pre = _Conjunctions([action.pre for action in task.actions], always)
        self._goal = _Conjunctions([task.goal], always)
        self._keeps, self._sets = self._writes([action.effects for action in task.actions])
        self.init = self._writes([task.init])[1]
        self._strata = []
        for stratum in task.strata:
            bodies = _Conjunctions([axiom.conditions for axiom in stratum], always)
            heads = np.array([axiom.fluent for axiom in stratum])[bodies.order]
            defaults = np.array(task.init)[self._variable_of[heads]]
            self._strata.append((bodies, heads, defaults))
        self._conditional = {
            i: (
                _Conjunctions([rule.conditions for rule in action.conditional], always),
                *self._writes([(rule.fluent,) for rule in action.conditional]),
            )
            for i, action in enumerate(task.actions)
            if action.conditional
        }

    def _lay_out(self) -> None:
        """No variable straddles a cell, so unpacking works on narrow integers."""
        task = self._task
        widths = [0 if v.layer >= 0 else (v.size - 1).bit_length() for v in task.variables]
        self._cell_type = np.min_scalar_type(max([2, *(v.size for v in task.variables)]) - 1)
        cell_bits = 8 * self._cell_type.itemsize
        used, cells, shifts = [0], [0] * len(widths), [0] * len(widths)
        open_cells = [0]
        for v in sorted((v for v in range(len(widths)) if widths[v]), key=lambda v: -widths[v]):
            cell = next((c for c in open_cells if used[c] + widths[v] <= cell_bits), len(used))
            if cell == len(used):
                used.append(0)
                open_cells.append(cell)
            cells[v], shifts[v] = cell, used[cell]
            used[cell] += widths[v]
            if used[cell] == cell_bits:
                open_cells.remove(cell)
        self.words = -(-len(used) * cell_bits // 64)
        self._cells = np.array(cells, np.intp)
        self._shifts = np.array(shifts, self._cell_type)[:, None]
        self._masks = np.array([(1 << width) - 1 for width in widths], self._cell_type)[:, None]
        self._fields = [
            ((1 << width) - 1, cell * cell_bits + shift)
            for width, cell, shift in zip(widths, cells, shifts, strict=True)
        ]

    def _writes(self, assignments: Sequence[Fluents]) -> tuple[Words, Words]:
        """For each assignment, the bits that it leaves alone and the bits that it sets."""
        task = self._task
        touched, written = bytearray(), bytearray()
        for fluents in assignments:
            mask = bits = 0
            for fluent in fluents:
                variable = task.variable_of[fluent]
                field, shift = self._fields[variable]
                mask |= field << shift
                bits |= (fluent - task.variables[variable].first & field) << shift
            touched += mask.to_bytes(8 * self.words, "little")
            written += bits.to_bytes(8 * self.words, "little")
        masks, sets = (
            np.frombuffer(b, np.uint64).reshape(-1, self.words) for b in (touched, written)
        )
        return ~masks, sets

    def values(self, states: Words) -> Values:
        """A row for each variable and a column for each state. Derived variables read as 0."""
        cells = np.ascontiguousarray(states.view(self._cell_type).T)
        values: Values = cells[self._cells] >> self._shifts & self._masks
        return values

    def _truth(self, states: Words) -> Words:
        table = np.zeros((len(self._variable_of) + 1, -(-len(states) // 64) * 64), bool)
        table[:-1, : len(states)] = self.values(states)[self._variable_of] == self._value_of
        table[-1, : len(states)] = True
        truth = np.packbits(table, axis=1, bitorder="little").view(np.uint64)
        for variable in self._task.derived:
            truth[list(self._task.variables[variable].fluents)] = 0
            truth[self._task.init[variable]] = truth[-1]
        for bodies, heads, defaults in self._strata:
            while (new := bodies.test(truth) & ~truth[heads]).any():
                np.bitwise_or.at(truth, heads, new)
            truth[defaults] = truth[-1] & ~truth[heads]
        return truth

    def expand(self, states: Words, allowed: Flags) -> tuple[Indices, Indices, Indices, Words]:
        """The goal states' positions, then each successor's parent position, action and state."""
        truth = self._truth(states)
        applicable = self._pre.test(truth)
        applicable[~allowed[self._pre.order]] = 0
        rows, parents = _set_bits(applicable)
        actions = self._pre.order[rows]
        successors = states.take(parents, axis=0)
        successors &= self._keeps.take(actions, axis=0)
        successors |= self._sets.take(actions, axis=0)
        if self._conditional:
            used, starts, counts = np.unique(actions, return_index=True, return_counts=True)
            for action, start, end in zip(used.tolist(), starts, starts + counts, strict=True):
                if action in self._conditional:
                    self._fire(action, truth, parents[start:end], successors[start:end])
        return _set_bits(self._goal.test(truth))[1], parents, actions, successors

    def _fire(self, action: int, truth: Words, parents: Indices, successors: Words) -> None:
        conditions, keeps, sets = self._conditional[action]
        holding = conditions.test(truth)[np.argsort(conditions.order)].view(np.uint8)
        fires = np.unpackbits(holding, axis=1, bitorder="little").view(bool)[:, parents]
        for rule in np.flatnonzero(fires.any(axis=1)):
            successors[fires[rule]] = successors[fires[rule]] & keeps[rule] | sets[rule]
