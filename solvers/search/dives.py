"""Random beams through the lowest f-layer, which may hold a cheapest plan.

The queue prefers states that look near the goal, and can spend long below one early mistake. A
dive starts from shallow states instead, and prefers actions by a random ranking of their schemas.
So some dives put off the kind of step that was the mistake. Only the order of expansions changes.
"""

import time
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from aspland.solvers.search import tuning
from aspland.solvers.search.astar import AStar
from aspland.solvers.support.lists import Indices
from aspland.solvers.task.model import Action


class Dives:
    def __init__(self, search: AStar, actions: Sequence[Action]) -> None:
        self._search, self._actions = search, actions
        self._ranks: dict[str, float] = {}
        self._total = -1
        self._seconds = self._credit = 0.0
        self._epoch = search.epoch
        self._beam: Indices = np.empty(0, np.intp)

    def step(self, least: int) -> None:
        """Expand the search's best states, or a beam of those whose f is the `least`."""
        start = time.process_time()
        if least != self._total or self._epoch != self._search.epoch:
            self._epoch, self._beam = self._search.epoch, self._beam[:0]
        if least != self._total:
            self._total = least
            self._credit = -tuning.DIVE_SHARE * (
                tuning.LEAST_DIVE_PATIENCE + tuning.DIVE_PATIENCE * self._seconds
            )
        if diving := self.due:
            opened, actions, totals = self._search.expand(self._open_beam(), least)
            self.follow(opened[totals <= least], actions[totals <= least])
        else:
            self._search.expand_best()
        self._seconds += (seconds := time.process_time() - start)
        self._credit += seconds * (tuning.DIVE_SHARE - diving)

    @property
    def due(self) -> bool:
        return self._credit > 0

    @cached_property
    def _rng(self) -> "np.random.Generator":
        """Easy tasks draw nothing, and so need not import it."""
        return np.random.default_rng(0)

    @property
    def _width(self) -> int:
        return min(tuning.DIVE_WIDTH, max(tuning.LEAST_BATCH, self._search.largest_batch))

    def _open_beam(self) -> Indices:
        table = self._search.table
        beam = self._beam[~table.closed[self._beam]]
        if not beam.size:
            self._ranks.clear()
            drawn = np.unique(self._search.queue.sample(self._total, tuning.DIVE_DRAWN, self._rng))
            drawn = self._rng.permutation(drawn[~table.closed[drawn]])
            beam = drawn[np.argsort(table.cost[drawn], kind="stable")[: self._width]]
        return np.unique(beam)

    def follow(self, successors: Indices, actions: Indices) -> None:
        """Go on from some of the beam's successors in the layer, given the action to each."""
        distinct, which = np.unique(actions, return_inverse=True)
        ranks = np.array([self._rank(action) for action in distinct.tolist()])[which]
        order = np.lexsort((self._rng.random(len(ranks)), ranks))
        self._beam = successors[order[: self._width]]

    def _rank(self, action: int) -> float:
        schema = self._actions[action].name.partition(" ")[0]
        if schema not in self._ranks:
            self._ranks[schema] = self._rng.random()
        return self._ranks[schema]
