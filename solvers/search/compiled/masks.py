"""Sets of fluents as masks, which test and change a packed state without unpacking it."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.search.layout import Layout
from aspland.solvers.support.compiler import inlined, uint32
from aspland.solvers.support.flat import Ints, Longs, ints
from aspland.solvers.support.lists import Lists, changes

_WORD, _FIELDS, _BITS = range(3)


class Masks(NamedTuple):
    """Set `i` has the rows from `starts[i]` up to the next start, one for each word it is in."""

    starts: Ints
    rows: Longs


def masks_of(sets: Lists, layout: Layout) -> Masks:
    """No set may have two fluents of one variable."""
    keys = sets.owners * layout.words + layout.word_of[sets.items]
    order = np.argsort(keys, kind="stable")
    firsts = changes(keys[order]).nonzero()[0]
    owners, words = np.divmod(keys[order[firsts]], layout.words)
    rows = np.empty((len(firsts), 3), np.int64)
    rows[:, _WORD] = words
    for column, parts in (_FIELDS, layout.field_of), (_BITS, layout.bits_of):
        rows[:, column] = np.bitwise_or.reduceat(parts.view(np.int64)[sets.items[order]], firsts)
    return Masks(ints(owners.searchsorted(np.arange(len(sets) + 1))), rows)


@inlined
def holds(masks: Masks, index: int, state: Longs) -> bool:
    rows = masks.rows
    for i in range(uint32(masks.starts[uint32(index)]), uint32(masks.starts[uint32(index + 1)])):
        if state[uint32(rows[i, _WORD])] & rows[i, _FIELDS] != rows[i, _BITS]:
            break
    else:
        return True
    return False


@inlined
def write(masks: Masks, index: int, state: Longs) -> None:
    rows = masks.rows
    for i in range(uint32(masks.starts[uint32(index)]), uint32(masks.starts[uint32(index + 1)])):
        word = uint32(rows[i, _WORD])
        state[word] = state[word] & ~rows[i, _FIELDS] | rows[i, _BITS]
