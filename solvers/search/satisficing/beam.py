"""Beam search: of each depth, only the most promising states go on.

Unlike a best-first search it never lingers at one depth, so its time is in step with its width.
"""

import time
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.relaxed_plans.compiled import FAR
from aspland.solvers.search.satisficing import tuning
from aspland.solvers.search.satisficing.kernels.layers import expand
from aspland.solvers.search.satisficing.kernels.records import (
    COST,
    END,
    ESTIMATE,
    EXHAUSTED,
    NODES,
    PAUSED,
    PREFERRED_END,
    UNMET,
)
from aspland.solvers.search.satisficing.workspace import SLICE, Workspace, path_to
from aspland.solvers.support.flat import NONE, Longs


class Beam(NamedTuple):
    """States rank by their cost, plus weights times their relaxed plan and unmet landmarks."""

    width: int
    plan_weight: int
    landmarks_weight: int
    preferred_only: bool


def beam_search(space: Workspace, beam: Beam, seconds: float) -> list[int] | None:
    """A plan, or None at the end of the beam, the time or the memory. None proves nothing."""
    scale, typical = space.count_costs(tuning.BEAM_NOISE)
    task = space.moves, space.relaxed, space.landmarks
    nodes = space.nodes(space.room(seconds, relax=True))
    last = PREFERRED_END if beam.preferred_only else END
    cutoff = space.cutoff + space.cutoff // tuning.BEAM_SLACK_DIVISOR
    deadline = time.process_time() + seconds

    def best_of(facts: Longs) -> Longs:
        alive = (facts[:, ESTIMATE] < FAR).nonzero()[0]
        rest = (
            beam.plan_weight * facts[:, ESTIMATE]
            + beam.landmarks_weight * typical * facts[:, UNMET]
        )
        keys = (scale * facts[:, COST] + rest)[alive] + space.generator.random(len(alive))
        return alive[np.argsort(keys)[: beam.width]]

    layer: Longs = np.array([NONE], np.int64)
    while len(layer):
        first, outcome = nodes.counters.item(NODES), PAUSED
        while outcome == PAUSED and time.process_time() < deadline:
            outcome = expand(*task, nodes, layer, last, cutoff, SLICE)
            space.pause(nodes)
        if outcome != EXHAUSTED:
            return path_to(nodes, outcome) if outcome >= 0 else None
        layer = first + best_of(nodes.facts[first : nodes.counters[NODES]])
    return None
