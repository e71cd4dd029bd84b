"""Compiled binary heaps of integers. A heap is an array with its size in front."""

from aspland.solvers.support.compiler import inner
from aspland.solvers.support.flat import Longs

INDEX_BITS = 24
"""A heap entry has a node or a fluent in these bits, and its key above them."""

INDEX = (1 << INDEX_BITS) - 1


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
