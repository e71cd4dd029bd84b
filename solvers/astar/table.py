"""The states seen so far: a hash table with open addressing that works on whole batches."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.analysis.bits import Words
from aspland.solvers.task.lists import Indices

T = TypeVar("T", bound=np.generic)
UNREACHED = np.iinfo(np.int64).max
_FREE = -1
_MIX = np.uint64(0x9E3779B97F4A7C15)
_CHUNK = 1 << 18


class StateTable:
    """Numbers the states, and keeps the best `cost` of each with its `origin` on that way."""

    def __init__(self, words: int, memory_limit: int) -> None:
        self.size = 0
        self.states: Words = np.empty((0, words), np.uint64)
        self.cost = np.empty(0, np.int64)
        self.origin = np.empty(0, np.int64)
        self.closed = np.empty(0, bool)
        self._slots = np.full(1 << 10, _FREE, np.int32)
        # A state also takes up to 24 bytes of slots and 24 in the queue.
        self._limit = min(memory_limit // (8 * words + 17 + 48), 1 << 30)

    def _home(self, states: Words) -> Indices:
        mixed = np.zeros(len(states), np.uint64)
        for column in states.T:
            mixed ^= column
            mixed *= _MIX
            mixed ^= mixed >> np.uint64(29)
        mixed *= _MIX
        return (mixed >> np.uint64(65 - len(self._slots).bit_length())).view(np.intp)

    def numbers(self, states: Words) -> Indices:
        """The number of each state. A new one gets the cost UNREACHED."""
        self._reserve(self.size + len(states))
        slots, old_size = self._slots, self.size
        numbers = np.empty(len(states), np.intp)
        pending, places = np.arange(len(states)), self._home(states)
        while pending.size:
            found = slots.take(places)
            if (free := (found == _FREE).nonzero()[0]).size:
                # Several states may want one slot. Whichever write lands last has it.
                wanted = places[free]
                slots[wanted] = free
                winners = free[slots[wanted] == free]
                slots[places[winners]] = np.arange(self.size, self.size + len(winners))
                self.states[self.size : self.size + len(winners)] = states.take(winners, axis=0)
                self.size += len(winners)
                found[free] = slots[wanted]
            numbers[pending] = found
            difference = self.states.take(found, axis=0) ^ states
            other = difference[:, 0]
            for column in difference.T[1:]:
                other = other | column
            moving = (other != 0).nonzero()[0]
            pending, states = pending[moving], states.take(moving, axis=0)
            places = places[moving] + 1 & len(slots) - 1
        self.cost[old_size : self.size] = UNREACHED
        return numbers

    def _reserve(self, size: int) -> None:
        if size > self._limit:
            raise MemoryError
        if size > len(self.cost):
            capacity = min(2 * size, self._limit)
            self.states = self._grown(self.states, capacity)
            self.cost = self._grown(self.cost, capacity)
            self.origin = self._grown(self.origin, capacity)
            self.closed = self._grown(self.closed, capacity)
        if 2 * size > len(self._slots):
            self._slots = slots = np.full(1 << (3 * size).bit_length(), _FREE, np.int32)
            for start in range(0, self.size, _CHUNK):
                numbers = np.arange(start, min(start + _CHUNK, self.size))
                places = self._home(self.states[start : start + len(numbers)])
                while numbers.size:
                    free = slots[places] == _FREE
                    slots[places[free]] = numbers[free]
                    moving = slots[places] != numbers
                    numbers, places = numbers[moving], places[moving] + 1 & len(slots) - 1

    def _grown(self, array: NDArray[T], capacity: int) -> NDArray[T]:
        larger = np.empty((capacity, *array.shape[1:]), array.dtype)
        larger[: self.size] = array[: self.size]
        return larger
