"""The shared A*, over states with numbers."""

from collections.abc import Callable

import numpy as np

from aspland.solvers.search.astar import AStar, Expansion, Hooks
from aspland.solvers.search.numeric.dominance import Dominance, Resource
from aspland.solvers.search.numeric.numbers import Overflow
from aspland.solvers.search.numeric.space import NumericSpace
from aspland.solvers.search.numeric.whole import WholeNumbers
from aspland.solvers.search.table import StateTable
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Floats, Indices, changes

_SAMPLED_CELLS = 200_000
"""Tuned: states times resources, for choosing one of those."""


class NumericAStar(AStar):
    """`estimate` takes packed states. If their numbers overflow, it starts afresh with wider ones.

    With `by_steps` it takes each step to cost 1. It keeps no way that costs `dearest` or more.
    """

    def __init__(
        self, space: NumericSpace, hooks: Hooks, least_batch: int, by_steps: bool = False
    ) -> None:
        self.numeric = space
        self.estimate: Callable[[Words], Floats] = lambda states: np.zeros(len(states))
        self.step_costs: Indices
        """Those of the edges that the hooks were last told of."""
        self.dearest = np.inf
        self._by_steps = by_steps
        super().__init__(space.task, hooks, least_batch, space.fluents)

    def _new_table(self) -> StateTable:
        self._dominance: Dominance | None = None
        return StateTable(self.numeric.init.shape[1])

    @property
    def _root(self) -> Words:
        return self.numeric.init

    def bytes_with(self, more_states: int) -> float:
        beside = self._dominance.table.bytes_with(more_states) if self._dominance else 0
        return super().bytes_with(more_states) + self.numeric.numbers.bytes + beside

    def try_dominance(self, resources: list[Resource], least_gain: float) -> None:
        """From now on prune by the best of these, if the latest states show that it pays."""
        numbers, table = self.numeric.numbers, self.table
        if self._dominance or not isinstance(numbers, WholeNumbers):
            return
        latest = slice(max(0, table.size - _SAMPLED_CELLS // max(1, len(resources))), table.size)
        states, costs = table.states[latest], table.cost[latest]
        fewest = len(states) / least_gain
        for resource in resources:
            trial = Dominance(resource, numbers.cell, self.space.layout.words, states.shape[1])
            if (kept := int(trial.needed(states, costs).sum())) <= fewest:
                self._dominance, fewest = trial, kept

    def guide_by(self, estimate: Callable[[Words], Floats], poll: Callable[[], None]) -> None:
        self.estimate = estimate
        self.adopt(self._heuristic, poll)

    def _estimates(self, states: Words) -> Floats:
        return self.estimate(states)

    def expand_best(self, most: float = np.inf) -> None:
        try:
            super().expand_best(most)
        except Overflow:
            self.numeric.widen()
            self.restart(None)

    def _ways_on(self, states: Words, costs: Indices) -> Expansion:
        if self._dominance is None:
            return self._all_ways_on(states, costs)
        rich = self._dominance.needed(states, costs).nonzero()[0]
        found = self._all_ways_on(states[rich], costs[rich])
        found = found._replace(goals=rich[found.goals], parents=rich[found.parents])
        return found.where(self._dominance.needed(found.states, found.costs))

    def _all_ways_on(self, states: Words, costs: Indices) -> Expansion:
        found = self.numeric.expand(states)
        self.step_costs = found.costs
        totals = costs[found.parents].astype(np.int64) + (1 if self._by_steps else found.costs)
        found = found._replace(costs=np.minimum(totals, MAX_TOTAL))
        return found if self.dearest == np.inf else found.where(found.costs < self.dearest)

    def priced_plan_to(self, goals: Indices) -> tuple[list[int], int]:
        """The actions along the best known way to one of these states, and their cost."""
        way = self.table.states[self.way_to(goals)]
        found = self.numeric.expand(way[:-1])
        fits = (found.states == way[found.parents + 1]).all(axis=1).nonzero()[0]
        fits = fits[np.lexsort((found.costs[fits], found.parents[fits]))]
        cheapest = fits[changes(found.parents[fits])]
        return found.actions[cheapest].tolist(), sum(found.costs[cheapest].tolist())
