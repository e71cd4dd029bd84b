"""Spreads work over the cores that a solver holds. It pays where most of it is in kernels."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from aspland.protocol.reports import MOST_THREADS

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Number = TypeVar("_Number", bound=np.generic)

_CACHE_LINE_BYTES = 128


def private(array: NDArray[_Number]) -> NDArray[_Number]:
    """A copy with a margin. Threads that write to one cache line slow each other severalfold."""
    margin = _CACHE_LINE_BYTES // array.itemsize
    copy = np.empty(len(array) + 2 * margin, array.dtype)[margin:-margin]
    copy[:] = array
    return copy


class Cores(Protocol):
    """What a session knows of them."""

    cores: int

    def want_cores(self, count: int) -> None: ...


class Team:
    """The calling thread and its helpers. It is alone until it `gather`s, or without `cores`."""

    def __init__(self, cores: Cores | None = None) -> None:
        self._cores = cores
        self._wanted = 1

    @cached_property
    def _pool(self) -> "ThreadPoolExecutor":
        from concurrent.futures import ThreadPoolExecutor  # Small jobs need not wait for it.

        return ThreadPoolExecutor(MOST_THREADS - 1)

    @property
    def size(self) -> int:
        return min(self._cores.cores, self._wanted) if self._cores else 1

    def gather(self) -> None:
        self._want(MOST_THREADS)

    @contextlib.contextmanager
    def alone(self) -> Iterator[None]:
        """Leaves the further cores to others for a while."""
        wanted = self._wanted
        self._want(1)
        yield
        self._want(wanted)

    def _want(self, count: int) -> None:
        self._wanted = count
        if self._cores:
            self._cores.want_cores(count)

    def map(self, work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        """Each thread takes the next item that is left. None still works when this ends."""
        results: dict[int, _Result] = {}
        positions = itertools.count()

        def take_items() -> None:
            while (position := next(positions)) < len(items):
                results[position] = work(items[position])

        with contextlib.ExitStack() as helpers:
            for _ in range(min(self.size, len(items)) - 1):
                try:
                    helpers.callback(self._pool.submit(take_items).result)
                except RuntimeError:  # The node has no thread to spare, so it stays alone.
                    self._want(1)
                    self._cores = None
                    break
            take_items()
        return [results[position] for position in range(len(items))]
