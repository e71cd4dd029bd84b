"""For a metric without a known bound: visit every state, and take the cheapest way among them.

Any step may earn, so nothing is proved before the last state is seen. The states are judged each
time that their number has doubled.
"""

import math

import numpy as np

from aspland.solvers.planners.numeric import tuning
from aspland.solvers.planners.numeric.loops import endless_loop
from aspland.solvers.planners.numeric.searching import Searcher
from aspland.solvers.planners.numeric.walks import Edges, cheapest_walk
from aspland.solvers.session import MAX_TOTAL, NumericSession
from aspland.solvers.support.lists import Indices
from aspland.solvers.task.model import HIDDEN

_SHOWN_STEPS = 5

_BYTES_AN_EDGE = 150
"""With the copies that judging makes."""


def solve(session: NumericSession) -> None:
    _Explorer(session).run()


class _Explorer(Searcher):
    def __init__(self, session: NumericSession) -> None:
        super().__init__(session, tuning.LEAST_BATCH, by_steps=True)
        self._offset = int(-session.numeric.base / session.numeric.unit)
        self._epoch = self.search.epoch
        self._goals: list[Indices] = []
        self._edges: list[Edges] = []

    def cutoff(self) -> float:
        return math.inf

    def on_goals(self, goals: Indices) -> None:
        self._goals.append(goals)

    def on_edges(
        self, expanded: Indices, sources: Indices, actions: Indices, targets: Indices
    ) -> None:
        self._edges.append(Edges(sources, actions, targets, self.search.step_costs))
        self.search.room -= _BYTES_AN_EDGE * len(sources)

    def run(self) -> None:
        search, room, due = self.search, self.search.room, 1
        while search.queue:
            self.expand()
            if search.epoch != self._epoch:  # The states have new numbers.
                self._epoch, self._goals, self._edges = search.epoch, [], []
                search.room = room
            elif search.expanded >= due or not search.queue:
                due = 2 * search.expanded
                self._judge()
        self.conclude()

    def _judge(self) -> None:
        """Report the best plan among the states so far. Ends the job if no plan is best."""
        if not self._goals:
            return
        session, edges = self.session, Edges(*map(np.concatenate, zip(*self._edges, strict=True)))
        states = self.search.table.size
        if int(np.abs(edges.costs).max(initial=0)) * states >= MAX_TOTAL // 2:
            session.give_up("its costs could pass 2^62 cost units")
        walk, cycle = cheapest_walk(edges, np.concatenate(self._goals), states, session.poll)
        plan, cost = edges.actions[walk].tolist(), int(edges.costs[walk].sum())
        if cost + self._offset <= 0:
            session.give_up("a plan earns more than 2^50 cost units")
        session.plan(plan, cost + self._offset)
        if loop := cycle or endless_loop(session.numeric, plan, session.poll):
            names = (session.numeric.task.actions[action].name for action in plan[loop])
            steps = [name for name in names if name != HIDDEN]
            shown = " ".join(steps[:_SHOWN_STEPS] + ["..."] * (len(steps) > _SHOWN_STEPS))
            session.refuse(f"no plan is best: the :metric improves for ever by repeating {shown}")
