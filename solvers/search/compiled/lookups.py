"""A heuristic's lookups on packed states. Only what differs from the state before is looked up.

The entries of all partitionings lie side by side in the lanes of a few words, as whole numbers, so
one addition serves several. Words are added modulo 2^64, and a true sum fits its lane, so it is
exact in whatever order rows come and go. The first lane counts the tables that show a dead end.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.heuristics.partitioning.heuristic import GRAIN, Heuristic
from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.search.layout import Layout
from aspland.solvers.support.bits import WORD, Words
from aspland.solvers.support.compiler import inlined, int64, kernel, trailing_zeros, uint32, uint64
from aspland.solvers.support.flat import Ints, Longs, flat, ints
from aspland.solvers.support.lists import Floats, Indices, Lists, ranges
from aspland.solvers.support.threads import private
from aspland.solvers.task.arrays import TaskArrays

_MOST_SUM = 1 << 61
_CHUNK = 1 << 14


class _Lanes(NamedTuple):
    """A partitioning's estimate is its lane plus its offset, with so many bits after the point."""

    rows: Words
    """Those of all tables, and then one for each landmark."""
    bits: int
    offsets: Longs
    fraction_bits: int


class _Readers(NamedTuple):
    """What depends on each variable, and where that lies in a packed state."""

    read_bits: Longs
    variable_at: Ints
    shifts: Longs
    masks: Longs
    firsts: Longs
    tables: Ints
    """Flat lists: for each variable, its tables, each followed by its stride there."""
    landmarks: Ints
    """Flat lists: for each fluent, the landmarks whose region lacks it."""


class _Tally(NamedTuple):
    """The lookups for one state."""

    state: Longs
    sums: Words
    counted_rows: Longs
    due_rows: Longs
    outside: Longs
    """For each landmark, how many of the state's fluents are outside its region."""
    changed: Longs
    """Room to list the tables whose row changes, each as often as it has variables."""


class Lookups:
    def __init__(self, heuristic: Heuristic, task: TaskArrays, layout: Layout) -> None:
        self._lanes = lanes = _lanes(heuristic)
        self._readers = readers = _readers(heuristic, task, layout)
        ends = np.cumsum([0, *map(len, heuristic.tables)])
        outside = [sum(value == 0 for _, value in each.outside) for each in heuristic.landmarks]
        pending = ends[-1] + (np.array(outside) == 0).nonzero()[0]
        self._all_zero = _Tally(
            state=np.zeros(layout.words, np.int64),
            sums=lanes.rows[np.append(ends[:-1], pending)].sum(axis=0),
            counted_rows=ends[:-1],
            due_rows=ends[:-1],
            outside=np.array(outside, np.int64),
            changed=np.zeros(len(readers.tables), np.int64),
        )

    def __call__(self, states: Words) -> Floats:
        """What the heuristic gives for the values of these states. Threads may ask at once."""
        estimates, tally = np.empty(len(states)), _Tally._make(map(private, self._all_zero))
        _estimate(self._lanes, self._readers, tally, states.view(np.int64), estimates)
        return estimates


def _lanes(heuristic: Heuristic) -> _Lanes:
    tables, prices = heuristic.tables, heuristic.prices
    whole = all((part == part.round()).all() for part in (*tables, prices))
    fraction_bits = 0 if whole else round(-math.log2(GRAIN))
    most = _MOST_SUM // (len(tables) + len(prices) + 1)

    def as_integers(entries: NDArray[np.floating]) -> Longs:
        """Lowering an entry keeps the estimate true."""
        scaled = np.minimum(entries.astype(np.float64) * 2**fraction_bits, most)
        return np.where(entries < np.inf, scaled, 0).astype(np.int64)

    zero = np.zeros(prices.shape[1], np.int64)
    lows = [as_integers(table.min(axis=0, initial=0)) for table in tables]
    highs = [as_integers(table.max(axis=0, initial=0, where=table < np.inf)) for table in tables]
    spans = sum(highs, zero) - sum(lows, zero) + as_integers(prices).sum(axis=0)
    bits = max(int(spans.max()), len(tables), 1).bit_length()
    words = -(-(1 + len(zero)) // (WORD // bits))
    rows, filled = np.empty((sum(map(len, tables)) + len(prices), words), np.int64), 0
    for table, low in zip([*tables, prices], [*lows, zero], strict=True):
        for start in range(0, len(table), _CHUNK):
            part = table[start : start + _CHUNK]
            lanes = np.column_stack([(part == np.inf).any(axis=1), as_integers(part) - low])
            rows[filled : filled + len(part)] = _side_by_side(lanes, bits, words)
            filled += len(part)
    return _Lanes(rows.view(np.uint64), bits, sum(lows, zero), fraction_bits)


def _side_by_side(lanes: Longs, bits: int, words: int) -> Longs:
    each = WORD // bits
    padded = np.zeros((len(lanes), words * each), np.int64)
    padded[:, : lanes.shape[1]] = lanes
    return padded.reshape(len(lanes), words, each) @ (1 << bits * np.arange(each))


def _readers(heuristic: Heuristic, task: TaskArrays, layout: Layout) -> _Readers:
    columns, tables = heuristic.strides.T.nonzero()
    pairs = np.column_stack([tables, heuristic.strides[tables, columns]]).astype(np.intp)
    variables: Indices = np.array(heuristic.variables, np.intp)[columns]
    lengths = 2 * np.bincount(variables, minlength=len(task.sizes))
    firsts = task.firsts.tolist()
    regions = Lists.of([[firsts[v] + x for v, x in each.outside] for each in heuristic.landmarks])
    read = np.append(task.firsts[variables], regions.items)
    read_bits = np.zeros(layout.words, np.uint64)
    np.bitwise_or.at(read_bits, layout.word_of[read], layout.field_of[read])
    variable_at = np.zeros(layout.words * WORD, np.int32)
    owners = np.arange(len(task.sizes)).repeat(layout.widths)
    variable_at[ranges(layout.positions, layout.widths)] = owners
    return _Readers(
        read_bits=read_bits.view(np.int64),
        variable_at=ints(variable_at),
        shifts=layout.positions % WORD,
        masks=(1 << layout.widths) - 1,
        firsts=task.firsts,
        tables=flat(Lists.from_lengths(lengths, pairs.ravel())),
        landmarks=flat(regions.inverse(len(task.names))),
    )


@kernel
def _estimate(
    lanes: _Lanes, readers: _Readers, tally: _Tally, states: Longs, estimates: Floats
) -> None:
    for i in range(len(states)):
        changed = 0
        for word in range(states.shape[1]):
            old, new = tally.state[word], states[i, word]
            tally.state[word] = new
            differing = (old ^ new) & readers.read_bits[word]
            while differing:
                variable = uint32(
                    readers.variable_at[uint32(WORD * word + trailing_zeros(differing))]
                )
                shift, mask = readers.shifts[variable], readers.masks[variable]
                differing &= ~(mask << shift)
                before, after = old >> shift & mask, new >> shift & mask
                changed = _move_rows(readers, tally, variable, after - before, changed)
                if len(tally.outside):
                    _count_outside(lanes, readers, tally, readers.firsts[variable] + after, 1)
                    _count_outside(lanes, readers, tally, readers.firsts[variable] + before, -1)
        _exchange_rows(lanes, tally, changed)
        estimates[i] = _best(lanes, tally.sums)


@inlined
def _move_rows(readers: _Readers, tally: _Tally, variable: int, step: int, changed: int) -> int:
    """Lists the tables that were not yet among the `changed`, and returns the new count."""
    lists = readers.tables
    for i in range(lists[variable], lists[variable + 1], 2):
        table = uint32(lists[uint32(i)])
        tally.changed[uint32(changed)] = table
        changed += tally.due_rows[table] == tally.counted_rows[table]
        tally.due_rows[table] += step * lists[uint32(i + 1)]
    return changed


@inlined
def _exchange_rows(lanes: _Lanes, tally: _Tally, changed: int) -> None:
    for i in range(changed):
        table = uint32(tally.changed[i])
        old, new = uint32(tally.counted_rows[table]), uint32(tally.due_rows[table])
        tally.counted_rows[table] = new
        for word in range(len(tally.sums)):
            tally.sums[word] += lanes.rows[new, word] - lanes.rows[old, word]


@inlined
def _count_outside(lanes: _Lanes, readers: _Readers, tally: _Tally, fluent: int, step: int) -> None:
    """A landmark's price counts while no fluent is outside its region."""
    lists, first_row = readers.landmarks, len(lanes.rows) - len(tally.outside)
    for i in range(uint32(lists[fluent]), uint32(lists[fluent + 1])):
        landmark = uint32(lists[i])
        before = tally.outside[landmark]
        tally.outside[landmark] = before + step
        if before == 0 or before + step == 0:
            for word in range(len(tally.sums)):
                tally.sums[word] += uint64(-step) * lanes.rows[uint32(first_row + landmark), word]


@inlined
def _best(lanes: _Lanes, sums: Words) -> float:
    mask = (1 << lanes.bits) - 1
    if int64(sums[0]) & mask:
        return np.inf
    best, word, shift = 0, 0, 0
    for offset in lanes.offsets:
        shift += lanes.bits
        if shift + lanes.bits > WORD:
            word, shift = word + 1, 0
        best = max(best, (int64(sums[uint32(word)]) >> shift & mask) + offset)
    return float(min(-(-best >> lanes.fraction_bits), EXACT_COST))
