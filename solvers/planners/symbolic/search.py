"""Bidirectional uniform-cost search over diagrams (Torralba, Alcázar, Kissmann and Edelkamp)."""

import math
import time
from collections.abc import Iterator
from typing import Literal, NamedTuple

from aspland.solvers.planners.symbolic import tuning
from aspland.solvers.planners.symbolic.encoding import Encoding
from aspland.solvers.planners.symbolic.frontier import Frontier, Layer
from aspland.solvers.planners.symbolic.relations import relations_of
from aspland.solvers.session import Session
from aspland.solvers.task.model import State, Task
from aspland.solvers.task.replay import initial_state, successor


class Settings(NamedTuple):
    """Larger relations and invariants take fewer operations, but each may be far slower."""

    direction: Literal["both", "forward", "backward"] = "both"
    relation_nodes: int = tuning.RELATION_NODES
    invariant_nodes: int = tuning.INVARIANT_NODES


class Effort:
    """The work of one direction, in slices, with a guess at what its current layer will take."""

    def __init__(self, slices: Iterator[None], frontier: Frontier) -> None:
        self._slices, self._frontier = slices, frontier
        self._layers = len(frontier.layers)
        self._last = self._current = 0.0

    @property
    def seconds(self) -> float:
        return max(self._last, self._current)

    def work(self) -> None:
        began = time.process_time()
        next(self._slices)
        self._current += time.process_time() - began
        if len(self._frontier.layers) > self._layers:
            self._layers = len(self._frontier.layers)
            self._last, self._current = self._current, 0.0


class Search:
    """Reports its plans and bounds to the session."""

    def __init__(self, session: Session, encoding: Encoding, settings: Settings) -> None:
        self._session, self._encoding, self._direction = session, encoding, settings.direction
        relations = relations_of(encoding, settings.relation_nodes)
        invariants = encoding.invariants(settings.invariant_nodes)
        self._forward = Frontier(encoding, relations, invariants, forward=True)
        self._backward = Frontier(encoding, relations, invariants, forward=False)
        self._uniform_cost = min(relations) if len(relations) == 1 else 0

    def run(self, seconds: float = math.inf) -> dict[float, float]:
        """Work on the direction whose layers are quicker, until the bound meets the cutoff.

        Returns the seconds that each bound took, if time ran out first. Otherwise it is empty.
        """
        sides = {"forward": self._forward, "backward": self._backward}
        efforts = [
            Effort(self._slices(frontier), frontier)
            for name, frontier in sides.items()
            if self._direction in (name, "both")
        ]
        began, times = time.process_time(), dict[float, float]()
        while (bound := self._bound()) < self._session.cutoff:
            self._session.bound(bound)
            times.setdefault(bound, spent := time.process_time() - began)
            if spent >= seconds:
                return times
            self._encoding.store.poll()
            min(efforts, key=lambda effort: effort.seconds).work()
        self._session.bound(self._session.cutoff)
        return {}

    def _bound(self) -> float:
        """No plan that has not been seen is cheaper.

        On a cheaper one, each state is expanded from one end or the other, so some action leads
        from one search into the other. With one cost for all actions, the last layers hold every
        state at their depth, and have been compared too.
        """
        return self._forward.depth + self._backward.depth + self._uniform_cost

    def _slices(self, frontier: Frontier) -> Iterator[None]:
        while True:
            for generated in frontier.expand():
                if generated and not self._uniform_cost:
                    self._meet(frontier, generated)
                yield
            for layer in frontier.advance():
                if layer:
                    self._meet(frontier, layer)
                yield
            yield

    def _meet(self, frontier: Frontier, layer: Layer) -> None:
        """Report the cheapest plan through these states and the other search, if it is better."""
        other = self._backward if frontier.forward else self._forward
        shared = layer.states & other.reached
        if not shared.satisfiable():
            return
        for cost, states in other.layers:
            if layer.cost + cost >= self._session.cutoff:
                return
            if (meeting := shared & states).satisfiable():
                state = self._encoding.pick(meeting)
                way = frontier.way_back(state, layer.cost)[::-1] + other.way_back(state, cost)[1:]
                self._session.plan(
                    _actions(self._session.task, way[:: 1 if frontier.forward else -1])
                )
                return


def _actions(task: Task, way: list[State]) -> list[int]:
    """The cheapest action from each state to the next."""
    by_cost = sorted(enumerate(task.actions), key=lambda entry: entry[1].cost)
    state, plan = initial_state(task), []
    basic = [variable for variable in range(len(task.variables)) if variable not in task.derived]
    for target in way[1:]:
        true = set(state)
        outcomes = (
            (index, successor(task, state, action))
            for index, action in by_cost
            if true.issuperset(action.pre)
        )
        index, state = next((i, s) for i, s in outcomes if all(s[v] == target[v] for v in basic))
        plan.append(index)
    return plan
