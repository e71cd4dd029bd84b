"""The inner loops of the searches, which Numba compiles when they are first called.

They stand in one file because Numba renews its cache only for the file that has changed. They
allocate nothing and use plain loops, which keeps compilation short.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from aspland.solvers.greedy.records import (
    ACTION,
    COST,
    EFFORT,
    END,
    ESTIMATE,
    FIRST,
    LENGTH,
    NODES,
    PARENT,
    POOL,
    PREFERRED_END,
    RANDOM,
    UNMET,
    Ints,
    Longs,
    Marks,
    Moves,
    Nodes,
    Queues,
    Relaxation,
)

NONE = -1
PAUSED, FULL, EXHAUSTED = -2, -3, -4
"""Why a search returns without a goal node."""

FAR = 1 << 30
"""The distance of a fluent that is not reached. Finite ones stop short of it."""

FORBIDDEN = -1
"""The distance of a fluent that an exploration must do without."""

INDEX_BITS = 24
"""A heap entry has a node or a fluent in these bits, and its key above them."""

_INDEX = (1 << INDEX_BITS) - 1
_MIX = 0x2545F4914F6CDD1D

BY_PLAN_PREFERRED, BY_MARKS_PREFERRED, BY_PLAN, BY_MARKS, BY_NOVELTY, BY_TYPE = range(6)
_BOOST = 1000
"""The extra turns of the preferred queues whenever an estimate is the best so far."""

_MAX_PAIRED = 400
"""With more variables, novelty looks at single fluents only, as pairs take too long."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(function: _Function, **options: Any) -> _Function:
    # Without Numba's runtime, arrays cost no reference counts.
    options |= {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    compiled = numba.njit(**options)(function)
    # Each function has its own cache entry, so a job that ends early still leaves some.
    with contextlib.suppress(RuntimeError):  # No folder for a cache is writable.
        compiled.enable_caching()
    return cast(_Function, compiled)


def _inner(function: _Function) -> _Function:
    """Compile for other kernels to call."""
    return _compiled(function, no_cpython_wrapper=True)


def _kernel(function: _Function) -> _Function:
    """Compile for Python to call."""
    return _compiled(function)


# Heaps and chance


@_inner
def _push(heap: Longs, entry: int) -> None:
    heap[0] += 1
    at = heap[0]
    while at > 1 and heap[at >> 1] > entry:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at] = entry


@_inner
def _pop(heap: Longs) -> int:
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


@_inner
def _random(counters: Longs) -> int:
    counters[RANDOM] = counters[RANDOM] * _MIX + 1
    number: int = counters[RANDOM] >> 33 & FAR - 1
    return number


# States


@_inner
def _holds(variable_of: Ints, state: Ints, lists: Ints, row: int) -> bool:
    for i in range(lists[row], lists[row + 1]):
        if state[variable_of[lists[i]]] != lists[i]:
            break
    else:
        return True
    return False


@_inner
def _is_goal(moves: Moves, state: Ints) -> bool:
    unmet = 0
    for fluent in moves.goal:
        unmet += state[moves.variable_of[fluent]] != fluent
    return unmet == 0


@_inner
def _copy(source: Ints, target: Ints) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@_inner
def _apply(moves: Moves, state: Ints, action: int, child: Ints) -> None:
    variable_of, heads = moves.variable_of, moves.heads
    _copy(state, child)
    for i in range(moves.effects[action], moves.effects[action + 1]):
        child[variable_of[moves.effects[i]]] = moves.effects[i]
    for rule in range(moves.rules_of[action], moves.rules_of[action + 1]):
        if _holds(variable_of, state, moves.conditions, rule):
            child[variable_of[heads[rule]]] = heads[rule]
    for fluent in moves.defaults:
        child[variable_of[fluent]] = fluent
    layer = 0
    while layer + 1 < len(moves.strata):
        settled = True
        for rule in range(moves.strata[layer], moves.strata[layer + 1]):
            variable = variable_of[heads[rule]]
            if child[variable] != heads[rule] and _holds(
                variable_of, child, moves.conditions, rule
            ):
                child[variable] = heads[rule]
                settled = False
        layer += settled


@_inner
def _unpack(layout: Ints, packed: Longs, node: int, state: Ints) -> None:
    for v in range(len(state)):
        state[v] = layout[v, 3] + (packed[node, layout[v, 0]] >> layout[v, 1] & layout[v, 2])


@_inner
def _slot(layout: Ints, packed: Longs, table: Ints, spare: int, state: Ints) -> int:
    """Pack a state into the spare row, and find its place in the table, which may be empty."""
    words = packed.shape[1]
    for word in range(words):
        packed[spare, word] = 0
    for v in range(len(state)):
        packed[spare, layout[v, 0]] |= state[v] - layout[v, 3] << layout[v, 1]
    slot = 0
    for word in range(words):
        slot = (slot ^ packed[spare, word]) * _MIX
        slot ^= slot >> 29
    slot = slot * _MIX >> 32
    while True:
        slot = slot + 1 & len(table) - 1
        if table[slot] == NONE:
            return slot
        differences = 0
        for word in range(words):
            differences |= packed[table[slot], word] ^ packed[spare, word]
        if not differences:
            return slot


@_inner
def _is_full(moves: Moves, nodes: Nodes) -> bool:
    no_room = nodes.counters[POOL] + len(moves.costs) > len(nodes.pool)
    return bool(no_room | (nodes.counters[NODES] == len(nodes.facts)))


@_kernel
def reach(moves: Moves, nodes: Nodes, parent: int, action: int, cutoff: int, reopen: bool) -> int:
    """Add the successor of a node, or the initial state for NONE, and leave it in `nodes.child`.

    Returns its node, or NONE if it costs too much or is known and no cheaper.
    """
    node: int = nodes.counters[NODES]
    facts, cost, length = nodes.facts, 0, 0
    nodes.counters[EFFORT] += len(nodes.child) + 20
    if parent == NONE:
        _copy(moves.init, nodes.child)
    else:
        cost, length = facts[parent, COST] + moves.costs[action], facts[parent, LENGTH] + 1
        _unpack(moves.layout, nodes.packed, parent, nodes.state)
        _apply(moves, nodes.state, action, nodes.child)
    if cost >= cutoff:
        return NONE
    slot = _slot(moves.layout, nodes.packed, nodes.table, node, nodes.child)
    known = nodes.table[slot]
    if known != NONE and not (reopen and cost < facts[known, COST]):
        return NONE
    nodes.table[slot] = node
    nodes.counters[NODES] += 1
    facts[node, PARENT], facts[node, ACTION] = parent, action
    facts[node, COST], facts[node, LENGTH] = cost, length
    return node


@_inner
def _list_actions(moves: Moves, nodes: Nodes, node: int, preferred: Ints) -> None:
    """Put the actions that apply in `nodes.child` into the pool: shuffled, the preferred first."""
    state, pool, watchers = nodes.child, nodes.pool, moves.watchers
    first = middle = end = nodes.counters[POOL]
    for v in range(len(state) + 1):
        row = state[v] if v < len(state) else len(moves.variable_of)
        nodes.counters[EFFORT] += watchers[row + 1] - watchers[row]
        for i in range(watchers[row], watchers[row + 1]):
            if _holds(moves.variable_of, state, moves.pre, numba.int64(watchers[i])):
                other = first + _random(nodes.counters) % (end - first + 1)
                pool[end] = pool[other]
                pool[other] = watchers[i]
                end += 1
    for i in range(first, end):
        if preferred[pool[i]]:
            pool[i], pool[middle] = pool[middle], pool[i]
            middle += 1
    nodes.facts[node, FIRST], nodes.facts[node, PREFERRED_END] = first, middle
    nodes.facts[node, END] = nodes.counters[POOL] = end


# Estimates


@_inner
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
                _push(relaxed.heap, total << INDEX_BITS | fluent)


@_kernel
def explore(relaxed: Relaxation, state: Ints, forbidden: Ints) -> bool:
    """Find additive distances (Bonet and Geffner 2001), and whether the goal has one.

    It stops at the goal unless some fluents are forbidden.
    """
    distance, heap = relaxed.distance, relaxed.heap
    _copy(relaxed.counts, relaxed.waiting)
    for fluent in range(len(distance)):
        distance[fluent], relaxed.achiever[fluent] = FAR, NONE
    for fluent in forbidden:
        distance[fluent] = FORBIDDEN
    heap[0] = 0
    for given in (state, relaxed.defaults):
        for fluent in given:
            if distance[fluent] == FAR:
                distance[fluent] = 0
                _push(heap, numba.int64(fluent))
    _release(relaxed, len(distance))
    goals = len(relaxed.goal)
    while heap[0] and goals + len(forbidden):
        entry = _pop(heap)
        if entry >> INDEX_BITS == distance[entry & _INDEX]:
            goals -= relaxed.is_goal[entry & _INDEX]
            _release(relaxed, entry & _INDEX)
    return goals == 0


@_inner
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


@_inner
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


@_inner
def _evaluate(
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
    _list_actions(moves, nodes, node, relaxed.in_plan)
    return True


@_inner
def _novelty(queues: Queues, kind: int, parent: Ints, state: Ints) -> int:
    """0 if a changed fluent is new among the states of this kind, 1 if a pair with one is, or 2."""
    novelty, seen = 2, queues.seen
    for v in range(len(state)):
        if state[v] == parent[v]:
            continue
        base = ((kind << INDEX_BITS) + state[v]) * _MIX >> 32
        if not seen[base + state[v] & len(seen) - 1]:
            novelty = 0
            seen[base + state[v] & len(seen) - 1] = 1
        if len(state) <= _MAX_PAIRED:
            for other in state:
                if novelty == 2 and not seen[base + other & len(seen) - 1]:
                    novelty = 1
                seen[base + other & len(seen) - 1] = 1
    return novelty


# Best-first search


@_inner
def _enqueue(queues: Queues, nodes: Nodes, node: int, pace: float, mark_weight: int) -> None:
    facts = nodes.facts
    estimate, unmet, length = facts[node, ESTIMATE], facts[node, UNMET], facts[node, LENGTH]
    if estimate < queues.best[0] or unmet < queues.best[1]:
        queues.turns[BY_PLAN_PREFERRED] -= _BOOST
        queues.turns[BY_MARKS_PREFERRED] -= _BOOST
    if estimate < queues.best[0]:
        queues.best[0] = estimate
    if unmet < queues.best[1]:
        queues.best[1] = unmet
    spent = int(pace * facts[node, COST])
    for queue in range(len(queues.turns)):
        if not queues.strides[queue]:
            continue
        if queue == BY_NOVELTY:
            novelty = _novelty(queues, unmet + (estimate << 12), nodes.state, nodes.child)
            key = novelty << 36 | (unmet & 0xFFFF) << 20 | estimate & 0xFFFFF
        elif queue == BY_TYPE:
            # Each pair of depth and estimate gets a like share of picks (Xie et al. 2014).
            kind = ((length << INDEX_BITS) + estimate + (unmet << 12)) * _MIX >> 32 & len(
                queues.visits
            ) - 1
            queues.visits[kind] += 1
            key = queues.visits[kind] << 10 | _random(nodes.counters) & 1023
        else:
            key = spent + (unmet * mark_weight if queue & 1 else estimate)
        if facts[node, FIRST] < facts[node, PREFERRED_END if queue < BY_PLAN else END]:
            queues.cursors[queue, node] = 0
            _push(queues.heaps[queue], key << INDEX_BITS | node)


@_kernel
def lazy_search(
    moves: Moves,
    relaxed: Relaxation,
    marks: Marks,
    nodes: Nodes,
    queues: Queues,
    cutoff: int,
    pace: float,
    mark_weight: int,
    until: int,
) -> int:
    """Go on with a best-first search until a goal node, or until the effort is `until`.

    A key is an estimate plus `pace` times the cost so far. With a pace, a cheaper way to a state
    opens it again.
    """
    parent: Any = numba.int64(NONE)  # Numba would compile `reach` once more for a literal.
    action = parent
    while nodes.counters[EFFORT] < until:
        if _is_full(moves, nodes):
            return FULL
        if nodes.counters[NODES]:
            queue = NONE
            for other in range(len(queues.turns)):
                if queues.heaps[other, 0] and (
                    queue < 0 or queues.turns[other] < queues.turns[queue]
                ):
                    queue = other
            if queue == NONE:
                return EXHAUSTED
            queues.turns[queue] += queues.strides[queue]
            parent = queues.heaps[queue, 1] & _INDEX
            at = nodes.facts[parent, FIRST] + queues.cursors[queue, parent]
            action = numba.int64(nodes.pool[at])
            queues.cursors[queue, parent] += 1
            if (
                at + 1 == nodes.facts[parent, PREFERRED_END if queue < BY_PLAN else END]
                or queue == BY_TYPE
            ):
                _pop(queues.heaps[queue])
        node = reach(moves, nodes, parent, action, cutoff, pace > 0)
        if node != NONE:
            if _is_goal(moves, nodes.child):
                return node
            if _evaluate(moves, relaxed, marks, nodes, node, queues.strides[BY_PLAN] > 0):
                _enqueue(queues, nodes, node, pace, mark_weight)
        elif parent == NONE:
            return EXHAUSTED
    return PAUSED


# Shorter plans


@_kernel
def replay_without(
    moves: Moves, plan: Longs, skipped: int, kept: Ints, state: Ints, child: Ints
) -> bool:
    """Flag the steps that apply without one, leave their end in `state`, and test the goal."""
    _copy(moves.init, state)
    for step in range(len(plan)):
        kept[step] = step != skipped and _holds(moves.variable_of, state, moves.pre, plan[step])
        if kept[step]:
            _apply(moves, state, plan[step], child)
            _copy(child, state)
    return _is_goal(moves, state)


@_kernel
def surround(
    moves: Moves, nodes: Nodes, targets: Ints, no_actions: Ints, start: int, until: int
) -> int:
    """Expand the nodes from `start` on, breadth first, and note each pool entry's target.

    Returns the first node that is not expanded. Goal nodes get an estimate of 0.
    """
    node, facts = start, nodes.facts
    while node < nodes.counters[NODES] and nodes.counters[EFFORT] < until:
        if nodes.counters[POOL] + len(moves.costs) > len(nodes.pool):
            break
        _unpack(moves.layout, nodes.packed, node, nodes.child)
        _copy(nodes.child, nodes.state)
        facts[node, ESTIMATE] = not _is_goal(moves, nodes.child)
        _list_actions(moves, nodes, node, no_actions)
        for at in range(facts[node, FIRST], facts[node, END]):
            nodes.counters[EFFORT] += len(nodes.child) + 20
            spare = nodes.counters[NODES]
            _apply(moves, nodes.state, numba.int64(nodes.pool[at]), nodes.child)
            slot = _slot(moves.layout, nodes.packed, nodes.table, spare, nodes.child)
            if nodes.table[slot] == NONE and spare + 1 < len(facts):
                nodes.table[slot] = spare
                nodes.counters[NODES] += 1
            targets[at] = nodes.table[slot]
        node += 1
    return node


@_kernel
def cheapest(costs: Longs, nodes: Nodes, targets: Ints, heap: Longs) -> int:
    """Dijkstra's search in the graph that `surround` made. Returns a goal node or NONE."""
    facts = nodes.facts
    _push(heap, heap[0])
    while heap[0]:
        entry = _pop(heap)
        node: int = entry & _INDEX
        if entry >> INDEX_BITS != facts[node, COST]:
            continue
        if facts[node, ESTIMATE] == 0:
            return node
        for at in range(facts[node, FIRST], facts[node, END]):
            target, cost = targets[at], facts[node, COST] + costs[nodes.pool[at]]
            if target != NONE and cost < facts[target, COST]:
                facts[target, COST], facts[target, PARENT] = cost, node
                facts[target, ACTION] = nodes.pool[at]
                _push(heap, cost << INDEX_BITS | target)
    return NONE
