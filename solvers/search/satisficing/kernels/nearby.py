"""Replays of a plan, and the graph of the states around it."""

from aspland.solvers.search.satisficing.kernels.nodes import SUCCESSOR_EFFORT, list_actions
from aspland.solvers.search.satisficing.kernels.records import (
    ACTION,
    COST,
    EFFORT,
    END,
    ESTIMATE,
    FIRST,
    NODES,
    PARENT,
    POOL,
    Moves,
    Nodes,
)
from aspland.solvers.search.satisficing.kernels.states import apply, holds, is_goal, slot_of, unpack
from aspland.solvers.support.compiler import int64, kernel
from aspland.solvers.support.flat import NONE, Ints, Longs, copy
from aspland.solvers.support.heaps import INDEX, INDEX_BITS, pop, push


@kernel
def replay_without(
    moves: Moves, plan: Longs, skipped: int, kept: Ints, state: Ints, child: Ints
) -> bool:
    """Flag the steps that apply without one, leave their end in `state`, and test the goal."""
    copy(moves.init, state)
    for step in range(len(plan)):
        kept[step] = step != skipped and holds(moves.variable_of, state, moves.pre, plan[step])
        if kept[step]:
            apply(moves, state, plan[step], child)
            copy(child, state)
    return is_goal(moves, state)


@kernel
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
        unpack(moves.layout, nodes.packed, node, nodes.child)
        copy(nodes.child, nodes.state)
        facts[node, ESTIMATE] = not is_goal(moves, nodes.child)
        list_actions(moves, nodes, node, no_actions)
        for at in range(facts[node, FIRST], facts[node, END]):
            nodes.counters[EFFORT] += len(nodes.child) + SUCCESSOR_EFFORT
            spare = nodes.counters[NODES]
            apply(moves, nodes.state, int64(nodes.pool[at]), nodes.child)
            slot = slot_of(moves.layout, nodes.packed, nodes.table, spare, nodes.child)
            if nodes.table[slot] == NONE and spare + 1 < len(facts):
                nodes.table[slot] = spare
                nodes.counters[NODES] += 1
            targets[at] = nodes.table[slot]
        node += 1
    return node


@kernel
def cheapest(costs: Longs, nodes: Nodes, targets: Ints, heap: Longs) -> int:
    """Dijkstra's search in the graph that `surround` made. Returns a goal node or NONE."""
    facts = nodes.facts
    push(heap, heap[0])
    while heap[0]:
        entry = pop(heap)
        node: int = entry & INDEX
        if entry >> INDEX_BITS != facts[node, COST]:
            continue
        if facts[node, ESTIMATE] == 0:
            return node
        for at in range(facts[node, FIRST], facts[node, END]):
            target, cost = targets[at], facts[node, COST] + costs[nodes.pool[at]]
            if target != NONE and cost < facts[target, COST]:
                facts[target, COST], facts[target, PARENT] = cost, node
                facts[target, ACTION] = nodes.pool[at]
                push(heap, cost << INDEX_BITS | target)
    return NONE
