"""Where the variables lie in a packed state, which is a row of 64-bit words, and its hash."""

from typing import TypeVar

import numpy as np

from aspland.solvers.support.bits import WORD, Words, matrix_of, set_bits, words_for
from aspland.solvers.support.lists import Flags, Indices, Lists
from aspland.solvers.task.arrays import TaskArrays, Values

MIX = np.uint64(0x9E3779B97F4A7C15)
"""An odd number with well-spread bits."""

_Bits = TypeVar("_Bits", Words, np.uint64)


def mixed(hashed: _Bits, word: _Bits) -> _Bits:
    """The hash after one more word, of one state or of many. It is best in its highest bits."""
    product = (hashed ^ word) * MIX
    result: _Bits = (product ^ product >> np.uint64(29)) * MIX
    return result


class Layout:
    """Variable `v` has `widths[v]` bits from bit `positions[v]` on, unless it is not `stored`.

    No variable straddles a cell, so unpacking works on narrow integers. For each fluent,
    `word_of` has its word, `field_of` the bits of its variable there, and `bits_of` those it sets.
    """

    def __init__(self, task: TaskArrays, stored: Flags) -> None:
        self._cell_type = np.min_scalar_type(int(task.sizes.max(initial=2)) - 1)
        cell_bits = 8 * self._cell_type.itemsize
        highest = np.where(stored, task.sizes - 1, 0).tolist()
        self.widths = np.array([value.bit_length() for value in highest], np.intp)
        self.positions = _first_fit(self.widths.tolist(), cell_bits)
        self.words = words_for(int((self.positions + self.widths).max(initial=1)))
        self._cells, shifts = np.divmod(self.positions, cell_bits)
        masks = (1 << self.widths) - 1
        self._shifts = shifts.astype(self._cell_type)[:, None]
        self._masks = masks.astype(self._cell_type)[:, None]

        self._variable_of = variable_of = task.variable_of
        values = np.arange(len(variable_of)) - task.firsts[variable_of]
        self._value_of = values.astype(self._cell_type)[:, None]
        self.word_of, offsets = np.divmod(self.positions[variable_of], WORD)
        self.field_of: Words = (masks[variable_of] << offsets).astype(np.uint64)
        self.bits_of: Words = (values << offsets).astype(np.uint64) & self.field_of

    def writes(self, assignments: Lists) -> tuple[Words, Words]:
        """For each list of fluents, the bits that it leaves alone and the bits that it sets."""
        touched, written = np.zeros((2, len(assignments), self.words), np.uint64)
        places = assignments.owners * self.words + self.word_of[assignments.items]
        np.bitwise_or.at(touched.ravel(), places, self.field_of[assignments.items])
        np.bitwise_or.at(written.ravel(), places, self.bits_of[assignments.items])
        return np.invert(touched, out=touched), written

    def overwrite(self, states: Words, rows: Indices, fluents: Indices) -> None:
        """Set a fluent in each of these rows. No variable may be set twice in one."""
        flat, places = states.ravel(), rows * self.words + self.word_of[fluents]
        np.add.at(flat, places, self.bits_of[fluents] - (flat[places] & self.field_of[fluents]))

    def values(self, states: Words) -> Values:
        """Variables that are not stored read as 0."""
        cells = np.ascontiguousarray(states.view(self._cell_type).T)
        values: Values = cells[self._cells] >> self._shifts & self._masks
        return values

    def rows(self, states: Words, fluents: Indices) -> Words:
        """For each of these stored fluents, a bit for each state."""
        table = np.zeros((len(fluents), words_for(len(states)) * WORD), bool)
        values = self.values(states)[self._variable_of[fluents]]
        np.equal(values, self._value_of[fluents], out=table[:, : len(states)])
        return np.packbits(table, axis=1, bitorder="little").view(np.uint64)


def _first_fit(widths: list[int], cell_bits: int) -> Indices:
    """The first bit of each field, when the widest go first, each into the first cell with room."""
    positions = np.zeros(len(widths), np.intp)
    used: dict[int, int] = {}  # The bits taken in each cell that is not yet full.
    cells = 0
    for field in sorted(np.flatnonzero(widths), key=widths.__getitem__, reverse=True):
        cell = next((cell for cell in used if used[cell] + widths[field] <= cell_bits), cells)
        cells = max(cells, cell + 1)
        positions[field] = cell * cell_bits + used.get(cell, 0)
        used[cell] = used.get(cell, 0) + widths[field]
        if used[cell] == cell_bits:
            del used[cell]
    return positions


class Codec:
    """Between states and a row of bits for each of some fluents, which make up whole variables."""

    def __init__(self, layout: Layout, fluents: Indices) -> None:
        self._layout, self._fluents = layout, fluents
        rows, positions = set_bits(layout.bits_of[fluents, None])
        positions += WORD * layout.word_of[fluents[rows]]
        self._setters = [(int(p), rows[positions == p]) for p in np.unique(positions)]
        self._kept = ~matrix_of(np.zeros_like(positions), positions, 1, WORD * layout.words)

    def rows(self, states: Words) -> Words:
        return self._layout.rows(states, self._fluents)

    def written(self, states: Words, rows: Words) -> Words:
        """The states with these rows in place of their own."""
        result = states & self._kept
        octets = np.zeros((8 * result.shape[1], len(states)), np.uint8)
        for position, setters in self._setters:
            holds = np.bitwise_or.reduce(rows.take(setters, axis=0), axis=0).view(np.uint8)
            bits = np.unpackbits(holds, count=len(states), bitorder="little")
            octets[position // 8] |= bits * np.uint8(1 << position % 8)
        result |= np.ascontiguousarray(octets.T).view(np.uint64)
        return result
