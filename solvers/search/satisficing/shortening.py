"""Makes a plan cheaper without an estimate, in the two ways of Nakhost and Müller (2010)."""

import numpy as np

from aspland.solvers.search.satisficing import tuning
from aspland.solvers.search.satisficing.kernels.nearby import cheapest, replay_without, surround
from aspland.solvers.search.satisficing.kernels.nodes import reach
from aspland.solvers.search.satisficing.kernels.records import (
    COST,
    END,
    ESTIMATE,
    FIRST,
    NODES,
    POOL,
)
from aspland.solvers.search.satisficing.workspace import SLICE, Start, Workspace, path_to
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.flat import NONE


def without_detours(space: Workspace, plan: list[int]) -> list[int]:
    """Drop each step, and those that then fail, if a plan remains."""
    moves, steps = space.moves, np.array(plan, np.int64)
    kept, state, child = np.empty(len(plan), np.int32), moves.init.copy(), moves.init.copy()
    position = 0
    while position < len(steps):
        space.session.poll()
        if replay_without(moves, steps, position, kept, state, child):
            steps = steps[kept[: len(steps)] != 0]
        else:
            position += 1
    shorter: list[int] = steps.tolist()
    return shorter


def remainder(space: Workspace, steps: list[int], skipped: int = NONE) -> Start:
    """The steps that still apply when one is left out, and where they lead."""
    moves, array = space.moves, np.array(steps, np.int64)
    kept, state = np.empty(len(steps), np.int32), moves.init.copy()
    replay_without(moves, array, skipped, kept, state, state.copy())
    return Start(array[kept != 0].tolist(), state)


def best_nearby(space: Workspace, plan: list[int], size: int) -> list[int]:
    """The cheapest plan within about `size` states around this one, which has no detours."""
    moves = space.moves
    nodes = space.nodes(size + len(plan) + 2, tuning.EDGES_EACH)
    if len(nodes.facts) < len(plan) + 2:
        return plan
    node = NONE
    for action in [NONE, *plan]:
        if (node := reach(moves, nodes, node, action, MAX_TOTAL, True)) == NONE:
            return plan
    targets = np.empty(len(nodes.pool), np.int32)
    none_preferred = np.zeros(len(moves.costs), np.int32)
    expanded, before = 0, -1
    while expanded > before:
        before = expanded
        expanded = surround(moves, nodes, targets, none_preferred, before, SLICE)
        space.pause(nodes)
    rim = nodes.facts[expanded : nodes.counters[NODES]]
    rim[:, FIRST], rim[:, END], rim[:, ESTIMATE] = 0, 0, 1
    nodes.facts[1 : nodes.counters[NODES], COST] = space.cost_of(plan)
    goal = cheapest(moves.costs, nodes, targets, np.zeros(nodes.counters[POOL] + 2, np.int64))
    return plan if goal == NONE else path_to(nodes, goal)
