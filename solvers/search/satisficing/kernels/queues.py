"""Lazy best-first search over several queues."""

from typing import Any

from aspland.solvers.heuristics.relaxed_plans.compiled import RelaxedTask
from aspland.solvers.heuristics.relaxed_plans.landmarks import Landmarks
from aspland.solvers.search.satisficing import tuning
from aspland.solvers.search.satisficing.kernels.nodes import evaluate, is_full, random, reach
from aspland.solvers.search.satisficing.kernels.records import (
    COST,
    EFFORT,
    END,
    ESTIMATE,
    EXHAUSTED,
    FIRST,
    FULL,
    LENGTH,
    NODES,
    PAUSED,
    PREFERRED_END,
    UNMET,
    Moves,
    Nodes,
    Queues,
)
from aspland.solvers.search.satisficing.kernels.states import is_goal, scrambled
from aspland.solvers.support.compiler import inner, int64, kernel
from aspland.solvers.support.flat import NONE, Ints
from aspland.solvers.support.heaps import INDEX, INDEX_BITS, pop, push

BY_PLAN_PREFERRED, BY_LANDMARKS_PREFERRED, BY_PLAN, BY_LANDMARKS, BY_NOVELTY, BY_TYPE = range(6)

_NEW_FLUENT, _NEW_PAIR, _NOTHING_NEW = range(3)

_ESTIMATES, _UNMET_COUNTS, _TIES = 1 << 20, 1 << 16, 1 << 10
"""The ranges of the digits in a key. A larger number wraps round, which only blurs the order."""


@inner
def _novelty(queues: Queues, kind: int, parent: Ints, state: Ints) -> int:
    """Whether a changed fluent, or a pair with one, is new among the states of this kind."""
    novelty, seen, last = _NOTHING_NEW, queues.seen, len(queues.seen) - 1
    for v in range(len(state)):
        if state[v] == parent[v]:
            continue
        row = scrambled(kind, int64(state[v]))
        if not seen[row + state[v] & last]:
            novelty = _NEW_FLUENT
            seen[row + state[v] & last] = 1
        if len(state) <= tuning.MOST_PAIRED:
            for other in state:
                if novelty == _NOTHING_NEW and not seen[row + other & last]:
                    novelty = _NEW_PAIR
                seen[row + other & last] = 1
    return novelty


@inner
def _boost(queues: Queues, estimate: int, unmet: int) -> None:
    """Give the preferred queues extra turns if either estimate is the best so far."""
    if estimate < queues.best[0] or unmet < queues.best[1]:
        queues.turns[BY_PLAN_PREFERRED] -= tuning.BOOST
        queues.turns[BY_LANDMARKS_PREFERRED] -= tuning.BOOST
    if estimate < queues.best[0]:
        queues.best[0] = estimate
    if unmet < queues.best[1]:
        queues.best[1] = unmet


@inner
def _enqueue(queues: Queues, nodes: Nodes, node: int, pace: float, landmark_weight: int) -> None:
    facts = nodes.facts
    estimate, unmet = facts[node, ESTIMATE], facts[node, UNMET]
    _boost(queues, estimate, unmet)
    spent = int(pace * facts[node, COST])
    kind = unmet % _UNMET_COUNTS * _ESTIMATES + estimate % _ESTIMATES
    for queue in range(len(queues.turns)):
        if not queues.strides[queue]:
            continue
        if queue == BY_NOVELTY:
            novelty = _novelty(queues, kind, nodes.state, nodes.child)
            key = novelty * _UNMET_COUNTS * _ESTIMATES + kind
        elif queue == BY_TYPE:
            # Each pair of depth and estimate gets a like share of picks (Xie et al. 2014).
            slot = scrambled(kind, facts[node, LENGTH]) % len(queues.visits)
            queues.visits[slot] += 1
            key = queues.visits[slot] * _TIES + random(nodes.counters) % _TIES
        elif queue == BY_PLAN or queue == BY_PLAN_PREFERRED:  # noqa: SIM109
            key = spent + estimate
        else:
            key = spent + unmet * landmark_weight
        if facts[node, FIRST] < facts[node, PREFERRED_END if queue < BY_PLAN else END]:
            queues.cursors[queue, node] = 0
            push(queues.heaps[queue], key << INDEX_BITS | node)


@inner
def _dequeue(queues: Queues, nodes: Nodes) -> tuple[int, int]:
    """A node and its next action, from the queue whose turn it is. NONE if all are empty."""
    queue = NONE
    for other in range(len(queues.turns)):
        if queues.heaps[other, 0] and (queue == NONE or queues.turns[other] < queues.turns[queue]):
            queue = other
    if queue == NONE:
        return queue, queue
    queues.turns[queue] += queues.strides[queue]
    node = queues.heaps[queue, 1] & INDEX
    at = nodes.facts[node, FIRST] + queues.cursors[queue, node]
    queues.cursors[queue, node] += 1
    if queue == BY_TYPE or at + 1 == nodes.facts[node, PREFERRED_END if queue < BY_PLAN else END]:
        pop(queues.heaps[queue])
    return node, int64(nodes.pool[at])


@kernel
def lazy_search(
    moves: Moves,
    relaxed: RelaxedTask,
    landmarks: Landmarks,
    nodes: Nodes,
    queues: Queues,
    cutoff: int,
    pace: float,
    landmark_weight: int,
    until: int,
) -> int:
    """Go on with a best-first search until a goal node, or until the effort is `until`.

    A key is an estimate plus `pace` times the cost so far. With a pace, a cheaper way to a state
    opens it again.
    """
    parent: Any = int64(NONE)  # Numba would compile `reach` once more for a literal.
    action = parent
    while nodes.counters[EFFORT] < until:
        if is_full(moves, nodes):
            return FULL
        if nodes.counters[NODES]:
            parent, action = _dequeue(queues, nodes)
            if parent == NONE:
                return EXHAUSTED
        node = reach(moves, nodes, parent, action, cutoff, pace > 0)
        if node != NONE:
            if is_goal(moves, nodes.child):
                return node
            if evaluate(moves, relaxed, landmarks, nodes, node, queues.strides[BY_PLAN] > 0):
                _enqueue(queues, nodes, node, pace, landmark_weight)
        elif parent == NONE:
            return EXHAUSTED
    return PAUSED
