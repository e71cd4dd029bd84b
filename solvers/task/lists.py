"""Many short lists of numbers in two flat arrays, and other steps on whole arrays."""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_KEY_LIMIT = 1 << 62


class Lists:
    """List `i` is `items[starts[i] : starts[i + 1]]`. Treat both arrays as read-only."""

    def __init__(self, starts: Indices, items: Indices) -> None:
        self.starts = starts
        self.items = items

    @classmethod
    def from_lengths(cls, lengths: Indices, items: Indices) -> Self:
        return cls(np.concatenate([np.zeros(1, np.intp), np.cumsum(lengths)]), items)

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

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    @cached_property
    def owners(self) -> Indices:
        """For each of `items`, the list that it is in."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def take(self, rows: Indices) -> "Lists":
        """These lists, in this order. A row may repeat."""
        lengths = self.lengths[rows]
        return Lists.from_lengths(lengths, self.items[ranges(self.starts[rows], lengths)])

    def where(self, kept: Flags) -> "Lists":
        """The same lists with only the items that are flagged."""
        return Lists.from_lengths(self.count(kept), self.items[kept])

    def count(self, flagged: Flags) -> Indices:
        """How many of each list's items are flagged."""
        return np.bincount(self.owners[flagged], minlength=len(self))

    def tuples(self) -> list[tuple[int, ...]]:
        items = tuple(self.items.tolist())
        return [items[start:end] for start, end in itertools.pairwise(self.starts.tolist())]


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """The ranges `start .. start + length - 1`, one after another."""
    offsets = np.cumsum(lengths) - lengths
    return np.repeat(starts - offsets, lengths) + np.arange(lengths.sum())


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
    _, first, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return first, kinds
