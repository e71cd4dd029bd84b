"""Relaxed plans, landmark counts and novelty."""

import numba

from aspland.solvers.search.satisficing.kernels.basics import (
    FAR,
    INDEX,
    INDEX_BITS,
    MIX,
    NONE,
    copy,
    pop,
    push,
)
from aspland.solvers.search.satisficing.kernels.records import (
    EFFORT,
    ESTIMATE,
    PARENT,
    UNMET,
    Ints,
    Longs,
    Marks,
    Moves,
    Nodes,
    Queues,
    Relaxation,
)
from aspland.solvers.search.satisficing.kernels.states import list_actions
from aspland.solvers.support.compiler import inner, kernel

FORBIDDEN = -1
"""The distance of a fluent that an exploration must do without."""

_MAX_PAIRED = 400
"""With more variables, novelty looks at single fluents only, as pairs take too long."""


@inner
def _release(relaxed: Relaxation, row: int) -> None:
    """Count a fluent as reached for its users, and apply the units that then need no more."""
    users, needs, adds, distance = relaxed.users, relaxed.needs, relaxed.adds, relaxed.distance
    for i in range(numba.uint32(users[row]), numba.uint32(users[row + 1])):
        unit = numba.uint32(users[i])
        relaxed.waiting[unit] -= 1
        if relaxed.waiting[unit]:
            continue
        total = numba.int64(relaxed.weights[relaxed.actions[unit]])
        for j in range(numba.uint32(needs[unit]), numba.uint32(needs[unit + 1])):
            total += distance[numba.uint32(needs[j])]
        if total >= FAR:
            total = FAR - 1
        for j in range(numba.uint32(adds[unit]), numba.uint32(adds[unit + 1])):
            fluent = numba.uint32(adds[j])
            if total < distance[fluent]:
                distance[fluent], relaxed.achiever[fluent] = total, unit
                push(relaxed.heap, total << INDEX_BITS | fluent)


@kernel
def explore(relaxed: Relaxation, state: Ints, forbidden: Ints) -> bool:
    """Find additive distances (Bonet and Geffner 2001), and whether the goal has one.

    It stops at the goal unless some fluents are forbidden.
    """
    distance, heap = relaxed.distance, relaxed.heap
    copy(relaxed.counts, relaxed.waiting)
    for fluent in range(len(distance)):
        distance[fluent], relaxed.achiever[fluent] = FAR, NONE
    for fluent in forbidden:
        distance[fluent] = FORBIDDEN
    heap[0] = 0
    for given in (state, relaxed.defaults):
        for fluent in given:
            if distance[fluent] == FAR:
                distance[fluent] = 0
                push(heap, numba.int64(fluent))
    _release(relaxed, len(distance))
    goals = len(relaxed.goal)
    while heap[0] and goals + len(forbidden):
        entry = pop(heap)
        if entry >> INDEX_BITS == distance[entry & INDEX]:
            goals -= relaxed.is_goal[entry & INDEX]
            _release(relaxed, entry & INDEX)
    return goals == 0


@inner
def _relaxed_plan(relaxed: Relaxation) -> int:
    """Flag the actions of a relaxed plan (Hoffmann and Nebel 2001), and return their weight."""
    stack, achiever, needs = relaxed.stack, relaxed.achiever, relaxed.needs
    for action in range(len(relaxed.in_plan)):
        relaxed.in_plan[action] = 0
    size = weight = 0
    for fluent in relaxed.goal:
        stack[size], achiever[fluent] = achiever[fluent], NONE
        size += stack[size] != NONE
    while size:
        size -= 1
        unit = stack[size]
        action = relaxed.actions[unit]
        weight += relaxed.weights[action] * (1 - relaxed.in_plan[action])
        relaxed.in_plan[action] = 1
        for i in range(needs[unit], needs[unit + 1]):
            stack[size], achiever[needs[i]] = achiever[needs[i]], NONE
            size += stack[size] != NONE
    return weight


@inner
def _unmet_marks(marks: Marks, reached: Longs, parent: int, node: int, state: Ints) -> int:
    """Count the landmarks that the path has not reached or needs again (Richter et al. 2008)."""
    for word in range(reached.shape[1]):
        reached[node, word] = 0 if parent == NONE else reached[parent, word]
    for fluent in state:
        for i in range(marks.of_fluent[fluent], marks.of_fluent[fluent + 1]):
            mark = marks.of_fluent[i]
            marks.holding[mark] = 1
            reached[node, mark >> 6] |= 1 << (mark & 63)
    unmet = 0
    for mark in range(len(marks.holding)):
        if not marks.holding[mark]:
            done = reached[node, mark >> 6] >> (mark & 63)
            for i in range(marks.before[mark], marks.before[mark + 1]):
                done &= reached[node, marks.before[i] >> 6] >> (marks.before[i] & 63)
            unmet += 1 - (done & 1)
        marks.holding[mark] = 0
    return unmet


@inner
def evaluate(
    moves: Moves, relaxed: Relaxation, marks: Marks, nodes: Nodes, node: int, relax: bool
) -> bool:
    """Give the node in `nodes.child` its estimates and actions, unless it is a dead end."""
    facts = nodes.facts
    facts[node, ESTIMATE] = 0
    if relax:
        nodes.counters[EFFORT] += len(relaxed.users)
        if not explore(relaxed, nodes.child, relaxed.goal[:0]):
            facts[node, ESTIMATE] = FAR
            return False
        facts[node, ESTIMATE] = _relaxed_plan(relaxed)
    facts[node, UNMET] = _unmet_marks(marks, nodes.reached, facts[node, PARENT], node, nodes.child)
    list_actions(moves, nodes, node, relaxed.in_plan)
    return True


@inner
def novelty_of(queues: Queues, kind: int, parent: Ints, state: Ints) -> int:
    """0 if a changed fluent is new among the states of this kind, 1 if a pair with one is, or 2."""
    novelty, seen = 2, queues.seen
    for v in range(len(state)):
        if state[v] == parent[v]:
            continue
        base = ((kind << INDEX_BITS) + state[v]) * MIX >> 32
        if not seen[base + state[v] & len(seen) - 1]:
            novelty = 0
            seen[base + state[v] & len(seen) - 1] = 1
        if len(state) <= _MAX_PAIRED:
            for other in state:
                if novelty == 2 and not seen[base + other & len(seen) - 1]:
                    novelty = 1
                seen[base + other & len(seen) - 1] = 1
    return novelty
