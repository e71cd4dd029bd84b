"""The table of states with its probing compiled.

A slot holds a state's number, and in its spare bits a part of the hash, which spares most looks at
other states. Each kernel first touches what a block of states will need, so that their waits for
memory overlap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.search.layout import mixed
from aspland.solvers.search.table import FREE, StateTable
from aspland.solvers.support.bits import WORD, Words
from aspland.solvers.support.compiler import inlined, int64, kernel, uint32, uint64
from aspland.solvers.support.flat import NONE, Ints, Longs
from aspland.solvers.support.lists import Flags, Indices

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
    @property
    def _arrays(self) -> _Arrays:
        return _Arrays(self._slots, self.states, self.cost, self.parent, self.closed)

    def cheaper(self, states: Words, costs: Indices) -> Indices:
        """The positions of the states that are new, or known at more. Threads may ask at once."""
        positions = np.empty(len(states), np.intp)
        return positions[: _cheaper(self._arrays, _block(), states, costs, positions)]

    def enter(self, states: Words, costs: Indices, sources: Indices) -> Indices:
        """Keep each way that is the cheapest so far. Returns its state, now open, or else NONE."""
        self.reserve(self.size + len(states))
        self._storable(costs)
        numbers = np.empty(len(states), np.intp)
        self.size = _enter(self._arrays, _block(), self.size, states, costs, sources, numbers)
        return numbers

    def add_root(self, state: Words) -> Indices:
        return self.enter(state, np.zeros(1, np.intp), np.zeros(1, np.intp))

    def _fill_slots(self) -> None:
        _fill_slots(self._slots, _block(), self.states[: self.size])


def _block() -> Longs:
    """Room for a block's hashes, and for a sum that keeps the compiler from dropping touches."""
    return np.zeros(_BLOCK + 1, np.int64)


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
        touched += int64(table.states[number, 0]) + table.cost[number]
    block[_BLOCK] += touched


@inlined
def _slot_of(table: _Arrays, hashed: int, state: Words) -> int:
    """Where the state is, or else the free slot where it belongs."""
    low = len(table.slots) - 1
    slot = hashed & low
    while table.slots[uint32(slot)] != FREE:
        entry = table.slots[uint32(slot)]
        if entry & ~low == hashed & ~low:
            difference = uint64(0)
            for word in range(len(state)):
                difference |= table.states[uint32(entry & low), word] ^ state[word]
            if not difference:
                break
        slot = slot + 1 & low
    return slot


@kernel
def _cheaper(table: _Arrays, block: Longs, states: Words, costs: Longs, positions: Longs) -> int:
    count, low = 0, len(table.slots) - 1
    for start in range(0, len(states), _BLOCK):
        end = _hash_block(table.slots, block, states, start)
        _touch_states(table, block, end - start)
        for i in range(start, end):
            entry = table.slots[uint32(_slot_of(table, block[i - start], states[i]))]
            positions[count] = i
            count += entry == FREE or costs[i] < table.cost[uint32(entry & low)]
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
    """Returns the new size."""
    low = len(table.slots) - 1
    for start in range(0, len(states), _BLOCK):
        for i in range(start, _hash_block(table.slots, block, states, start)):
            slot = uint32(_slot_of(table, block[i - start], states[i]))
            is_new = table.slots[slot] == FREE
            if is_new:
                table.slots[slot] = block[i - start] & ~low | size
                for word in range(states.shape[1]):
                    table.states[size, word] = states[i, word]
                size += 1
            number, numbers[i] = uint32(table.slots[slot] & low), NONE
            if is_new or costs[i] < table.cost[number]:
                table.cost[number], table.parent[number] = costs[i], sources[i]
                table.closed[number], numbers[i] = False, number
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
