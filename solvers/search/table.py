"""The states seen so far: a hash table with open addressing that works on whole batches."""

import functools

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.search.layout import mixed
from aspland.solvers.support.bits import WORD, Words
from aspland.solvers.support.lists import Indices

FREE = -1
_CHUNK = 1 << 18
_MAX_STATES = 1 << 30
_GROWTH = 1.2
"""The arrays grow in place, so small steps cost little time and leave little unused."""

_LARGE = 1 << 24
"""From this many slots on, memory counts for more than short probes do."""


class StateTable:
    """Numbers the states, and keeps the best `cost` of each with its `parent` on that way.

    The arrays move when they grow, so keep no view of one.
    """

    def __init__(self, words: int) -> None:
        self.size = 0
        self.states: Words = np.empty((0, words), np.uint64)
        self.cost: NDArray[np.signedinteger] = np.empty(0, np.int32)
        self.parent = np.empty(0, np.int32)
        self.closed = np.empty(0, bool)
        self._slots = np.full(1 << 10, FREE, np.int32)

    def bytes_with(self, more: int) -> float:
        """The memory that the table takes with room for this many more states."""
        size = self.size + more
        if size > _MAX_STATES:
            return np.inf
        each = 8 * self.states.shape[1] + self.cost.itemsize + self.parent.itemsize + 1
        return float(self._capacity_for(size) * each + self._slots_for(size) * self._slots.itemsize)

    def add_root(self, state: Words) -> Indices:
        """The first state, which costs nothing."""
        root = self.numbers(state)
        self.cost[root] = 0
        return root

    def improve(self, sources: Indices, targets: Indices, costs: Indices) -> Indices:
        """Keep the ways that are the cheapest so far, one to a target. Returns their positions."""
        stored = self._storable(costs)
        better = (stored < self.cost[targets]).nonzero()[0]
        np.minimum.at(self.cost, targets[better], stored[better])
        cheapest = better[stored[better] == self.cost[targets[better]]]
        # Of several equally cheap ways to a state, the one whose write lands last is taken.
        self.parent[targets[cheapest]] = cheapest
        taken: Indices = cheapest[self.parent[targets[cheapest]] == cheapest]
        self.parent[targets[taken]] = sources[taken]
        return taken

    def _storable(self, costs: Indices) -> NDArray[np.signedinteger]:
        """The costs in the type of `cost`, which widens if it must."""
        if self._must_widen(costs):
            unreached = self.cost == np.iinfo(np.int32).max
            self.cost = self.cost.astype(np.int64)
            self.cost[unreached] = np.iinfo(np.int64).max
        return costs.astype(self.cost.dtype, copy=False)

    def _must_widen(self, costs: Indices) -> bool:
        return bool(self.cost.dtype == np.int32 and costs.max(initial=0) >= np.iinfo(np.int32).max)

    def _home(self, states: Words) -> Indices:
        hashes = functools.reduce(mixed, states.T, np.zeros(len(states), np.uint64))
        slot_bits = len(self._slots).bit_length() - 1
        return (hashes >> np.uint64(WORD - slot_bits)).view(np.intp)

    def numbers(self, states: Words) -> Indices:
        """The number of each state. A new one gets the highest cost of its type."""
        self.reserve(self.size + len(states))
        slots, old_size = self._slots, self.size
        numbers = np.empty(len(states), np.intp)
        pending, places = np.arange(len(states)), self._home(states)
        while pending.size:
            found = slots.take(places)
            if (free := (found == FREE).nonzero()[0]).size:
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
        self.cost[old_size : self.size] = np.iinfo(self.cost.dtype).max
        return numbers

    @property
    def _capacity(self) -> int:
        """Of the array that grows last, as memory may run out between two."""
        return len(self.closed)

    def _capacity_for(self, size: int) -> int:
        return self._capacity if size <= self._capacity else int(_GROWTH * size)

    def _slots_for(self, size: int) -> int:
        slots = len(self._slots)
        if size <= slots * (0.5 if slots < _LARGE else 0.7):
            return slots
        return 1 << ((3 if slots < _LARGE else 2) * size).bit_length()

    def _has_room(self, size: int) -> bool:
        return size <= self._capacity and self._slots_for(size) == len(self._slots)

    def reserve(self, size: int) -> None:
        if (capacity := self._capacity_for(size)) > self._capacity:
            for array in self.states, self.cost, self.parent, self.closed:
                array.resize((capacity, *array.shape[1:]), refcheck=False)
        if (count := self._slots_for(size)) > len(self._slots):
            # They are made anew from the states, so both need never be held.
            self._slots = np.full(1, FREE, np.int32)
            self._slots = np.full(count, FREE, np.int32)
            self._fill_slots()

    def _fill_slots(self) -> None:
        slots = self._slots
        for start in range(0, self.size, _CHUNK):
            numbers = np.arange(start, min(start + _CHUNK, self.size))
            places = self._home(self.states[start : start + len(numbers)])
            while numbers.size:
                free = slots[places] == FREE
                slots[places[free]] = numbers[free]
                moving = slots[places] != numbers
                numbers, places = numbers[moving], places[moving] + 1 & len(slots) - 1
