"""Optimal cost partitionings over landmarks and small projections, from a linear program.

The program counts actions as `counting` does, from any state or mix of states. Its duals are a
price for each landmark and a potential for each abstract state (Pommerening et al. 2015). They
are only a proposal: rounded to multiples of GRAIN, they are checked exactly against every cost.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from aspland.solvers.analysis.landmarks import LandmarkFinder
from aspland.solvers.heuristics.linear.potentials import Solution, StateProgram
from aspland.solvers.heuristics.partitioning import tuning
from aspland.solvers.heuristics.partitioning.heuristic import GRAIN, Partitioning, Tables
from aspland.solvers.heuristics.projections.projector import Pattern, Projection, Projector
from aspland.solvers.heuristics.regions import Regions
from aspland.solvers.support.linear import EPSILON, OutOfTime
from aspland.solvers.support.lists import Flags, Floats
from aspland.solvers.task.arrays import TaskArrays, Values

MAX_DUAL = 2.0**22
"""With costs and duals below this, sums of multiples of GRAIN stay far from being rounded."""

_SHRINKAGES = (1, 1 - 2**-10, 1 - 2**-7, 1 - 2**-4)
"""Rounding may overspend a cost. Then the duals are scaled down, by as little as will do."""


class DualFinder:
    """Keeps its program from one phase to the next, so that the landmarks add up.

    It starts with the projections onto as many single variables as it can build in `seconds`.
    """

    def __init__(
        self,
        projector: Projector,
        task: TaskArrays,
        poll: Callable[[], None],
        seconds: float = math.inf,
    ) -> None:
        self._costs = np.minimum(task.costs, MAX_DUAL)
        self._program = StateProgram(self._costs, poll)
        self._finder = LandmarkFinder(task)
        self._regions = Regions(task)
        self._rng = np.random.default_rng(0)
        self._useless: Flags = np.zeros(len(task.costs), bool)
        """The actions that some projection shows to be in no plan."""
        self.refuting: list[Pattern] = []
        """The patterns of those projections."""
        self._projector = projector
        self._program.deadline = time.process_time() + seconds
        with contextlib.suppress(OutOfTime):
            self._add_flows(((v,) for v in projector.variables), tuning.ATOMIC_TRANSITIONS)
        pairs = {tuple(sorted((v, other))) for v, read in projector.reads.items() for other in read}
        self._pairs = iter(sorted(sorted(pairs), key=projector.size))
        self._solved = False

    def _add_flows(self, patterns: Iterator[Pattern], room: int) -> None:
        """Take patterns until their transitions fill the room."""
        while room > 0 and (pattern := next(patterns, None)):
            self._program.check()
            room -= tuning.FLOW_OVERHEAD
            if projection := self._projector.project(pattern, room):
                room -= len(projection.labels)
                self._add_flow(projection)

    def _add_flow(self, projection: Projection) -> None:
        self._program.add_projection(projection)
        used = projection.loops.copy()
        used[projection.labels] = True
        self._useless[projection.actions] |= ~used[projection.label_of]
        if not used.all():
            self.refuting.append(projection.pattern)

    def find(
        self, samples: Values, seconds: float
    ) -> Iterator[tuple[Values, Partitioning, Floats]]:
        """Partitionings, each with a state that it suits and the costs that it leaves over."""
        self._program.deadline = time.process_time() + seconds
        with contextlib.suppress(OutOfTime):
            if self._solved:
                self._add_flows(
                    self._pairs,
                    int(tuning.PAIR_TRANSITIONS_A_SECOND * seconds) + tuning.LEAST_PAIR_TRANSITIONS,
                )
            for projection, _ in self._program.flows:
                alive = projection.alive.reshape(projection.shape)
                samples = samples[:, alive[projection.place(samples)]]
            for column, state in enumerate(samples.T[: tuning.SOLVED_STATES]):
                self._program.check()
                solutions = [self._solve_with_landmarks(state)]
                if column % tuning.STATES_A_MEAN == 0:
                    solutions.append(self._program.solve(samples))
                for solution in solutions:
                    if solution and (found := self._checked(solution.duals)):
                        self._solved = True
                        yield state, *found

    def duals_for(self, state: Values, seconds: float) -> Floats:
        """As HiGHS proposes them, or none if it has no optimum in time."""
        self._program.deadline = time.process_time() + seconds
        solution = self._solve_with_landmarks(state)
        return solution.duals if solution else np.empty(0)

    def _solve_with_landmarks(
        self, state: Values, rounds: int = tuning.LANDMARK_ROUNDS
    ) -> Solution | None:
        """The optimum for one state, after some rounds of the landmarks that it violates."""
        self._finder.start = self._regions.fluents(state).tolist()
        solution = self._program.solve(state[:, None])
        for _ in range(rounds):
            if not solution or not (
                self._add_cuts(state, solution) or self._add_violated(state, solution.counts)
            ):
                break
            if not (better := self._program.solve(state[:, None])):
                break
            solution = better
        return solution

    def _add_cuts(self, state: Values, solution: Solution) -> bool:
        """LM-cut on the costs that the solution leaves over. Each cut lifts the optimum."""
        spare = np.where(solution.reduced_costs > EPSILON, solution.reduced_costs, 0)
        cuts = self._finder.cuts(spare.tolist(), min(self._seconds_left() / 2, tuning.CUT_SECONDS))
        return self._add_landmarks(cuts, state)

    def _seconds_left(self) -> float:
        return self._program.deadline - time.process_time()

    def _add_violated(self, state: Values, counts: Floats) -> bool:
        """Add some disjoint landmarks that the counts violate. Returns whether there were any."""
        found = []
        with contextlib.suppress(OutOfTime):
            for actions in self._finder.violated(counts, self._rng, self._program.check):
                if actions:
                    found.append(actions)
        return self._add_landmarks(found, state)

    def _add_landmarks(self, found: list[list[int]], state: Values) -> bool:
        """Returns whether any was new."""
        known = len(self._program.landmarks)
        for actions in found:
            if landmark := self._regions.landmark(actions, state):
                self._program.add_landmark(landmark)
        return len(self._program.landmarks) > known

    def _checked(self, duals: Floats) -> tuple[Partitioning, Floats] | None:
        """The partitioning that the duals suggest and what it leaves over, unless it overspends."""
        if abs(duals).max(initial=0) <= MAX_DUAL:
            for shrinkage in _SHRINKAGES:
                partitioning, left = self._spend(np.round(duals * shrinkage / GRAIN) * GRAIN)
                left[self._useless] = self._costs[self._useless]
                if (left >= 0).all():
                    return partitioning, left
        return None

    def _spend(self, duals: Floats) -> tuple[Partitioning, Floats]:
        left = self._costs.copy()
        tables: Tables = {}
        for projection, rows in self._program.flows:
            if duals[rows].any():
                table = _tightened(projection, -duals[rows])
                projection.spend(left, table)
                tables[projection.pattern] = table.reshape(projection.shape)
        prices = {}
        for landmark, row in self._program.landmarks.items():
            if row < len(duals) and duals[row] > 0:
                prices[landmark] = duals[row]
                left[list(landmark.actions)] -= duals[row]
        return Partitioning(tables, prices), left


def _tightened(projection: Projection, potentials: Floats) -> Floats:
    """The distances under the costs that the potentials of the live states need.

    They are at least the potentials, which are arbitrary where the flow does not go. Those costs
    may be negative, but not around a cycle.
    """
    table = np.full(len(projection.alive), np.inf)
    table[projection.alive] = potentials
    costs = np.zeros(projection.actions.max(initial=0) + 1)
    costs[projection.actions] = projection.saturated_costs(table)
    return projection.distances(costs)
