"""Lazy best-first search over several queues."""

from typing import Any

import numba

from aspland.solvers.search.satisficing.kernels.basics import (
    INDEX,
    INDEX_BITS,
    MIX,
    NONE,
    pop,
    push,
    random,
)
from aspland.solvers.search.satisficing.kernels.estimates import evaluate, novelty_of
from aspland.solvers.search.satisficing.kernels.records import (
    COST,
    EFFORT,
    END,
    ESTIMATE,
    FIRST,
    LENGTH,
    NODES,
    PREFERRED_END,
    UNMET,
    Marks,
    Moves,
    Nodes,
    Queues,
    Relaxation,
)
from aspland.solvers.search.satisficing.kernels.states import (
    is_full,
    is_goal,
    reach,
)
from aspland.solvers.support.compiler import inner, kernel

PAUSED, FULL, EXHAUSTED = -2, -3, -4
"""Why a search returns without a goal node."""

BY_PLAN_PREFERRED, BY_MARKS_PREFERRED, BY_PLAN, BY_MARKS, BY_NOVELTY, BY_TYPE = range(6)
_BOOST = 1000
"""The extra turns of the preferred queues whenever an estimate is the best so far."""


@inner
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
            novelty = novelty_of(queues, unmet + (estimate << 12), nodes.state, nodes.child)
            key = novelty << 36 | (unmet & 0xFFFF) << 20 | estimate & 0xFFFFF
        elif queue == BY_TYPE:
            # Each pair of depth and estimate gets a like share of picks (Xie et al. 2014).
            kind = ((length << INDEX_BITS) + estimate + (unmet << 12)) * MIX >> 32 & len(
                queues.visits
            ) - 1
            queues.visits[kind] += 1
            key = queues.visits[kind] << 10 | random(nodes.counters) & 1023
        else:
            key = spent + (unmet * mark_weight if queue & 1 else estimate)
        if facts[node, FIRST] < facts[node, PREFERRED_END if queue < BY_PLAN else END]:
            queues.cursors[queue, node] = 0
            push(queues.heaps[queue], key << INDEX_BITS | node)


@kernel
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
        if is_full(moves, nodes):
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
            parent = queues.heaps[queue, 1] & INDEX
            at = nodes.facts[parent, FIRST] + queues.cursors[queue, parent]
            action = numba.int64(nodes.pool[at])
            queues.cursors[queue, parent] += 1
            if (
                at + 1 == nodes.facts[parent, PREFERRED_END if queue < BY_PLAN else END]
                or queue == BY_TYPE
            ):
                pop(queues.heaps[queue])
        node = reach(moves, nodes, parent, action, cutoff, pace > 0)
        if node != NONE:
            if is_goal(moves, nodes.child):
                return node
            if evaluate(moves, relaxed, marks, nodes, node, queues.strides[BY_PLAN] > 0):
                _enqueue(queues, nodes, node, pace, mark_weight)
        elif parent == NONE:
            return EXHAUSTED
    return PAUSED
