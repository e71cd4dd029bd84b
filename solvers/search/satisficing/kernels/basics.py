"""Heaps, chance, and the numbers that all kernels share."""

from aspland.solvers.search.satisficing.kernels.records import (
    RANDOM,
    Ints,
    Longs,
)
from aspland.solvers.support.compiler import inner

NONE = -1

FAR = 1 << 30
"""The distance of a fluent that is not reached. Finite ones stop short of it."""

INDEX_BITS = 24
"""A heap entry has a node or a fluent in these bits, and its key above them."""

INDEX = (1 << INDEX_BITS) - 1
MIX = 0x2545F4914F6CDD1D


@inner
def copy(source: Ints, target: Ints) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def push(heap: Longs, entry: int) -> None:
    heap[0] += 1
    at = heap[0]
    while at > 1 and heap[at >> 1] > entry:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at] = entry


@inner
def pop(heap: Longs) -> int:
    top: int = heap[1]
    entry = heap[heap[0]]
    heap[0] -= 1
    at, below = 1, 2
    while below <= heap[0]:
        if below < heap[0] and heap[below + 1] < heap[below]:
            below += 1
        if heap[below] >= entry:
            break
        heap[at] = heap[below]
        at, below = below, 2 * below
    heap[at] = entry
    return top


@inner
def random(counters: Longs) -> int:
    counters[RANDOM] = counters[RANDOM] * MIX + 1
    number: int = counters[RANDOM] >> 33 & FAR - 1
    return number
