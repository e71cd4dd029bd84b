"""Successors of a state, and its place in the table. `search.space` does this for batches."""

from aspland.solvers.search.layout import mixed
from aspland.solvers.search.satisficing.kernels.records import (
    FIRST_FLUENT,
    MASK,
    SHIFT,
    WORD_OF,
    Moves,
)
from aspland.solvers.support.bits import WORD
from aspland.solvers.support.compiler import inner, int64, uint64
from aspland.solvers.support.flat import NONE, Ints, Longs, copy

_mixed = inner(mixed)


@inner
def scrambled(first: int, second: int) -> int:
    """A hash of two numbers, in the lower half of a word."""
    hashed: int = int64(_mixed(_mixed(uint64(0), uint64(first)), uint64(second))) >> WORD // 2
    return hashed & (1 << WORD // 2) - 1


@inner
def holds(variable_of: Ints, state: Ints, lists: Ints, row: int) -> bool:
    for i in range(lists[row], lists[row + 1]):
        if state[variable_of[lists[i]]] != lists[i]:
            break
    else:
        return True
    return False


@inner
def is_goal(moves: Moves, state: Ints) -> bool:
    unmet = 0
    for fluent in moves.goal:
        unmet += state[moves.variable_of[fluent]] != fluent
    return unmet == 0


@inner
def apply(moves: Moves, state: Ints, action: int, child: Ints) -> None:
    variable_of, heads = moves.variable_of, moves.heads
    copy(state, child)
    for i in range(moves.effects[action], moves.effects[action + 1]):
        child[variable_of[moves.effects[i]]] = moves.effects[i]
    for rule in range(moves.rules_of[action], moves.rules_of[action + 1]):
        if holds(variable_of, state, moves.conditions, rule):
            child[variable_of[heads[rule]]] = heads[rule]
    for fluent in moves.defaults:
        child[variable_of[fluent]] = fluent
    layer = 0
    while layer + 1 < len(moves.strata):
        settled = True
        for rule in range(moves.strata[layer], moves.strata[layer + 1]):
            variable = variable_of[heads[rule]]
            if child[variable] != heads[rule] and holds(variable_of, child, moves.conditions, rule):
                child[variable] = heads[rule]
                settled = False
        layer += settled


@inner
def unpack(layout: Ints, packed: Longs, node: int, state: Ints) -> None:
    for v in range(len(state)):
        value = packed[node, layout[v, WORD_OF]] >> layout[v, SHIFT] & layout[v, MASK]
        state[v] = layout[v, FIRST_FLUENT] + value


@inner
def slot_of(layout: Ints, packed: Longs, table: Ints, spare: int, state: Ints) -> int:
    """Pack a state into the spare row, and find its place in the table, which may be empty."""
    words = packed.shape[1]
    for word in range(words):
        packed[spare, word] = 0
    for v in range(len(state)):
        packed[spare, layout[v, WORD_OF]] |= state[v] - layout[v, FIRST_FLUENT] << layout[v, SHIFT]
    hashed = uint64(0)
    for word in range(words):
        hashed = _mixed(hashed, uint64(packed[spare, word]))
    slot: int = int64(hashed) >> WORD // 2
    while True:
        slot = slot + 1 & len(table) - 1
        if table[slot] == NONE:
            return slot
        differences = 0
        for word in range(words):
            differences |= packed[table[slot], word] ^ packed[spare, word]
        if not differences:
            return slot
