"""The maximum over cost partitionings of the sum over their distance tables."""

import math

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.abstractions.projections import Costs, Pattern
from aspland.solvers.astar.space import Values

Partitioning = dict[Pattern, Costs]
"""A table for each pattern, shaped by its variables. The sum of the tables is admissible."""

_MERGED_SIZE = 2048
_CHUNK = 2048
_EXACT_IN_SINGLE = 2**24


def estimate(partitioning: Partitioning, values: Values) -> Costs:
    total = np.zeros(values.shape[1])
    for pattern, table in partitioning.items():
        total += table[tuple(values[v] for v in pattern)]
    return total


class Heuristic:
    """Merges small tables and lays the partitionings side by side, to save look-ups."""

    def __init__(self, partitionings: list[Partitioning]) -> None:
        sizes: dict[int, int] = {}
        for partitioning in partitionings:
            for pattern, table in partitioning.items():
                sizes.update(zip(pattern, table.shape, strict=True))
        groups = _group({pattern for p in partitionings for pattern in p}, sizes)
        sums = (sum(t[t < np.inf].max(initial=0) for t in p.values()) for p in partitionings)
        self._type = np.float32 if max(sums, default=0) < _EXACT_IN_SINGLE else np.float64
        self._width = max(1, len(partitionings))
        self._variables = sorted(sizes)
        self._strides = np.zeros((len(groups), len(sizes)), np.float32)
        self._tables: list[NDArray[np.floating]] = []
        for strides, (members, patterns) in zip(self._strides, groups, strict=True):
            variables = sorted(members)
            shape = [sizes[v] for v in variables]
            merged = np.zeros([self._width, *shape], self._type)
            for layer, partitioning in zip(merged, partitionings, strict=True):
                for pattern in filter(partitioning.__contains__, patterns):
                    layer += partitioning[pattern].reshape(
                        [sizes[v] if v in pattern else 1 for v in variables]
                    )
            self._tables.append(np.ascontiguousarray(merged.reshape(self._width, -1).T))
            for i, variable in enumerate(variables):
                strides[self._variables.index(variable)] = math.prod(shape[i + 1 :])

    def __call__(self, values: Values) -> Costs:
        """Infinity marks a dead end."""
        result = np.zeros(values.shape[1])
        for start in range(0, len(result) if self._tables else 0, _CHUNK):
            chunk = values[self._variables, start : start + _CHUNK].astype(np.float32)
            total = np.zeros((chunk.shape[1], self._width), self._type)
            for table, rows in zip(
                self._tables, (self._strides @ chunk).astype(np.intp), strict=True
            ):
                total += table.take(rows, axis=0)
            result[start : start + _CHUNK] = np.ascontiguousarray(total.T).max(axis=0)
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
