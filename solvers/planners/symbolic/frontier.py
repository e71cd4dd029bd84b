"""One direction of the search: uniform-cost search over sets of states."""

import collections
import math
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

from aspland.solvers.planners.symbolic.diagrams import Diagram
from aspland.solvers.planners.symbolic.encoding import Encoding
from aspland.solvers.planners.symbolic.relations import Relations
from aspland.solvers.task.model import State


class Layer(NamedTuple):
    """States at `cost` from where the search began, each one action from an earlier layer."""

    cost: int
    states: Diagram


class Frontier:
    """All layers but the last are expanded. Free actions give several layers of one cost."""

    def __init__(
        self,
        encoding: Encoding,
        relations: Relations,
        invariants: Sequence[Diagram],
        forward: bool,
    ) -> None:
        self.forward = forward
        self._encoding, self._relations, self._invariants = encoding, relations, invariants
        self._open: dict[int, list[Diagram]] = collections.defaultdict(list)
        task = encoding.task
        self.reached = encoding.only(task.init) if forward else encoding.condition(task.goal)
        self.layers = [Layer(0, self.reached)]
        self.depth: float = 0
        """Every state that is nearer than this has been expanded."""

    def expand(self) -> Iterator[Layer | None]:
        """Yield what the last layer leads to, for each cost of an action, and None in between."""
        depth, states = self.layers[-1]
        if len(self.layers) == 1:
            states = yield from self._pruned(states)
        for cost, relations in self._relations.items():
            images = []
            for relation in relations:
                images.append(relation.image(states, self.forward))
                yield None
            if (image := self._encoding.store.union(images)).satisfiable():
                self._open[depth + cost].append(image)
                yield Layer(depth + cost, image)

    def advance(self) -> Iterator[Layer | None]:
        """Make the nearest new states the last layer and yield it, with None in between."""
        while self._open:
            cost = min(self._open)
            states = self.reached.imp_strict(self._encoding.store.union(self._open.pop(cost)))
            states = yield from self._pruned(states)
            if states.satisfiable():
                self.reached |= states
                self.layers.append(Layer(cost, states))
                self.depth = cost
                yield self.layers[-1]
                return
        self.depth = math.inf

    def _pruned(self, states: Diagram) -> Generator[None, None, Diagram]:
        for invariant in self._invariants:
            states &= invariant
            yield None
        return states

    def way_back(self, state: State, cost: int) -> list[State]:
        """The states from one that was generated at `cost` to where the search began."""
        way, only = [state], self._encoding.only
        while not (only(way[-1]) & self.layers[0].states).satisfiable():
            cost, parents = self._parents(only(way[-1]), cost)
            way.append(self._encoding.pick(parents))
        return way

    def _parents(self, child: Diagram, cost: int) -> Layer:
        """Those of the earliest layer that has any, so that free actions lead in no circle."""
        images: dict[int, Diagram] = {}
        for layer in self.layers:
            if (step := cost - layer.cost) not in self._relations:
                continue
            if step not in images:
                parts = [r.image(child, not self.forward) for r in self._relations[step]]
                images[step] = self._encoding.store.union(parts)
            if (parents := images[step] & layer.states).satisfiable():
                return Layer(layer.cost, parents)
        raise AssertionError("a generated state has no parent")
