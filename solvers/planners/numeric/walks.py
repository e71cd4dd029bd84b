"""The cheapest walk to a goal in a graph whose costs may be negative (Bellman and Ford)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.search.astar import ROOT
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.lists import Indices, Lists
from aspland.solvers.task.arrays import ABSENT


class Edges(NamedTuple):
    sources: Indices
    actions: Indices
    targets: Indices
    costs: Indices


class _Tree:
    """Cheapest ways from some roots. `last` has the edge by which each state was last improved."""

    def __init__(self, sources: Indices, targets: Indices, states: int, roots: Indices) -> None:
        self.cost = np.full(states, MAX_TOTAL)
        self.cost[roots] = 0
        self.last = np.full(states, ABSENT)
        self.improved = roots
        self._sources, self._targets = sources, targets
        self._leaving = Lists.from_pairs(sources, np.arange(len(sources)), states)

    def relax(self, costs: Indices) -> None:
        """One round, over the edges from the states that the last one has improved."""
        edges = self._leaving.items_of(self.improved)
        totals, targets = self.cost[self._sources[edges]] + costs[edges], self._targets[edges]
        better = totals < self.cost[targets]
        np.minimum.at(self.cost, targets, totals)
        best = better & (totals == self.cost[targets])
        self.last[targets[best]] = edges[best]
        self.improved = np.unique(targets[best])

    def complete(self, costs: Indices, poll: Callable[[], None]) -> int | None:
        """Relaxes until nothing improves. If that would never be, returns a state on a cycle."""
        rounds = 0
        while len(self.improved):
            poll()
            self.relax(costs)
            rounds += 1
            if rounds.bit_count() == 1 and (state := self._on_a_cycle()) is not None:
                return state
        return None

    def _on_a_cycle(self) -> int | None:
        """A cycle among the last edges has a negative cost."""
        rooted = self.last == ABSENT
        ancestor = np.arange(len(rooted))
        ancestor[~rooted] = self._sources[self.last[~rooted]]
        for _ in range(len(rooted).bit_length()):
            ancestor = ancestor[ancestor]
        circling = ancestor[~rooted[ancestor]]
        return int(circling[0]) if len(circling) else None

    def back_from(self, state: int) -> list[int]:
        """The edges that lead here, last first: from a root, or once around a cycle."""
        edges: list[int] = []
        at = state
        while self.last[at] != ABSENT and not (edges and at == state):
            edges.append(int(self.last[at]))
            at = int(self._sources[edges[-1]])
        return edges


def cheapest_walk(
    edges: Edges, goals: Indices, states: int, poll: Callable[[], None]
) -> tuple[Indices, slice | None]:
    """The edges of a cheapest walk from the root. If there is none, one with a cycle that earns."""
    steps = np.ones_like(edges.costs)
    onward = _Tree(edges.targets, edges.sources, states, goals)
    onward.complete(steps, poll)
    useful = (onward.cost[edges.targets] < MAX_TOTAL).nonzero()[0]
    ends = edges.sources[useful], edges.targets[useful]
    cheapest = _Tree(*ends, states, np.array([ROOT]))
    if (circling := cheapest.complete(edges.costs[useful], poll)) is None:
        return useful[cheapest.back_from(goals[cheapest.cost[goals].argmin()])[::-1]], None
    shortest = _Tree(*ends, states, np.array([ROOT]))
    shortest.complete(steps, poll)
    there, around = shortest.back_from(circling)[::-1], cheapest.back_from(circling)[::-1]
    walk = np.array([*useful[there + around], *onward.back_from(circling)])
    return walk, slice(len(there), len(there) + len(around))
