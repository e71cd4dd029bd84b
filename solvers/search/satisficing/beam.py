"""Beam search: of each depth, only the most promising states go on.

Unlike a best-first search it never lingers at one depth, so its time is in step with its width.
"""

import time
from typing import NamedTuple

import numpy as np

from aspland.solvers.search.satisficing import kernels
from aspland.solvers.search.satisficing.kernels.records import (
    COST,
    END,
    ESTIMATE,
    NODES,
    PREFERRED_END,
    UNMET,
    Longs,
)
from aspland.solvers.search.satisficing.workspace import SLICE, Space, path_to

_NOISE = 0.1
"""Costs in estimates are raised at random by up to this share, so that beams differ."""

_SLACK_DIVISOR = 8
"""A plan may exceed the cutoff by this part of it, as shortening often makes up for that."""


class Beam(NamedTuple):
    """States rank by their cost, plus weights times their relaxed plan and unmet landmarks."""

    width: int
    plan_weight: int
    marks_weight: int
    preferred_only: bool


def beam_search(space: Space, beam: Beam, seconds: float) -> list[int] | None:
    """A plan, or None at the end of the beam, the time or the memory. None proves nothing."""
    scale, typical = space.count_costs(_NOISE)
    task = space.moves, space.relaxed, space.marks
    nodes = space.nodes(space.room(seconds, relax=True))
    last = PREFERRED_END if beam.preferred_only else END
    cutoff = space.cutoff + space.cutoff // _SLACK_DIVISOR
    deadline = time.process_time() + seconds

    def best_of(facts: Longs) -> Longs:
        alive = (facts[:, ESTIMATE] < kernels.FAR).nonzero()[0]
        rest = beam.plan_weight * facts[:, ESTIMATE] + beam.marks_weight * typical * facts[:, UNMET]
        keys = (scale * facts[:, COST] + rest)[alive] + space.generator.random(len(alive))
        return alive[np.argsort(keys)[: beam.width]]

    layer: Longs = np.array([kernels.NONE], np.int64)
    while len(layer):
        first, outcome = nodes.counters.item(NODES), kernels.PAUSED
        while outcome == kernels.PAUSED and time.process_time() < deadline:
            outcome = kernels.expand(*task, nodes, layer, last, cutoff, SLICE)
            space.pause(nodes)
        if outcome != kernels.EXHAUSTED:
            return path_to(nodes, outcome) if outcome >= 0 else None
        layer = first + best_of(nodes.facts[first : nodes.counters[NODES]])
    return None
