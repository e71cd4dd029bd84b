"""The plans in a graph, cheapest first, and among equals shortest first.

This is A* over pairs of a state and the key of the steps so far. The distances are exact, so
every pair that it takes lies on a plan, and is taken first at its least cost.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from aspland.solvers.planners.ranking.graph import END, Ways
from aspland.solvers.planners.ranking.identity import EMPTY, Identity
from aspland.solvers.search.astar import ROOT
from aspland.solvers.task.model import HIDDEN, Action

_NODE_BYTES = 700
"""A node, its places in the heap and the sets, and its share of the states' lists of moves."""


class _Node(NamedTuple):
    state: int
    key: int
    cost: int
    length: int
    action: int
    parent: "_Node | None"

    def actions(self) -> list[int]:
        node, actions = self, []
        while node.parent:
            actions.append(node.action)
            node = node.parent
        return actions[::-1]


class Walk:
    """`cut` says whether a plan was left out because it costs more than the limit of the ways.

    Among equal choices it goes back to the latest, so that plans share their beginnings. With
    `varied` it goes back to the earliest, which is less likely to give only another order.
    """

    def __init__(
        self, ways: Ways, actions: Sequence[Action], identity: Identity, varied: bool
    ) -> None:
        self.cut = ways.cut
        self._ways, self._actions, self._identity, self._varied = ways, actions, identity, varied
        self._ticks = itertools.count(1)
        self._heap: list[tuple[int, int, int, _Node, int]] = []

    def plans(self, poll: Callable[[], None], room: float) -> Iterator[tuple[int, list[int]]]:
        """The key and the actions of each plan. Raises MemoryError if `room` bytes are too few."""
        seen = {(ROOT, EMPTY)}
        self._offer(_Node(ROOT, EMPTY, 0, 0, END, None), 0)
        while self._heap:
            poll()
            *_, parent, choice = heapq.heappop(self._heap)
            self._offer(parent, choice + 1)
            node = self._child(parent, choice)
            if (node.state, node.key) in seen:
                continue
            seen.add((node.state, node.key))
            if (room := room - _NODE_BYTES - node.key.bit_length() // 8) < 0:
                raise MemoryError
            if node.state == END:
                yield node.key, parent.actions()
            else:
                self._offer(node, 0)

    def _offer(self, node: _Node, choice: int) -> None:
        """Queue one move from a node. The next one is no better, so it can wait for its turn."""
        moves = self._ways.moves(node.state)
        if choice == len(moves):
            return
        cost, length = node.cost + moves[choice].cost, node.length + moves[choice].length
        if cost > self._ways.limit:
            self.cut = True
            return
        tick = next(self._ticks)
        turn = tick if self._varied and choice else -tick
        heapq.heappush(self._heap, (cost, length, turn, node, choice))

    def _child(self, parent: _Node, choice: int) -> _Node:
        move = self._ways.moves(parent.state)[choice]
        key, cost, length = parent.key, parent.cost, parent.length
        if move.action != END:
            action = self._actions[move.action]
            cost += action.cost
            if action.name != HIDDEN:
                key, length = self._identity.extended(key, action.name), length + 1
        return _Node(move.target, key, cost, length, move.action, parent)
