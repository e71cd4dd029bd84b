"""Finds a first plan for a task with numbers, then cheaper ones: A* with inflated estimates."""

import numpy as np

from aspland.solvers.heuristics.numeric.relaxed_plans import RelaxedPlans
from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.planners.numeric import tuning
from aspland.solvers.planners.numeric.searching import Searcher
from aspland.solvers.session import NumericSession
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Floats


def solve(session: NumericSession) -> None:
    _Finder(session).run()


class _Finder(Searcher):
    def __init__(self, session: NumericSession) -> None:
        super().__init__(session, tuning.GREEDY_BATCH)
        self._steps = RelaxedPlans(session.numeric, self.space)
        costs = self.space.task.costs
        self._weight = tuning.GREEDY_WEIGHT * max(1.0, costs.mean() if len(costs) else 0)

    def cutoff(self) -> float:
        """Only what a state has cost so far may rule it out, and `_estimates` cannot see that."""
        return np.inf

    def _estimates(self, states: Words) -> Floats:
        steps = self._steps(states)
        return np.where(steps < np.inf, np.minimum(self._weight * steps, EXACT_COST), np.inf)

    def run(self) -> None:
        session, search = self.session, self.search
        search.guide_by(self._estimates, session.poll)
        best = session.cutoff
        while search.queue:
            search.dearest = session.cutoff
            self.expand(tuning.GREEDY_BATCH)
            if session.cutoff < best:
                best, self._weight = session.cutoff, max(1, self._weight / tuning.WEIGHT_DIVISOR)
                search.restart(None)
        self.conclude()
