"""A priority queue for batches: a few sorted runs, merged when they are of like size."""

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.abstractions.projections import Costs
from aspland.solvers.task.lists import Indices

Keys = NDArray[np.int64]

_TIE_BITS = 10
_TIED_BELOW = 1 << 62 - _TIE_BITS
"""Only a smaller total leaves room in its key for the bits that break ties."""


def keys_of(totals: NDArray[np.int64], ties: Costs) -> Keys:
    """Keys in the order of the totals, which are below 2^62, then of the ties, from 0 up to 1."""
    low = np.minimum(totals, _TIED_BELOW)
    tie_bits = np.where(totals < _TIED_BELOW, ties * (1 << _TIE_BITS), 0).astype(np.int64)
    return (low << _TIE_BITS) + (totals - low) + np.minimum(tie_bits, (1 << _TIE_BITS) - 1)


def totals_of(keys: Keys | int) -> NDArray[np.int64]:
    """The exact totals that the keys were made of."""
    low = np.minimum(keys, _TIED_BELOW << _TIE_BITS)
    totals: NDArray[np.int64] = (low >> _TIE_BITS) + (keys - low)
    return totals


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
