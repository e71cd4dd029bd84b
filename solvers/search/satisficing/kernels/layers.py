"""One layer of a beam search."""

import numba

from aspland.solvers.search.satisficing.kernels.basics import NONE
from aspland.solvers.search.satisficing.kernels.estimates import evaluate
from aspland.solvers.search.satisficing.kernels.queues import EXHAUSTED, FULL, PAUSED
from aspland.solvers.search.satisficing.kernels.records import (
    EFFORT,
    FIRST,
    Longs,
    Marks,
    Moves,
    Nodes,
    Relaxation,
)
from aspland.solvers.search.satisficing.kernels.states import is_full, is_goal, reach
from aspland.solvers.support.compiler import kernel


@kernel
def expand(
    moves: Moves,
    relaxed: Relaxation,
    marks: Marks,
    nodes: Nodes,
    beam: Longs,
    last: int,
    cutoff: int,
    until: int,
) -> int:
    """Go on adding the successors of some nodes, until a goal node or until the effort is `until`.

    A node uses up its actions as far as the column `last` says. NONE leads to the initial state.
    """
    facts = nodes.facts
    always = numba.boolean(True)  # Numba would compile the callees once more for a literal.
    for parent in beam:
        while parent == NONE or facts[parent, FIRST] < facts[parent, last]:
            if is_full(moves, nodes):
                return FULL
            if nodes.counters[EFFORT] >= until:
                return PAUSED
            action = parent
            if parent != NONE:
                action = numba.int64(nodes.pool[facts[parent, FIRST]])
                facts[parent, FIRST] += 1
            node = reach(moves, nodes, parent, action, cutoff, always)
            if node != NONE:
                if is_goal(moves, nodes.child):
                    return node
                evaluate(moves, relaxed, marks, nodes, node, always)
            if parent == NONE:
                break
    return EXHAUSTED
