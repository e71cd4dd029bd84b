"""h² for a task that was too large for it in preparation, once a solver has run long enough."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.simplifying import simplify
from aspland.solvers.task.arrays import TaskArrays

_BYTES_A_WORD, _BYTES_A_PAIR = 48, 4
"""What h² needs at its peak, for its tables of actions and for those of fluents."""


class Pairs(NamedTuple):
    """`compatible` is as in a `Task`. No plan has one of the `useless` actions."""

    compatible: tuple[bytes, ...]
    useless: list[int]


class LatePairs:
    def __init__(self, task: TaskArrays, memory: int) -> None:
        self._task = task
        words, pairs = simplify.pair_words(task), len(task.names) ** 2
        excess = max(1, words / tuning.MAX_PAIR_WORDS, pairs / tuning.MAX_PAIR_FLUENTS**2)
        self._seconds = 2 * excess * tuning.PAIR_SECONDS
        self._open = pairs > 0 and words * _BYTES_A_WORD + pairs * _BYTES_A_PAIR < memory

    def when_due(self, age: float) -> Pairs | None:
        """The result, once, to a solver of this age. Raises Unsolvable."""
        if not self._open or age < tuning.LATE_PAIR_PATIENCE * self._seconds:
            return None
        if (pairs := simplify.analyse_pairs(self._task, self._seconds)) is None:
            self._seconds *= 2
            return None
        self._open = False
        compatible = pairs.compatible(np.arange(len(self._task.names)))
        return Pairs(simplify.packed_rows(compatible), (~pairs.actions).nonzero()[0].tolist())
