"""Many short lists of numbers in two flat arrays, and other steps on whole arrays."""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]

_KEY_LIMIT = 1 << 62


class Lists:
    """List `i` is `items[starts[i] : starts[i + 1]]`. Treat both arrays as read-only."""

    def __init__(self, starts: Indices, items: Indices) -> None:
        self.starts = starts
        self.items = items

    @classmethod
    def from_lengths(cls, lengths: Indices, items: Indices) -> Self:
        starts = np.zeros(len(lengths) + 1, np.intp)
        lengths.cumsum(out=starts[1:])
        return cls(starts, items)

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> Self:
        lengths = np.fromiter(map(len, lists), np.intp, len(lists))
        return cls.from_lengths(lengths, np.fromiter(itertools.chain.from_iterable(lists), np.intp))

    @classmethod
    def from_pairs(cls, owners: Indices, items: Indices, count: int) -> Self:
        """`count` lists, each sorted and without repeats. No item may be negative."""
        bits = int(items.max(initial=0)).bit_length()
        keys = np.sort(owners << bits | items)
        keys = keys[changes(keys)]
        return cls.from_lengths(np.bincount(keys >> bits, minlength=count), keys & (1 << bits) - 1)

    @classmethod
    def singletons(cls, items: Indices) -> Self:
        return cls(np.arange(len(items) + 1), items)

    @classmethod
    def stacked(cls, *parts: "Lists") -> Self:
        """The lists of all the parts, one part after another."""
        lengths = np.concatenate([part.lengths for part in parts])
        return cls.from_lengths(lengths, np.concatenate([part.items for part in parts]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def lengths(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def owners(self) -> Indices:
        """For each of `items`, the list that it is in."""
        return np.arange(len(self)).repeat(self.lengths)

    def take(self, rows: Indices) -> "Lists":
        """These lists, in this order. A row may repeat."""
        lengths = self.lengths[rows]
        return Lists.from_lengths(lengths, self.items[ranges(self.starts[rows], lengths)])

    def items_of(self, rows: Indices) -> Indices:
        """The items of these lists, one list after another."""
        return self.items[ranges(self.starts[rows], self.lengths[rows])]

    def mapped(self, table: Indices) -> "Lists":
        """The same lists with `table[item]` for each item, or without it if that is negative."""
        items = table[self.items]
        return Lists(self.starts, items).where(items >= 0)

    def united(self, owners: Indices, items: Indices) -> "Lists":
        """The lists with these items added, each sorted and without repeats."""
        owners, items = np.concatenate([self.owners, owners]), np.concatenate([self.items, items])
        return Lists.from_pairs(owners, items, len(self))

    def inverse(self, count: int) -> "Lists":
        """For each number below `count`, the lists that have it."""
        return Lists.from_pairs(self.items, self.owners, count)

    def columns(self, filler: int) -> Indices:
        """A matrix with a column for each list, filled up to the longest and at least one high."""
        matrix = np.full((self.lengths.max(initial=1), len(self)), filler)
        matrix[np.arange(len(self.items)) - self.starts[self.owners], self.owners] = self.items
        return matrix

    def equal(self, rows: Indices, others: Indices) -> Flags:
        """Whether each of `rows` has the same items as its fellow in `others`, in one order."""
        same: Flags = self.lengths[rows] == self.lengths[others]
        these = self.take(rows[same])
        same[same] = these.count(these.items != self.items_of(others[same])) == 0
        return same

    def where(self, kept: Flags) -> "Lists":
        """The same lists with only the items that are flagged."""
        if kept.all():
            return self
        return Lists.from_lengths(self.count(kept), self.items[kept])

    def count(self, flagged: Flags) -> Indices:
        """How many of each list's items are flagged."""
        return np.bincount(self.owners[flagged], minlength=len(self))

    def tuples(self) -> list[tuple[int, ...]]:
        items = tuple(self.items.tolist())
        return [items[start:end] for start, end in itertools.pairwise(self.starts.tolist())]


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """The ranges `start .. start + length - 1`, one after another."""
    result: Indices = (starts + lengths - lengths.cumsum()).repeat(lengths)
    result += np.arange(len(result))
    return result


def flags_at(indices: Indices, count: int) -> Flags:
    flags = np.zeros(count, bool)
    flags[indices] = True
    return flags


def changes(values: NDArray[Any]) -> Flags:
    """Flags the first value, and each that differs from the one before it."""
    flags = np.ones(len(values), bool)
    flags[1:] = values[1:] != values[:-1]
    return flags


def distinct_rows(matrix: Indices) -> tuple[Indices, Indices]:
    """The first row of each kind, and each row's kind. No entry may be negative."""
    keys, span = np.zeros(len(matrix), np.intp), 1
    for column in matrix.T:
        size = int(column.max(initial=0)) + 1
        if span * size >= _KEY_LIMIT:
            keys, span = np.unique(keys, return_inverse=True)[1], len(matrix)
        keys, span = keys * size + column, span * size
    if span <= len(matrix):
        # With so few possible keys, a table is quicker than sorting.
        first = np.full(span, len(matrix))
        np.minimum.at(first, keys, np.arange(len(matrix)))
        present = first < len(matrix)
        return first[present], (present.cumsum() - 1)[keys]
    _, first, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return first, kinds
