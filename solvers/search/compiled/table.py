"""The table of states with its probing compiled.

A slot holds a state's number, and in its spare bits a part of the hash, which spares most looks at
other states. Each kernel first touches what a block of states will need, so that their waits for
memory overlap.
"""

import contextlib
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.protocol.reports import MOST_THREADS
from aspland.solvers.search.layout import mixed
from aspland.solvers.search.table import FREE, StateTable
from aspland.solvers.support.bits import WORD, Words
from aspland.solvers.support.compiler import inlined, int64, kernel, publish, uint32, uint64
from aspland.solvers.support.flat import NONE, Ints, Longs
from aspland.solvers.support.lists import Flags, Indices
from aspland.solvers.support.threads import private

_BLOCK = 128
_HASH_BITS = 31

_mixed = inlined(mixed)


class _Arrays(NamedTuple):
    slots: Ints
    states: Words
    cost: NDArray[np.signedinteger]
    parent: Ints
    closed: Flags


class CompiledTable(StateTable):
    """Threads may call `cheaper`, `enter`, `close` and `reopen` at once.

    The first two stand in for `numbers` and `improve`, which cannot read these slots.
    """

    def __init__(self, words: int) -> None:
        super().__init__(words)
        self._writing = threading.Lock()
        self._readers = threading.Semaphore(MOST_THREADS)
        """Reading goes on beside writing, but not while the arrays move."""

    @property
    def _arrays(self) -> _Arrays:
        return _Arrays(self._slots, self.states, self.cost, self.parent, self.closed)

    def cheaper(self, states: Words, costs: Indices) -> Indices:
        """The positions of the states that are new or known at more, and maybe of a few others."""
        positions = np.empty(len(states), np.intp)
        with self._readers:
            return positions[: _cheaper(self._arrays, _block(), states, costs, positions)]

    def enter(self, states: Words, costs: Indices, sources: Indices, room: float) -> Indices:
        """Keep each way that is the cheapest so far. Returns its state, now open, or else NONE.

        Raises MemoryError rather than grow beyond `room` bytes.
        """
        numbers, widening = np.empty(len(states), np.intp), self._must_widen(costs)
        with self._writing:
            if self.bytes_with(len(states)) > room:
                raise MemoryError
            if widening or not self._has_room(self.size + len(states)):
                with self._without_readers():
                    self.reserve(self.size + len(states))
                    self._storable(costs)
            self.size = _enter(self._arrays, _block(), self.size, states, costs, sources, numbers)
        return numbers

    @contextlib.contextmanager
    def _without_readers(self) -> Iterator[None]:
        with contextlib.ExitStack() as places:
            for _ in range(MOST_THREADS):
                places.enter_context(self._readers)
            yield

    def close(self, numbers: Indices) -> tuple[Words, Indices]:
        """Returns the states and their costs."""
        with self._writing:
            self.closed[numbers] = True
            return self.states.take(numbers, axis=0), self.cost[numbers].astype(np.int64)

    def reopen(self, numbers: Indices) -> None:
        with self._writing:
            self.closed[numbers] = False

    def add_root(self, state: Words) -> Indices:
        return self.enter(state, np.zeros(1, np.intp), np.zeros(1, np.intp), np.inf)

    def _fill_slots(self) -> None:
        _fill_slots(self._slots, _block(), self.states[: self.size])


def _block() -> Longs:
    """Room for a block's hashes, and for a sum that keeps the compiler from dropping touches."""
    return private(np.zeros(_BLOCK + 1, np.int64))


@inlined
def _hash_block(slots: Ints, block: Longs, states: Words, start: int) -> int:
    """The lowest bits of a hash are its first slot. Returns where the block ends."""
    count = min(_BLOCK, len(states) - start)
    for i in range(count):
        hashed = uint64(0)
        for word in range(states.shape[1]):
            hashed = _mixed(hashed, states[uint32(start + i), word])
        block[i] = int64(hashed >> uint64(WORD - _HASH_BITS))
    touched = 0
    for i in range(count):
        touched += slots[uint32(block[i] & len(slots) - 1)]
    block[_BLOCK] = touched
    return start + count


@inlined
def _touch_states(table: _Arrays, block: Longs, count: int) -> None:
    low, touched = len(table.slots) - 1, 0
    for i in range(count):
        entry = table.slots[uint32(block[i] & low)]
        number = uint32((entry & low) * (entry & ~low == block[i] & ~low))
        touched ^= int64(table.states[number, 0]) ^ table.cost[number]
    block[_BLOCK] ^= touched


@inlined
def _find(table: _Arrays, hashed: int, state: Words) -> tuple[int, int]:
    """The state's slot and number, or else the free slot where it belongs and NONE."""
    low = len(table.slots) - 1
    slot = hashed & low
    while True:
        entry = table.slots[uint32(slot)]  # Only once, as another thread may fill it.
        if entry == FREE:
            return slot, NONE
        if entry & ~low == hashed & ~low:
            difference = uint64(0)
            for word in range(len(state)):
                difference |= table.states[uint32(entry & low), word] ^ state[word]
            if not difference:
                return slot, entry & low
        slot = slot + 1 & low


@kernel
def _cheaper(table: _Arrays, block: Longs, states: Words, costs: Longs, positions: Longs) -> int:
    count = 0
    for start in range(0, len(states), _BLOCK):
        end = _hash_block(table.slots, block, states, start)
        _touch_states(table, block, end - start)
        for i in range(start, end):
            number = _find(table, block[i - start], states[i])[1]
            positions[count] = i
            count += number == NONE or costs[i] < table.cost[uint32(number)]
    return count


@kernel
def _enter(
    table: _Arrays,
    block: Longs,
    size: int,
    states: Words,
    costs: Longs,
    sources: Longs,
    numbers: Longs,
) -> int:
    """Returns the new size. A state gets its slot last, so that readers find it whole."""
    for start in range(0, len(states), _BLOCK):
        for i in range(start, _hash_block(table.slots, block, states, start)):
            slot, known = _find(table, block[i - start], states[i])
            number = size if known == NONE else known
            numbers[i] = NONE
            if known == NONE or costs[i] < table.cost[number]:
                table.cost[number], table.parent[number] = costs[i], sources[i]
                table.closed[number], numbers[i] = False, number
            if known == NONE:
                for word in range(states.shape[1]):
                    table.states[number, word] = states[i, word]
                publish()
                table.slots[slot] = block[i - start] & ~(len(table.slots) - 1) | number
                size += 1
    return size


@kernel
def _fill_slots(slots: Ints, block: Longs, states: Words) -> None:
    low = len(slots) - 1
    for start in range(0, len(states), _BLOCK):
        for number in range(start, _hash_block(slots, block, states, start)):
            slot = block[number - start] & low
            while slots[uint32(slot)] != FREE:
                slot = slot + 1 & low
            slots[uint32(slot)] = block[number - start] & ~low | number
