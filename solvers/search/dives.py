"""Random beams through the lowest f-layer, which may hold a cheapest plan.

The queue prefers states that look near the goal, and can spend long below one early mistake. A
dive starts from shallow states instead, and prefers actions by a random ranking of their schemas.
So some dives put off the kind of step that was the mistake. Only the order of expansions changes.
"""

from collections.abc import Sequence

import numpy as np

from aspland.solvers.search.queue import BatchQueue
from aspland.solvers.search.table import StateTable
from aspland.solvers.task.lists import Indices
from aspland.solvers.task.model import Action

_WIDTH = 256
"""A wider beam survives more dead ends, and takes longer to reach the goal."""

_DRAWN = 16 * _WIDTH
"""A dive starts from the shallowest of so many random states of the layer."""

_PATIENCE = 3
"""Dives begin once a layer has taken this many times as long as all earlier ones."""

_LEAST_PATIENCE = 0.2
"""Seconds added to that, so that easy tasks never dive."""

_SHARE = 0.5
"""Of the time after that. Small batches are slower, but a proof needs their states as well."""


class Dives:
    def __init__(self, actions: Sequence[Action], rng: np.random.Generator) -> None:
        self._actions, self._rng = actions, rng
        self._ranks: dict[str, float] = {}
        self._total = -1
        self._seconds = self._credit = 0.0
        self.abandon()

    def abandon(self) -> None:
        """End the current dive, as its states have lost their numbers or their f."""
        self._beam: Indices = np.empty(0, np.intp)

    def turn_to(self, total: int) -> None:
        """Take note of the least f in the queue."""
        if total != self._total:
            self._total = total
            self._credit = -_SHARE * (_LEAST_PATIENCE + _PATIENCE * self._seconds)
            self.abandon()

    @property
    def due(self) -> bool:
        return self._credit > 0

    def account(self, seconds: float, dived: bool) -> None:
        self._seconds += seconds
        self._credit += seconds * (_SHARE - dived)

    def beam(self, queue: BatchQueue, table: StateTable) -> Indices:
        """The open states to expand next."""
        beam, self._beam = self._beam[~table.closed[self._beam]], self._beam[:0]
        if not beam.size:
            self._ranks.clear()
            drawn = np.unique(queue.sample(self._total, _DRAWN, self._rng))
            drawn = self._rng.permutation(drawn[~table.closed[drawn]])
            beam = drawn[np.argsort(table.cost[drawn], kind="stable")[:_WIDTH]]
        return beam

    def follow(self, successors: Indices, actions: Indices) -> None:
        """Go on from some of the beam's successors in the layer, given the action to each."""
        distinct, which = np.unique(actions, return_inverse=True)
        ranks = np.array([self._rank(action) for action in distinct.tolist()])[which]
        order = np.lexsort((self._rng.random(len(ranks)), ranks))
        self._beam = successors[order[:_WIDTH]]

    def _rank(self, action: int) -> float:
        schema = self._actions[action].name.partition(" ")[0]
        if schema not in self._ranks:
            self._ranks[schema] = self._rng.random()
        return self._ranks[schema]
