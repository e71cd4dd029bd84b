"""Finds the actions along a way through a search's states, which keep only their parents."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.support.bits import WORD, Words
from aspland.solvers.support.lists import Indices, changes


class Edge(NamedTuple):
    """An action and any that are forced after it, and the state that they really lead to."""

    actions: list[int]
    result: Words


class Retracer(NamedTuple):
    """`successors` gives each one's parent position, action and state."""

    successors: Callable[[Words], tuple[Indices, Indices, Words]]
    representatives: Callable[[Words], Words]
    costs: Indices

    def edges(self, way: Words, costs: Indices) -> list[Edge]:
        """From each state to the next, at no more than their `costs` differ by."""
        edges = []
        for start in range(0, len(way) - 1, WORD):
            part = slice(start, start + WORD + 1)
            edges += self._edges(way[part], np.diff(costs[part]))
        return edges

    def _edges(self, way: Words, budgets: Indices) -> list[Edge]:
        """Follows a trail for each first action, until each step has one that fits."""
        found: dict[int, Edge] = {}
        steps, actions, states = self.successors(way[:-1])
        trails, spent = actions[:, None], self.costs[actions]
        while len(steps):
            arrived = (self.representatives(states) == way[steps + 1]).all(axis=1)
            fits = (arrived & (spent <= budgets[steps])).nonzero()[0]
            fits = fits[np.lexsort((spent[fits], steps[fits]))]
            for best in fits[changes(steps[fits])]:
                found[int(steps[best])] = Edge(trails[best].tolist(), states[best].copy())
            if len(found) == len(budgets):
                break
            going = (~np.isin(steps, list(found)) & (spent <= budgets[steps])).nonzero()[0]
            origins, actions, states = self.successors(states[going])
            forced = np.bincount(origins)[origins] == 1
            going, actions, states = going[origins[forced]], actions[forced], states[forced]
            trails = np.column_stack([trails[going], actions])
            steps, spent = steps[going], spent[going] + self.costs[actions]
        return [found[step] for step in range(len(budgets))]
