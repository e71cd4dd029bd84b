"""Arrays as compiled kernels take them. Flat lists `a` have list `i` in `a[a[i] : a[i + 1]]`."""

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.support.compiler import inner
from aspland.solvers.support.lists import Flags, Lists

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]

NONE = -1


@inner
def copy(source: Ints, target: Ints) -> None:
    for i in range(len(source)):
        target[i] = source[i]


def ints(values: object) -> Ints:
    return np.array(values, np.int32)


def flat(lists: Lists) -> Ints:
    return ints(np.concatenate([lists.starts + len(lists.starts), lists.items]))


def kept_in(lists: Ints, wanted: Flags) -> Ints:
    """Flat lists with only the items that are flagged."""
    starts, items = lists[: lists[0]], lists[lists[0] :]
    kept = wanted[items]
    before = np.append(0, kept.cumsum())
    return ints(np.concatenate([before[starts - len(starts)] + len(starts), items[kept]]))
