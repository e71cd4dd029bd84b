"""What the compiled searches share: the task's arrays, the memory, and the way back from a node."""

import copy
import math
import random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.analysis.relaxation import relaxation_of
from aspland.solvers.heuristics.relaxed_plans.compiled import relaxed_task
from aspland.solvers.heuristics.relaxed_plans.landmarks import find_landmarks
from aspland.solvers.search.satisficing import tuning
from aspland.solvers.search.satisficing.kernels.records import (
    ACTION,
    EFFORT,
    NODES,
    PARENT,
    POOL,
    Nodes,
    moves_of,
    new_nodes,
    node_bytes,
)
from aspland.solvers.session import MAX_TOTAL, Session
from aspland.solvers.support.flat import NONE, Ints, kept_in
from aspland.solvers.support.heaps import INDEX_BITS
from aspland.solvers.task.arrays import arrays_of

SLICE = 2_000_000
"""The effort between two polls. One unit of effort takes a few nanoseconds."""


_BYTES_BESIDE = 150
"""What queues or edges take for each node."""


class Start(NamedTuple):
    """The first steps of a plan that is yet to be found, and the state after them."""

    steps: list[int]
    state: Ints


class Workspace:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.rng = random.Random(session.copy)
        self.whole = True
        """Whether it has all actions, so that running out of states proves something."""
        self.arrays = arrays = arrays_of(session.task)
        self.moves = moves_of(session.task, arrays)
        self.relaxed = relaxed_task(arrays, units := relaxation_of(arrays))
        self.landmarks = find_landmarks(session.task, units, self.relaxed, session.poll)
        self._branching = tuning.FIRST_BRANCHING
        self.generator = np.random.default_rng(session.copy)
        costs = self.moves.costs
        self._scale = tuning.TYPICAL_WEIGHT / float(costs[costs > 0].mean()) if costs.any() else 1.0

    @property
    def cutoff(self) -> int:
        return MAX_TOTAL if self.session.cutoff == math.inf else int(self.session.cutoff)

    def narrowed(self, actions: NDArray[np.bool_]) -> "Workspace":
        """The same space with only the flagged actions, under their old numbers."""
        part = copy.copy(self)
        part.whole = False
        units = np.append(actions, True)[self.relaxed.actions]
        part.moves = self.moves._replace(watchers=kept_in(self.moves.watchers, actions))
        part.relaxed = self.relaxed._replace(users=kept_in(self.relaxed.users, units))
        return part

    def cost_of(self, steps: list[int]) -> int:
        return int(self.moves.costs[steps].sum())

    def count_steps(self) -> tuple[float, int]:
        """Let estimates count actions. Returns what `count_costs` does."""
        self.relaxed.weights[:-1] = 1
        return self._scale / tuning.TYPICAL_WEIGHT, 1

    def count_costs(self, noise: float) -> tuple[float, int]:
        """Let estimates follow costs, each raised at random by up to the share `noise`.

        Returns the weights of a unit of cost and of a typical action. Free actions weigh a
        little, as they would form plateaus.
        """
        factors = 1 + noise * self.generator.random(len(self.moves.costs))
        self.relaxed.weights[:-1] = (self.moves.costs * self._scale + 1) * factors
        return self._scale, tuning.TYPICAL_WEIGHT

    def room(self, seconds: float, relax: bool) -> int:
        """More nodes than a search is likely to make in this time."""
        return int(
            seconds
            * tuning.EFFORT_A_SECOND
            / (relax * len(self.relaxed.users) + tuning.LEAST_EFFORT)
        )

    def nodes(self, wanted: int, actions_each: int | None = None) -> Nodes:
        """Room for this many nodes, or for as many as the memory allows."""
        budget = min(self.session.memory_limit * tuning.MEMORY_SHARE, tuning.MAX_BYTES)
        actions_each = actions_each or self._branching
        each = node_bytes(self.moves, self.landmarks) + 4 * actions_each + _BYTES_BESIDE
        capacity = max(2, min(wanted, int(budget / each), 1 << INDEX_BITS))
        return new_nodes(
            self.moves, self.landmarks, capacity, actions_each, self.rng.getrandbits(62)
        )

    def pause(self, nodes: Nodes) -> None:
        """Poll, and begin a new slice."""
        nodes.counters[EFFORT] = 0
        if nodes.counters[POOL] > len(nodes.pool) // 2:
            self._branching = int(nodes.counters[POOL] // nodes.counters[NODES]) + 2
        self.session.poll()


def path_to(nodes: Nodes, node: int) -> list[int]:
    plan = []
    while (parent := nodes.facts.item(node, PARENT)) != NONE:
        plan.append(nodes.facts.item(node, ACTION))
        node = parent
    return plan[::-1]
