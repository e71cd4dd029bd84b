"""Successors, and the table of the states that a search has reached."""

import numba

from aspland.solvers.search.satisficing.kernels.basics import MIX, NONE, copy, random
from aspland.solvers.search.satisficing.kernels.records import (
    ACTION,
    COST,
    EFFORT,
    END,
    FIRST,
    LENGTH,
    NODES,
    PARENT,
    POOL,
    PREFERRED_END,
    Ints,
    Longs,
    Moves,
    Nodes,
)
from aspland.solvers.support.compiler import inner, kernel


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
        state[v] = layout[v, 3] + (packed[node, layout[v, 0]] >> layout[v, 1] & layout[v, 2])


@inner
def slot_of(layout: Ints, packed: Longs, table: Ints, spare: int, state: Ints) -> int:
    """Pack a state into the spare row, and find its place in the table, which may be empty."""
    words = packed.shape[1]
    for word in range(words):
        packed[spare, word] = 0
    for v in range(len(state)):
        packed[spare, layout[v, 0]] |= state[v] - layout[v, 3] << layout[v, 1]
    slot = 0
    for word in range(words):
        slot = (slot ^ packed[spare, word]) * MIX
        slot ^= slot >> 29
    slot = slot * MIX >> 32
    while True:
        slot = slot + 1 & len(table) - 1
        if table[slot] == NONE:
            return slot
        differences = 0
        for word in range(words):
            differences |= packed[table[slot], word] ^ packed[spare, word]
        if not differences:
            return slot


@inner
def is_full(moves: Moves, nodes: Nodes) -> bool:
    no_room = nodes.counters[POOL] + len(moves.costs) > len(nodes.pool)
    return bool(no_room | (nodes.counters[NODES] == len(nodes.facts)))


@kernel
def reach(moves: Moves, nodes: Nodes, parent: int, action: int, cutoff: int, reopen: bool) -> int:
    """Add the successor of a node, or the initial state for NONE, and leave it in `nodes.child`.

    Returns its node, or NONE if it costs too much or is known and no cheaper.
    """
    node: int = nodes.counters[NODES]
    facts, cost, length = nodes.facts, 0, 0
    nodes.counters[EFFORT] += len(nodes.child) + 20
    if parent == NONE:
        copy(moves.init, nodes.child)
    else:
        cost, length = facts[parent, COST] + moves.costs[action], facts[parent, LENGTH] + 1
        unpack(moves.layout, nodes.packed, parent, nodes.state)
        apply(moves, nodes.state, action, nodes.child)
    if cost >= cutoff:
        return NONE
    slot = slot_of(moves.layout, nodes.packed, nodes.table, node, nodes.child)
    known = nodes.table[slot]
    if known != NONE and not (reopen and cost < facts[known, COST]):
        return NONE
    nodes.table[slot] = node
    nodes.counters[NODES] += 1
    facts[node, PARENT], facts[node, ACTION] = parent, action
    facts[node, COST], facts[node, LENGTH] = cost, length
    return node


@inner
def list_actions(moves: Moves, nodes: Nodes, node: int, preferred: Ints) -> None:
    """Put the actions that apply in `nodes.child` into the pool: shuffled, the preferred first."""
    state, pool, watchers = nodes.child, nodes.pool, moves.watchers
    first = middle = end = nodes.counters[POOL]
    for v in range(len(state) + 1):
        row = state[v] if v < len(state) else len(moves.variable_of)
        nodes.counters[EFFORT] += watchers[row + 1] - watchers[row]
        for i in range(watchers[row], watchers[row + 1]):
            if holds(moves.variable_of, state, moves.pre, numba.int64(watchers[i])):
                other = first + random(nodes.counters) % (end - first + 1)
                pool[end] = pool[other]
                pool[other] = watchers[i]
                end += 1
    for i in range(first, end):
        if preferred[pool[i]]:
            pool[i], pool[middle] = pool[middle], pool[i]
            middle += 1
    nodes.facts[node, FIRST], nodes.facts[node, PREFERRED_END] = first, middle
    nodes.facts[node, END] = nodes.counters[POOL] = end
