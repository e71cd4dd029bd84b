"""The maximum over cost partitionings of the sum over their distance tables."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.heuristics.partitioning import tuning
from aspland.solvers.heuristics.projections.projector import Pattern
from aspland.solvers.heuristics.regions import Landmark, Pending
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.arrays import Values

Tables = dict[Pattern, Floats]
"""A table for each pattern, shaped by its variables."""

GRAIN = 2.0**-12
"""Every table entry and price is a multiple of this, so that floats add them exactly."""

_EXACT_IN_SINGLE = 2**24


class Partitioning(NamedTuple):
    """The sum of the tables and of the prices of the pending landmarks is admissible."""

    tables: Tables
    prices: Mapping[Landmark, float] = {}

    def estimate(self, values: Values) -> Floats:
        total = np.zeros(values.shape[1])
        for pattern, table in self.tables.items():
            total += table[tuple(values[v] for v in pattern)]
        if self.prices:
            total += np.array([*self.prices.values()]) @ Pending(list(self.prices))(values)
        return total

    def _numbers(self) -> list[Floats]:
        parts = [table[table < np.inf] for table in self.tables.values()]
        return parts + [np.array([price]) for price in self.prices.values()]

    def is_whole(self) -> bool:
        return all((part == part.round()).all() for part in self._numbers())

    def fits_single(self) -> bool:
        """Whether single precision holds every partial sum exactly."""
        parts, unit = self._numbers(), 1 if self.is_whole() else GRAIN
        return bool(sum(abs(part).max(initial=0) for part in parts) < _EXACT_IN_SINGLE * unit)


class _Group(NamedTuple):
    """Patterns that share one table over all their variables."""

    variables: set[int]
    patterns: list[Pattern]


class Heuristic:
    """Merges small tables and lays the partitionings side by side, to save look-ups.

    `tables` and `prices`, which has a row for each of the `landmarks`, have a column for each
    partitioning. `strides` times the values of the `variables` gives a state's row in each table.
    """

    def __init__(self, partitionings: list[Partitioning]) -> None:
        self._partitionings = max(1, len(partitionings))
        self._type = np.float32 if all(p.fits_single() for p in partitionings) else np.float64
        sizes = _sizes(partitionings)
        groups = _group({pattern for p in partitionings for pattern in p.tables}, sizes)
        self.variables = sorted(sizes)
        self.strides = _strides(groups, sizes)
        self.tables = [self._merged(partitionings, group, sizes) for group in groups]
        self.landmarks = landmarks = list(
            {landmark: None for p in partitionings for landmark in p.prices}
        )
        self._pending = Pending(landmarks) if landmarks else None
        self.prices: NDArray[np.floating]
        self.prices = np.zeros((len(landmarks), self._partitionings), self._type)
        for row, landmark in zip(self.prices, landmarks, strict=True):
            row[:] = [partitioning.prices.get(landmark, 0) for partitioning in partitionings]

    def _merged(
        self, partitionings: list[Partitioning], group: _Group, sizes: dict[int, int]
    ) -> NDArray[np.floating]:
        """(joint values of the group's variables, partitionings): the sums of its tables."""
        variables = sorted(group.variables)
        merged = np.zeros([self._partitionings, *(sizes[v] for v in variables)], self._type)
        for layer, (tables, _) in zip(merged, partitionings, strict=True):
            for pattern in filter(tables.__contains__, group.patterns):
                layer += tables[pattern].reshape(
                    [sizes[v] if v in pattern else 1 for v in variables]
                )
        return np.ascontiguousarray(merged.reshape(self._partitionings, -1).T)

    def __call__(self, values: Values) -> Floats:
        """Infinity marks a dead end. Costs are whole, so a fraction is rounded up."""
        result = np.zeros(values.shape[1])
        if self.tables or self._pending:
            for start in range(0, len(result), tuning.STATES_A_LOOKUP):
                chunk = slice(start, start + tuning.STATES_A_LOOKUP)
                result[chunk] = np.ascontiguousarray(self._sums(values[:, chunk]).T).max(axis=0)
        np.ceil(result.clip(min=0), out=result)
        return result

    def _sums(self, values: Values) -> NDArray[np.floating]:
        """(states, partitionings)"""
        rows = (self.strides @ values[self.variables].astype(np.float32)).astype(np.intp)
        total: NDArray[np.floating] = np.zeros((values.shape[1], self._partitionings), self._type)
        for table, own_rows in zip(self.tables, rows, strict=True):
            total += table.take(own_rows, axis=0)
        if self._pending:
            total += self._pending(values).T @ self.prices
        return total


def _sizes(partitionings: list[Partitioning]) -> dict[int, int]:
    """The number of values of each variable in a pattern."""
    sizes: dict[int, int] = {}
    for partitioning in partitionings:
        for pattern, table in partitioning.tables.items():
            sizes.update(zip(pattern, table.shape, strict=True))
    return sizes


def _strides(groups: list[_Group], sizes: dict[int, int]) -> NDArray[np.float32]:
    """(groups, variables): times a state's values, it gives the row in each group's table."""
    column_of = {variable: column for column, variable in enumerate(sorted(sizes))}
    strides = np.zeros((len(groups), len(sizes)), np.float32)
    for row, group in zip(strides, groups, strict=True):
        stride = 1
        for variable in sorted(group.variables, reverse=True):
            row[column_of[variable]] = stride
            stride *= sizes[variable]
    return strides


def _group(patterns: set[Pattern], sizes: dict[int, int]) -> list[_Group]:
    def size(variables: set[int] | Pattern) -> int:
        return math.prod(sizes[v] for v in variables)

    groups: list[_Group] = []
    for pattern in sorted(sorted(patterns), key=size, reverse=True):
        best, least = None, math.inf
        for group in groups:
            growth = size(set(pattern) - group.variables)
            if growth < least and (
                growth == 1 or growth * size(group.variables) <= tuning.MERGED_SIZE
            ):
                best, least = group, growth
                if growth == 1:
                    break
        if best is None:
            groups.append(best := _Group(set(), []))
        best.variables.update(pattern)
        best.patterns.append(pattern)
    return groups
