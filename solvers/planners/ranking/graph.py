"""An explored part of the state space, and the ways through it to the goal."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.support.lists import Flags, Indices, Lists

END = -1
"""The action that ends a plan in a goal state, and the state that it leads to."""

_FAR = np.iinfo(np.int64).max


class Edges(NamedTuple):
    sources: NDArray[np.int32]
    actions: NDArray[np.int32]
    targets: NDArray[np.int32]

    @classmethod
    def of(cls, sources: Indices, actions: Indices, targets: Indices) -> "Edges":
        return cls(*(column.astype(np.int32) for column in (sources, actions, targets)))

    @classmethod
    def joined(cls, parts: list["Edges"]) -> "Edges":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: Flags | Indices) -> "Edges":
        return Edges(*(column[chosen] for column in self))


class Graph(NamedTuple):
    """`reached` is the cost of the cheapest known way to each state."""

    edges: Edges
    goals: Indices
    reached: Indices


class Move(NamedTuple):
    """The best plan that goes on with `action` has `cost` and `length` still to go."""

    cost: int
    length: int
    action: int
    target: int


class Ways:
    """The edges that lie on plans of a cost up to `limit`, with exact distances to the goal.

    A distance is a cost and then a length, which counts the actions that are `visible`. `cut`
    says whether an edge was left out that lies on a more costly plan.
    """

    def __init__(
        self, graph: Graph, costs: Indices, visible: Flags, limit: int, poll: Callable[[], None]
    ) -> None:
        self.limit = limit
        self._costs, self._visible = costs, visible
        self._slack = limit - graph.reached
        self._cost, self._length = np.full((2, len(graph.reached)), _FAR)
        self._goals = set(graph.goals.tolist())
        self._spread(graph, poll)
        leading = graph.edges.where(self._cost[graph.edges.targets] < _FAR)
        edges = self._affordable(leading)
        self.cut = len(edges.sources) < len(leading.sources)
        self._edges = edges.where(np.argsort(edges.sources))
        self._moves: dict[int, list[Move]] = {}

    def _through(self, edges: Edges) -> tuple[Indices, Indices]:
        """The distance of each edge's source, by way of that edge."""
        return (
            self._cost[edges.targets] + self._costs[edges.actions],
            self._length[edges.targets] + self._visible[edges.actions],
        )

    def _affordable(self, edges: Edges) -> Edges:
        return edges.where(self._through(edges)[0] <= self._slack[edges.sources])

    def _spread(self, graph: Graph, poll: Callable[[], None]) -> None:
        """Pass distances back from the goal states, until none improves."""
        counts = np.bincount(graph.edges.targets, minlength=len(graph.reached))
        incoming = Lists.from_lengths(counts, np.argsort(graph.edges.targets))
        changed = graph.goals
        self._cost[changed] = self._length[changed] = 0
        while changed.size:
            poll()
            changed = self._improve(
                self._affordable(graph.edges.where(incoming.take(changed).items))
            )

    def _improve(self, edges: Edges) -> Indices:
        """Returns the sources that these edges bring nearer to the goal."""
        costs, lengths = self._through(edges)
        sources = edges.sources
        cheaper = costs < self._cost[sources]
        self._length[sources[cheaper]] = _FAR
        np.minimum.at(self._cost, sources[cheaper], costs[cheaper])
        better = (costs == self._cost[sources]) & (lengths < self._length[sources])
        np.minimum.at(self._length, sources[better], lengths[better])
        return np.unique(sources[better]).astype(np.intp)

    def moves(self, state: int) -> list[Move]:
        """The ways on from a state, best first."""
        if state not in self._moves:
            first, end = self._edges.sources.searchsorted(np.array([state, state + 1], np.int32))
            edges = self._edges.where(np.arange(first, end))
            columns = (*self._through(edges), edges.actions, edges.targets)
            moves = list(map(Move, *(column.tolist() for column in columns)))
            if state in self._goals:
                moves.append(Move(0, 0, END, END))
            self._moves[state] = sorted(moves)
        return self._moves[state]
