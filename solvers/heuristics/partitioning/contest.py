"""Chooses the few partitionings whose maximum is best on some sample states."""

import numpy as np

from aspland.solvers.heuristics.partitioning.heuristic import Partitioning
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.arrays import Values

_DEAD_END = 2.0**60
"""Stands for infinity where estimates are subtracted, so that differences stay numbers."""


class Contest:
    """The losers leave early whenever the tables take more than `max_bytes`."""

    def __init__(
        self, holders: list[Partitioning], samples: Values, places: int, max_bytes: float
    ) -> None:
        self._samples, self._places, self._max_bytes = samples, places, max_bytes
        self._entries = list(holders)
        self._estimates = [self._estimate(holder) for holder in holders]
        self._before = self._best()
        self._new_bytes = 0

    def _estimate(self, partitioning: Partitioning) -> Floats:
        return np.ceil(partitioning.estimate(self._samples))

    def _best(self) -> Floats:
        best: Floats = np.max([np.zeros(self._samples.shape[1]), *self._estimates], axis=0)
        return best

    def enter(self, partitioning: Partitioning) -> None:
        self._entries.append(partitioning)
        self._estimates.append(self._estimate(partitioning))
        self._new_bytes += sum(table.nbytes for table in partitioning.tables.values())
        if self._new_bytes > self._max_bytes:
            self.winners()

    def lifts_by(self, factor: float) -> bool:
        """Whether the new entries lift the mean estimate of the live samples by more than this."""
        after = self._best()
        alive = after < np.inf
        return bool(after[alive].sum() > factor * self._before[alive].sum())

    def winners(self) -> list[Partitioning]:
        """Drops all others."""
        rows = _best_cover(np.array(self._estimates), self._places) if self._entries else []
        self._entries = [self._entries[row] for row in rows]
        self._estimates = [self._estimates[row] for row in rows]
        self._new_bytes = 0
        return list(self._entries)


def _best_cover(estimates: Floats, count: int) -> list[int]:
    """Rows of (partitionings, samples), each the one that lifts the columns' maxima the most."""
    estimates = np.minimum(estimates, _DEAD_END)
    best = np.zeros(estimates.shape[1])
    rows: list[int] = []
    while len(rows) < count:
        gains = np.maximum(estimates - best, 0).sum(axis=1)
        if gains.max() <= 0:
            break
        rows.append(int(gains.argmax()))
        best = np.maximum(best, estimates[rows[-1]])
    return rows
