"""A priority queue for batches: a few sorted runs, merged when they are of like size."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.support.lists import Floats, Indices

Keys = NDArray[np.int64]

_LONGEST_MERGED = 1 << 20
"""Longer runs stay as they are, because a merge needs several times their memory."""

_TIE_BITS = 10
_TIED_BELOW = 1 << 62 - _TIE_BITS
"""Only a smaller total leaves room in its key for the bits that break ties."""


def keys_of(totals: NDArray[np.int64], ties: Floats) -> Keys:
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

    @property
    def bytes(self) -> int:
        """What was popped from a run stays in memory as long as the run does."""
        arrays = (array for run in self._runs for array in run)
        return sum((array if array.base is None else array.base).nbytes for array in arrays)

    def drain(self, count: int) -> Iterator[Indices]:
        """All items in no order, up to `count` at a time. Memory is freed on the way."""
        while self._runs:
            items = self._runs.pop()[1]
            for start in range(0, len(items), count):
                yield items[start : start + count].astype(np.intp)

    def least(self) -> int:
        return min(int(keys[0]) for keys, _ in self._runs)

    def sample(self, total: int, count: int, rng: "np.random.Generator") -> Indices:
        """About `count` random items with the least total, which is given. They stay queued."""
        highest = keys_of(np.array([total]), np.ones(1))[0]
        layers = [items[: keys.searchsorted(highest, "right")] for keys, items in self._runs]
        share = min(1, count / sum(map(len, layers)))
        drawn = [rng.choice(layer, math.ceil(share * len(layer))) for layer in layers if len(layer)]
        return np.concatenate(drawn).astype(np.intp)

    def push(self, keys: Keys, items: Indices) -> None:
        if not len(keys):
            return
        parts = [(keys, items.astype(np.int32))]
        while self._runs and len(self._runs[-1][0]) <= min(
            2 * sum(len(part[0]) for part in parts), _LONGEST_MERGED
        ):
            parts.append(self._runs.pop())
        keys = np.concatenate([part[0] for part in parts])
        order = np.argsort(keys, kind="stable")
        self._runs.append((keys[order], np.concatenate([part[1] for part in parts])[order]))

    def pop(self, count: int) -> tuple[Keys, Indices]:
        """The entries with the least keys, in order. Among equal keys the newest go first."""
        runs = self._runs[::-1]
        # A run with enough entries shows which keys are too high to matter in the others.
        enough = [keys[count - 1] for keys, _ in runs if len(keys) >= count]
        highest = min(enough, default=np.iinfo(np.int64).max)
        lengths = [keys[:count].searchsorted(highest, "right") for keys, _ in runs]
        keys = np.concatenate([run[0][:n] for run, n in zip(runs, lengths, strict=True)])
        items = np.concatenate([run[1][:n] for run, n in zip(runs, lengths, strict=True)])
        best = np.argsort(keys, kind="stable")[:count]
        owner = np.repeat(np.arange(len(runs)), lengths)
        taken = np.bincount(owner[best], minlength=len(runs))
        rests = zip(runs, taken, strict=True)
        self._runs = [(k[n:], i[n:]) for (k, i), n in rests if n < len(k)][::-1]
        return keys[best], items[best].astype(np.intp)
