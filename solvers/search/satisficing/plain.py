"""The search for plans that needs no Numba: A* under estimates that are far too high at first.

They count the unmet goals, and favour states with a fluent that has seldom been seen beside that
count, which leads off plateaus (after Lipovetzky and Geffner 2017). Each plan lowers their weight.
"""

import math
import time

import numpy as np

from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.search.astar import AStar, Hooks
from aspland.solvers.search.satisficing import tuning
from aspland.solvers.session import MAX_TOTAL, Session
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.task.arrays import Values, arrays_of

_COUNT_BITS = 32

_MOST_PROVED = MAX_TOTAL - int(EXACT_COST)
"""An estimate may push a state of this cost past our integers."""


class PlainSearch(Hooks):
    """It can be put aside and taken up again."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._task = task = arrays_of(session.task)
        self._weight = tuning.PLAIN_WEIGHT * max(
            1, int(task.costs.mean() if len(task.costs) else 0)
        )
        self._seen = np.zeros(tuning.PLAIN_COUNTERS, np.uint32)
        self._has_plan = False
        self._search = AStar(task, self, tuning.PLAIN_BATCH)
        self._search.adopt(self._estimates)

    def _estimates(self, values: Values) -> Floats:
        task = self._task
        fluents = values + task.firsts[:, None]
        unmet = (fluents[task.variable_of[task.goal]] != task.goal[:, None]).sum(axis=0)
        counters = (unmet * len(task.names) + fluents) % len(self._seen)
        rarest = self._seen[counters].min(axis=0, initial=2**_COUNT_BITS - 1)
        np.add.at(self._seen, counters.ravel(), np.uint32(1))
        estimates: Floats = float(self._weight) * (unmet + np.floor(np.log2(1.0 + rarest)))
        return np.minimum(estimates, EXACT_COST)

    def cutoff(self) -> float:
        """No estimate is higher than what this adds, so only a state that costs too much is cut."""
        return self._session.cutoff + self._weight * (len(self._task.goal) + _COUNT_BITS)

    def on_goals(self, goals: Indices) -> None:
        self._session.plan(self._search.plan_to(goals))
        self._has_plan = True

    def run(self, seconds: float = math.inf) -> bool:
        """Go on for some time. Returns whether the task is settled."""
        session, search, deadline = self._session, self._search, time.process_time() + seconds
        while search.queue:
            session.poll()
            search.expand_best(tuning.PLAIN_BATCH)
            if self._has_plan and self._weight:
                self._weight, self._has_plan = self._weight // tuning.PLAIN_WEIGHT_DIVISOR, False
                search.adopt(self._estimates, session.poll)
            if search.queue and time.process_time() >= deadline:
                return False
        if search.cut and session.cutoff > _MOST_PROVED:
            session.give_up("any plan costs nearly 2^62 cost units, or more")
        session.bound(session.cutoff)
        return True
