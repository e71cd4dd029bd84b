"""A* over states with numbers, under potentials that it learns on the way."""

import numpy as np

from aspland.solvers.heuristics.numeric.heuristic import NumericHeuristic
from aspland.solvers.planners.numeric import floorless, tuning
from aspland.solvers.planners.numeric.searching import Searcher
from aspland.solvers.search.numeric.dominance import resources_of
from aspland.solvers.session import NumericSession


def solve(session: NumericSession) -> None:
    if session.numeric.floorless:
        floorless.solve(session)
    else:
        _Prover(session).run()


class _Prover(Searcher):
    def __init__(self, session: NumericSession) -> None:
        super().__init__(session, tuning.LEAST_BATCH)
        self._heuristic = NumericHeuristic(
            session.numeric, self.space, self.space.task.costs, session.poll
        )
        self._resources = resources_of(session.numeric)
        self._rng = np.random.default_rng(0)

    def run(self) -> None:
        session, search = self.session, self.search
        self._heuristic.learn(self.space.init)
        search.guide_by(self._heuristic, session.poll)
        lesson = tuning.FIRST_LESSON
        while search.queue and (least := search.least_total) < session.cutoff:
            if not self.space.lost:
                session.bound(least)
            if search.expanded < lesson:
                self.expand()
            else:
                session.progress(f"f = {least}, {search.expanded} states expanded")
                self._learn(least)
                lesson *= tuning.LESSON_GROWTH
        self.conclude()

    def _learn(self, least: int) -> None:
        search = self.search
        search.try_dominance(self._resources, tuning.DOMINANCE_GAIN)
        drawn = search.queue.sample(least, tuning.LESSON_STATES, self._rng)[: tuning.LESSON_STATES]
        learnt = [self._heuristic.learn(search.table.states[[number]]) for number in drawn]
        if any(learnt):
            search.guide_by(self._heuristic, self.session.poll)
