"""An optimal cost partitioning for the initial state, over projections that are chosen for it."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.linear.flows import FlowFinder
from aspland.solvers.heuristics.linear.potentials import Solution
from aspland.solvers.heuristics.partitioning import tuning
from aspland.solvers.heuristics.partitioning.duals import DualFinder
from aspland.solvers.heuristics.projections.projector import Projection, Projector
from aspland.solvers.support.linear import OutOfTime
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import Task


class Guide(NamedTuple):
    """No plan costs less than `bound`: the sum of the prices and of the initial state's distances.

    `leftover` is what these leave of each action's cost, or infinity if no plan has the action.
    Each landmark is a tuple of actions, and its price may be 0.
    """

    bound: float
    leftover: Floats
    distances: list[tuple[Projection, Floats]]
    prices: dict[tuple[int, ...], float]


class GuideFinder(DualFinder):
    """`guide` is the best so far. At first it says nothing."""

    def __init__(self, task: Task, arrays: TaskArrays, poll: Callable[[], None]) -> None:
        super().__init__(Projector(task, arrays), arrays, poll)
        self._flows = FlowFinder(task, arrays, poll, coarsening=False)
        self._start = (arrays.init - arrays.firsts).astype(np.uint32)
        self.guide = Guide(0, self._costs, [], {})

    def improve(self, seconds: float) -> None:
        """Add landmarks and projections that the linear optimum violates, while there are any."""
        program = self._program
        program.deadline = time.process_time() + seconds
        size = -1
        with contextlib.suppress(OutOfTime):
            while size < program.entries:
                size = program.entries
                # Landmarks are the cheaper rows, so they have the first rounds to themselves.
                rounds = 1 if program.landmarks else tuning.LANDMARK_ROUNDS
                if not (solution := self._solve_with_landmarks(self._start, rounds)):
                    break
                self._adopt(solution)
                known = {projection.pattern for projection, _ in program.flows}
                size_and_time = tuning.GUIDE_TRANSITIONS, tuning.GUIDE_FLOW_SECONDS
                for projection in self._flows.violated(solution.counts, *size_and_time):
                    if projection.pattern not in known:
                        self._add_flow(projection)
        if any(not projection.alive[projection.init] for projection, _ in program.flows):
            self.guide = self.guide._replace(bound=math.inf)

    def _adopt(self, solution: Solution) -> None:
        """Unless the duals overspend, or are no better."""
        duals = np.pad(solution.duals, (0, self._program.rows - len(solution.duals)))
        if not (checked := self._checked(duals)):
            return
        partitioning, leftover = checked
        bound = float(partitioning.estimate(self._start[:, None])[0])
        if bound > self.guide.bound:
            tables, prices = partitioning
            flows = (projection for projection, _ in self._program.flows)
            distances = [(p, tables[p.pattern].ravel()) for p in flows if p.pattern in tables]
            landmarks = dict.fromkeys((each.actions for each in self._program.landmarks), 0.0)
            for landmark, price in prices.items():
                landmarks[landmark.actions] += price
            self.guide = Guide(
                bound, np.where(self._useless, np.inf, leftover), distances, landmarks
            )
