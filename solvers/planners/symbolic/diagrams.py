"""The store of diagram nodes, and ways to combine many diagrams."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

from oxidd.bcdd import BCDDFunction, BCDDManager

from aspland.solvers.planners.symbolic import tuning

Diagram = BCDDFunction
Part = TypeVar("Part")

NODE_BYTES = 48
"""A node, its place in the unique table, and room to grow that table or to count nodes."""

MAX_NODES = 2**31 - 2
"""The library numbers the nodes in 31 bits."""

CACHE_ENTRY_BYTES = 20

STACK_BYTES = 2**25
"""For the library's thread. Its default of 1 GiB would count against a worker's data limit."""


class Store:
    """Nodes in `memory` bytes, for states of `bits`. An operation raises MemoryError past that."""

    def __init__(self, memory: int, bits: int, poll: Callable[[], None]) -> None:
        os.environ.setdefault("OXIDD_STACK_SIZE", str(STACK_BYTES))
        affordable = int(memory * tuning.CACHE_SHARE / CACHE_ENTRY_BYTES).bit_length() - 1
        cache = 1 << max(0, min(tuning.MAX_CACHE_BITS, affordable, bits + 4))
        capacity = min((memory - cache * CACHE_ENTRY_BYTES) // NODE_BYTES, MAX_NODES)
        self.manager = BCDDManager(capacity, cache, 1)
        self._poll = poll
        self._capacity = capacity
        self._live = 0

    def poll(self) -> None:
        """Take in commands and free dead nodes. The library alone would first fill the store."""
        self._poll()
        allowance = min(max(self._live, tuning.LEAST_GARBAGE), (self._capacity - self._live) // 2)
        if self.manager.approx_num_inner_nodes() > self._live + allowance:
            self.manager.gc()
            self._live = self.manager.num_inner_nodes()

    def merged(
        self, parts: Sequence[Part], merge: Callable[[Part, Part], Part | None]
    ) -> list[Part]:
        """Merge neighbours in rounds. Where `merge` refuses a pair, both stay as they are."""
        done: list[Part] = []
        while len(parts) > 1:
            joined = []
            for first, second in zip(parts[::2], parts[1::2], strict=False):
                self.poll()
                if (both := merge(first, second)) is None:
                    done += [first, second]
                else:
                    joined.append(both)
            parts = [*joined, *parts[len(parts) // 2 * 2 :]]
        return [*done, *parts]

    def union(self, parts: Sequence[Diagram]) -> Diagram:
        return self.merged(parts, Diagram.__or__)[0] if parts else self.manager.false()
