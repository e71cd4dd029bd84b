"""Adding nodes to a search, and giving them their estimates and actions."""

from aspland.solvers.heuristics.relaxed_plans.compiled import (
    FAR,
    RelaxedTask,
    explore,
    relaxed_plan,
)
from aspland.solvers.heuristics.relaxed_plans.landmarks import Landmarks, count_unmet
from aspland.solvers.search.satisficing.kernels.records import (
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
    Moves,
    Nodes,
)
from aspland.solvers.search.satisficing.kernels.states import (
    apply,
    holds,
    scrambled,
    slot_of,
    unpack,
)
from aspland.solvers.support.compiler import inner, int64, kernel
from aspland.solvers.support.flat import NONE, Ints, Longs, copy

SUCCESSOR_EFFORT = 20
"""What a successor counts for, beside one unit for each variable."""


@inner
def random(counters: Longs) -> int:
    counters[RANDOM] += 1
    return scrambled(counters[RANDOM], counters[RANDOM])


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
    nodes.counters[EFFORT] += len(nodes.child) + SUCCESSOR_EFFORT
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
            if holds(moves.variable_of, state, moves.pre, int64(watchers[i])):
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


@inner
def evaluate(
    moves: Moves, relaxed: RelaxedTask, landmarks: Landmarks, nodes: Nodes, node: int, relax: bool
) -> bool:
    """Give the node in `nodes.child` its estimates and actions, unless it is a dead end."""
    facts = nodes.facts
    facts[node, ESTIMATE] = 0
    if relax:
        nodes.counters[EFFORT] += len(relaxed.users)
        if not explore(relaxed, nodes.child, relaxed.goal[:0]):
            facts[node, ESTIMATE] = FAR
            return False
        facts[node, ESTIMATE] = relaxed_plan(relaxed)
    facts[node, UNMET] = count_unmet(
        landmarks, nodes.reached, facts[node, PARENT], node, nodes.child
    )
    list_actions(moves, nodes, node, relaxed.in_plan)
    return True
