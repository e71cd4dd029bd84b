"""The maximum over cost partitionings of the sum over their distance tables."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.heuristics.projections.projector import Pattern
from aspland.solvers.heuristics.regions import Landmark, Pending
from aspland.solvers.task.arrays import Values
from aspland.solvers.task.lists import Floats

Tables = dict[Pattern, Floats]
"""A table for each pattern, shaped by its variables."""

GRAIN = 2.0**-12
"""Every table entry and price is a multiple of this, so that floats add them exactly."""

_MERGED_SIZE = 2048
_CHUNK = 2048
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

    def fits_single(self) -> bool:
        """Whether single precision holds every partial sum exactly."""
        parts = [table[table < np.inf] for table in self.tables.values()]
        parts += [np.array([price]) for price in self.prices.values()]
        unit = GRAIN if any((part != part.round()).any() for part in parts) else 1
        return bool(sum(abs(part).max(initial=0) for part in parts) < _EXACT_IN_SINGLE * unit)


class Heuristic:
    """Merges small tables and lays the partitionings side by side, to save look-ups."""

    def __init__(self, partitionings: list[Partitioning]) -> None:
        sizes: dict[int, int] = {}
        for partitioning in partitionings:
            for pattern, table in partitioning.tables.items():
                sizes.update(zip(pattern, table.shape, strict=True))
        groups = _group({pattern for p in partitionings for pattern in p.tables}, sizes)
        self._type = np.float32 if all(p.fits_single() for p in partitionings) else np.float64
        landmarks = list({landmark: None for p in partitionings for landmark in p.prices})
        self._pending = Pending(landmarks) if landmarks else None
        prices = [[p.prices.get(landmark, 0) for p in partitionings] for landmark in landmarks]
        self._prices: NDArray[np.floating] = np.array(prices, self._type)
        self._width = max(1, len(partitionings))
        self._variables = sorted(sizes)
        self._strides = np.zeros((len(groups), len(sizes)), np.float32)
        self._tables: list[NDArray[np.floating]] = []
        for strides, (members, patterns) in zip(self._strides, groups, strict=True):
            variables = sorted(members)
            shape = [sizes[v] for v in variables]
            merged = np.zeros([self._width, *shape], self._type)
            for layer, (tables, _) in zip(merged, partitionings, strict=True):
                for pattern in filter(tables.__contains__, patterns):
                    layer += tables[pattern].reshape(
                        [sizes[v] if v in pattern else 1 for v in variables]
                    )
            self._tables.append(np.ascontiguousarray(merged.reshape(self._width, -1).T))
            for i, variable in enumerate(variables):
                strides[self._variables.index(variable)] = math.prod(shape[i + 1 :])

    def __call__(self, values: Values) -> Floats:
        """Infinity marks a dead end. Costs are whole, so a fraction is rounded up."""
        result = np.zeros(values.shape[1])
        for start in range(0, len(result) if self._tables or self._pending else 0, _CHUNK):
            chunk = values[self._variables, start : start + _CHUNK].astype(np.float32)
            total = np.zeros((chunk.shape[1], self._width), self._type)
            for table, rows in zip(
                self._tables, (self._strides @ chunk).astype(np.intp), strict=True
            ):
                total += table.take(rows, axis=0)
            if self._pending:
                total += self._pending(values[:, start : start + _CHUNK]).T @ self._prices
            result[start : start + _CHUNK] = np.ascontiguousarray(total.T).max(axis=0)
        np.ceil(result.clip(min=0), out=result)
        return result


def _group(patterns: set[Pattern], sizes: dict[int, int]) -> list[tuple[set[int], list[Pattern]]]:
    def size(variables: set[int] | Pattern) -> int:
        return math.prod(sizes[v] for v in variables)

    groups: list[tuple[set[int], list[Pattern]]] = []
    for pattern in sorted(sorted(patterns), key=size, reverse=True):
        best, least = None, math.inf
        for group in groups:
            growth = size(set(pattern) - group[0])
            if growth < least and (growth == 1 or growth * size(group[0]) <= _MERGED_SIZE):
                best, least = group, growth
                if growth == 1:
                    break
        if best is None:
            groups.append(best := (set(), []))
        best[0].update(pattern)
        best[1].append(pattern)
    return groups
