"""Explores around a known cheapest plan, where others of its cost are likely to be.

A* reaches no goal state before it has proved the optimum again, which may be beyond it.
"""

import collections
import time
from collections.abc import Sequence

import numpy as np

from aspland.solvers.planners.ranking.explorer import Explorer
from aspland.solvers.planners.ranking.graph import Edges
from aspland.solvers.search.astar import ROOT
from aspland.solvers.support.lists import Indices
from aspland.solvers.task.model import HIDDEN, Action


class Detours:
    """Breadth-first search from all states of a plan, among those that may lie on one of `cost`."""

    def __init__(self, explorer: Explorer, actions: Sequence[Action], cost: int) -> None:
        self._explorer, self._actions, self._cost = explorer, actions, cost
        self._waiting: collections.deque[Indices] = collections.deque()
        self._visited = np.zeros(0, bool)

    def follow(self, steps: Sequence[str]) -> None:
        """Start from the states of every reading of these names. Wrong names only waste time."""
        states, passed = {ROOT}, set()
        for name in [*steps, None]:
            fresh, after = states, set()
            while fresh:
                edges = self._explorer.expand(np.array(sorted(fresh)))
                after |= self._targets(edges, name)
                fresh = self._targets(edges, HIDDEN) - states
                states = states | fresh
            passed |= states
            states = after
        self._waiting.append(np.array(sorted(passed)))

    def _targets(self, edges: Edges, name: str | None) -> set[int]:
        pairs = zip(edges.actions.tolist(), edges.targets.tolist(), strict=True)
        return {target for action, target in pairs if self._actions[action].name == name}

    def run(self, seconds: float) -> None:
        """Expand one batch, and more for about this long."""
        explorer, deadline = self._explorer, time.process_time() + seconds
        while self._waiting:
            states, size = self._waiting.popleft(), explorer.search.largest_batch
            if len(states) > size:
                self._waiting.appendleft(states[size:])
            edges = explorer.expand(explorer.promising(states[:size], self._cost))
            if len(reached := self._unvisited(edges)):
                self._waiting.append(reached)
            if time.process_time() >= deadline:
                return

    def _unvisited(self, edges: Edges) -> Indices:
        targets = np.unique(edges.targets).astype(np.intp)
        if (highest := targets.max(initial=0)) >= len(self._visited):
            self._visited = np.concatenate([self._visited, np.zeros(highest + 1, bool)])
        targets = targets[~self._visited[targets]]
        self._visited[targets] = True
        return targets
