"""One layer of a beam search."""

from aspland.solvers.heuristics.relaxed_plans.compiled import RelaxedTask
from aspland.solvers.heuristics.relaxed_plans.landmarks import Landmarks
from aspland.solvers.search.satisficing.kernels.nodes import evaluate, is_full, reach
from aspland.solvers.search.satisficing.kernels.records import (
    EFFORT,
    EXHAUSTED,
    FIRST,
    FULL,
    PAUSED,
    Moves,
    Nodes,
)
from aspland.solvers.search.satisficing.kernels.states import is_goal
from aspland.solvers.support.compiler import boolean, int64, kernel
from aspland.solvers.support.flat import NONE, Longs


@kernel
def expand(
    moves: Moves,
    relaxed: RelaxedTask,
    landmarks: Landmarks,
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
    always = boolean(True)  # Numba would compile the callees once more for a literal.
    for parent in beam:
        while parent == NONE or facts[parent, FIRST] < facts[parent, last]:
            if is_full(moves, nodes):
                return FULL
            if nodes.counters[EFFORT] >= until:
                return PAUSED
            action = parent
            if parent != NONE:
                action = int64(nodes.pool[facts[parent, FIRST]])
                facts[parent, FIRST] += 1
            node = reach(moves, nodes, parent, action, cutoff, always)
            if node != NONE:
                if is_goal(moves, nodes.child):
                    return node
                evaluate(moves, relaxed, landmarks, nodes, node, always)
            if parent == NONE:
                break
    return EXHAUSTED
