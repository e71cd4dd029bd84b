"""Compiled best-first search after LAMA (Richter and Westphal 2010).

Queues by relaxed plan, by landmarks, by novelty (Lipovetzky and Geffner 2017) and by type
take turns.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.relaxed_plans.compiled import FAR
from aspland.solvers.search.satisficing import tuning
from aspland.solvers.search.satisficing.kernels.queues import lazy_search
from aspland.solvers.search.satisficing.kernels.records import EXHAUSTED, PAUSED, Nodes, Queues
from aspland.solvers.search.satisficing.workspace import SLICE, Start, Workspace, path_to
from aspland.solvers.session import MAX_TOTAL, Stop


class Strides(NamedTuple):
    """The queues of a best-first search. One with twice the stride gets half the turns, and one
    with none is left out. Without `plan`, no relaxed plans are made.
    """

    plan_preferred: int = 0
    landmarks_preferred: int = 0
    plan: int = 0
    landmarks: int = 0
    novelty: int = 0
    types: int = 0


class Style(NamedTuple):
    """With an infinite weight a search is greedy, and ignores the cutoff. Its estimates count
    steps if `noise` is None, and otherwise costs, each raised at random by up to that share.
    """

    strides: Strides
    weight: float = math.inf
    noise: float | None = None


def search(
    space: Workspace, style: Style, seconds: float, start: Start | None = None
) -> list[int] | None:
    """A plan, or None at the end of the time or the memory, or once another has the first plan.

    Raises Stop if it runs out of states that the initial one leads to, as that settles the task.
    """
    session = space.session
    scale, landmark_weight = (
        space.count_steps() if style.noise is None else space.count_costs(style.noise)
    )
    steps, state = start or ([], space.moves.init)
    task = space.moves._replace(init=state), space.relaxed, space.landmarks
    nodes = space.nodes(space.room(seconds, style.strides.plan > 0))
    queues = _queues(nodes, style.strides)
    space.relaxed.in_plan[:] = 0
    deadline, had_plan = time.process_time() + seconds, session.cutoff < math.inf
    pace, spent = scale / style.weight, space.cost_of(steps)
    while True:
        cutoff = space.cutoff - spent if pace else MAX_TOTAL
        outcome = lazy_search(*task, nodes, queues, cutoff, pace, landmark_weight, SLICE)
        space.pause(nodes)
        if outcome >= 0:
            return steps + path_to(nodes, outcome)
        if outcome == EXHAUSTED and not steps and space.whole:
            # It left out only dead ends, and ways no cheaper than the cutoff or another way.
            session.bound(session.cutoff)
            raise Stop
        overtaken = not had_plan and session.cutoff < math.inf
        if outcome != PAUSED or overtaken or time.process_time() > deadline:
            return None


def _queues(nodes: Nodes, strides: Strides) -> Queues:
    count = len(strides)
    return Queues(
        heaps=np.zeros((count, len(nodes.facts) + 1), np.int64),
        cursors=np.empty((count, len(nodes.facts)), np.int32),
        turns=np.zeros(count, np.int64),
        strides=np.array(strides, np.int64),
        best=np.full(2, FAR, np.int64),
        seen=np.zeros(
            min(tuning.NOVELTY_FLAGS, tuning.NOVELTY_FLAGS_A_SLOT * len(nodes.table)), np.uint8
        ),
        visits=np.zeros(tuning.TYPES, np.int32),
    )
