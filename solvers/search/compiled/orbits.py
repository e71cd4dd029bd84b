"""The representatives that `Orbits` finds, for one word of states at a time."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.search.layout import Layout
from aspland.solvers.search.orbits import Orbits
from aspland.solvers.support.bits import WORD, Words
from aspland.solvers.support.compiler import inlined, kernel, trailing_zeros, uint32
from aspland.solvers.support.flat import Ints, Longs, flat
from aspland.solvers.support.lists import Lists
from aspland.solvers.support.threads import private
from aspland.solvers.task.arrays import TaskArrays


class _Variables(NamedTuple):
    """Those that a symmetry moves: where each lies in a state, and the row of its first value."""

    words: Longs
    shifts: Longs
    masks: Longs
    first_rows: Longs
    """It ends with the number of all rows."""


class _Rows(NamedTuple):
    """Each fluent of those variables has a word, with a bit for each state."""

    now: Longs
    at_first: Longs
    images: Longs


class Representatives:
    def __init__(self, orbits: Orbits, task: TaskArrays, layout: Layout) -> None:
        variables, first_rows = np.unique(task.variable_of[orbits.fluents], return_index=True)
        words, shifts = np.divmod(layout.positions[variables], WORD)
        masks, self._size = (1 << layout.widths[variables]) - 1, len(orbits.fluents)
        self._variables = _Variables(words, shifts, masks, np.append(first_rows, self._size))
        self._moves = flat(Lists.of([np.column_stack(m).ravel().tolist() for m in orbits.moves]))

    def __call__(self, states: Words) -> Words:
        """Threads may ask at once."""
        result = states.copy()
        rows = _Rows._make(private(np.zeros(self._size, np.int64)) for _ in _Rows._fields)
        _represent(self._variables, self._moves, rows, result.view(np.int64))
        return result


@kernel
def _represent(variables: _Variables, moves: Ints, rows: _Rows, states: Longs) -> None:
    """Each of the `moves` lists a symmetry's rows, each followed by the row of its image."""
    symmetries = moves[0] - 1
    for start in range(0, len(states), WORD):
        block = states[start : start + WORD]
        _read(variables, rows, block)
        symmetry = idle = 0
        while idle < symmetries:
            idle = 0 if _climb(moves[moves[symmetry] : moves[symmetry + 1]], rows) else idle + 1
            symmetry = (symmetry + 1) % symmetries
        _write(variables, rows, block)


@inlined
def _read(variables: _Variables, rows: _Rows, block: Longs) -> None:
    for row in range(len(rows.now)):
        rows.now[row] = 0
    for v in range(len(variables.words)):
        word, shift, mask = uint32(variables.words[v]), variables.shifts[v], variables.masks[v]
        first = variables.first_rows[v]
        for i in range(len(block)):
            rows.now[uint32(first + (block[i, word] >> shift & mask))] |= 1 << i
    for row in range(len(rows.now)):
        rows.at_first[row] = rows.now[row]


@inlined
def _climb(pairs: Ints, rows: _Rows) -> bool:
    """The states that the symmetry makes greater take it. Returns whether there were any."""
    decided = greater = 0
    for i in range(len(pairs) // 2):
        image = rows.images[i] = rows.now[uint32(pairs[2 * i + 1])]
        differing = rows.now[uint32(pairs[2 * i])] ^ image
        greater |= differing & ~decided & image
        decided |= differing
    if not greater:
        return False
    for i in range(len(pairs) // 2):
        row = uint32(pairs[2 * i])
        rows.now[row] ^= (rows.now[row] ^ rows.images[i]) & greater
    return True


@inlined
def _write(variables: _Variables, rows: _Rows, block: Longs) -> None:
    for v in range(len(variables.words)):
        word, shift = uint32(variables.words[v]), variables.shifts[v]
        first, others = variables.first_rows[v], ~(variables.masks[v] << shift)
        for value in range(variables.first_rows[v + 1] - first):
            gained = rows.now[uint32(first + value)] & ~rows.at_first[uint32(first + value)]
            while gained:
                i = uint32(trailing_zeros(gained))
                block[i, word] = block[i, word] & others | value << shift
                gained &= gained - 1
