"""Finds a first plan for a task with numbers, then cheaper ones: A* with inflated estimates.

They count steps. Potentials know what the numbers lack, and a relaxed plan what must come first.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from aspland.solvers.heuristics.numeric.heuristic import NumericHeuristic
from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.planners.numeric import tuning
from aspland.solvers.planners.numeric.searching import Searcher
from aspland.solvers.search.satisficing.tuning import LEAST_MEMORY
from aspland.solvers.session import NumericSession
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Floats


def solve(session: NumericSession) -> None:
    _Finder(session).run()


class _Finder(Searcher):
    def __init__(self, session: NumericSession) -> None:
        super().__init__(session, least_batch=1)
        costs = self.space.task.costs
        ones = np.ones_like(costs)
        self._potentials = NumericHeuristic(session.numeric, self.space, ones, session.poll)
        self._parts: list[Callable[[Words], Floats]] = [self._potentials]
        self._step_cost = max(1.0, float(costs.mean()) if len(costs) else 0)
        self._weights = iter(tuning.GREEDY_WEIGHTS)
        self._weight = next(self._weights)
        self._next_lesson = 0.0

    def cutoff(self) -> float:
        """Only what a state has cost so far may rule it out."""
        return math.inf

    def _estimates(self, states: Words) -> Floats:
        steps = np.sum([part(states) for part in self._parts], axis=0)
        inflated = np.minimum(self._weight * self._step_cost * steps, EXACT_COST)
        return np.where(steps < np.inf, inflated, np.inf)

    def run(self) -> None:
        self.search.guide_by(self._estimates, self.session.poll)
        if self.session.memory_limit >= LEAST_MEMORY and not self._search(tuning.PLAIN_SECONDS):
            # Spares the tasks that yield at once the import of Numba.
            from aspland.solvers.heuristics.numeric.relaxed_plans import RelaxedPlans

            self._parts.append(RelaxedPlans(self.session.numeric, self.space))
            self.search.restart(None)
        self._search(math.inf)
        self.conclude()

    def _search(self, seconds: float) -> bool:
        """Returns whether it has run out of states. Each new incumbent lowers the weight."""
        search, deadline = self.search, time.process_time() + seconds
        while search.queue and (now := time.process_time()) < deadline:
            if self.session.cutoff < search.dearest:
                search.dearest = self.session.cutoff
                if (lower := next(self._weights, None)) is not None:
                    self._weight = lower
                    search.restart(None)
            elif now >= self._next_lesson:
                self._learn(now)
            else:
                self.expand(min(1 + search.expanded // tuning.GREEDY_GROWTH, tuning.GREEDY_BATCH))
        return not search.queue

    def _learn(self, now: float) -> None:
        """The potentials follow the most promising state."""
        keys, front = self.search.queue.pop(1)
        self.search.queue.push(keys, front)
        self._potentials.learn(self.search.table.states[front])
        self._next_lesson = now + (time.process_time() - now) / tuning.LEARNING_SHARE
