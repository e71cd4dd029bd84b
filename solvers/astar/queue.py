"""A priority queue for batches: a few sorted runs, merged when they are of like size."""

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.abstractions.projections import Indices

Keys = NDArray[np.int64]


class BatchQueue:
    def __init__(self) -> None:
        self._runs: list[tuple[Keys, NDArray[np.int32]]] = []

    def __len__(self) -> int:
        return sum(len(keys) for keys, _ in self._runs)

    def least(self) -> int:
        return min(int(keys[0]) for keys, _ in self._runs)

    def push(self, keys: Keys, items: Indices) -> None:
        if not len(keys):
            return
        parts = [(keys, items.astype(np.int32))]
        while self._runs and len(self._runs[-1][0]) <= 2 * sum(len(part[0]) for part in parts):
            parts.append(self._runs.pop())
        keys = np.concatenate([part[0] for part in parts])
        order = np.argsort(keys, kind="stable")
        self._runs.append((keys[order], np.concatenate([part[1] for part in parts])[order]))

    def pop(self, count: int) -> tuple[Keys, Indices]:
        """The entries with the least keys, in order. Among equal keys the newest go first."""
        runs = self._runs[::-1]
        keys = np.concatenate([keys[:count] for keys, _ in runs])
        items = np.concatenate([items[:count] for _, items in runs])
        best = np.argsort(keys, kind="stable")[:count]
        owner = np.repeat(np.arange(len(runs)), [min(len(keys), count) for keys, _ in runs])
        taken = np.bincount(owner[best], minlength=len(runs))
        rests = zip(runs, taken, strict=True)
        self._runs = [(k[n:], i[n:]) for (k, i), n in rests if n < len(k)][::-1]
        return keys[best], items[best].astype(np.intp)
