"""Visits every state that a plan below the bound could pass through, and must meet no goal.

Suppose that there is such a plan. By induction, each of its states, or an image of it, is visited
at no more than the plan's cost so far: the estimate is no more than the rest costs, so the state is
never dropped. Then a goal state is visited too. The order of the visits matters only for speed.
"""

import numpy as np

from .arrays import Arrays, Numbers, States
from .estimates import MAX_TOTAL, Estimates
from .successors import expand
from .symmetries import Symmetries
from .verdicts import CannotCheck, Clock, NotProved

_BATCH_BYTES = 1 << 23
"""For the successors of one batch, and for its table of what holds."""

_LEAST_ROUND, _ROUND_DIVISOR = 256, 4
"""A round visits the cheapest quarter of the waiting states, or at least so many."""


class Search:
    """`bound` is in cost units, and `visited` counts the visits."""

    def __init__(
        self, arrays: Arrays, bound: int, estimates: Estimates, symmetries: Symmetries
    ) -> None:
        if bound > MAX_TOTAL:
            raise CannotCheck("the bound is over 2^61 cost units")
        self.visited = 0
        self._arrays, self._bound = arrays, bound
        self._estimates, self._symmetries = estimates, symmetries
        self._costs = np.array([min(a.cost, bound) for a in arrays.task.actions], np.int64)
        self._cheapest: dict[bytes, int] = {}
        self._waiting: list[tuple[States, Numbers]] = []
        self._batch = 1
        # A state's key has bit `b` of each variable whose values need it.
        sizes = np.array([*arrays.task.sizes, 2])
        bits = range(int(sizes.max() - 1).bit_length())
        self._key_bits = [(1 << bit, (sizes > 1 << bit).nonzero()[0]) for bit in bits]

    def run(self, clock: Clock) -> None:
        self._offer(self._arrays.init.copy(), np.zeros(1, np.int64))
        while self._waiting:
            states, costs = self._next_round()
            while len(states):
                clock.tick(f"searching: {self.visited:,} states visited")
                size = self._batch
                self._visit(states[:size], costs[:size])
                states, costs = states[size:], costs[size:]

    def _next_round(self) -> tuple[States, Numbers]:
        states, costs = map(np.concatenate, zip(*self._waiting, strict=True))
        share = min(len(costs), max(_LEAST_ROUND, len(costs) // _ROUND_DIVISOR))
        now = costs <= np.partition(costs, share - 1)[share - 1]
        self._waiting = [] if now.all() else [(states[~now], costs[~now])]
        order = now.nonzero()[0][costs[now].argsort()]
        return states[order], costs[order]

    def _visit(self, states: States, costs: Numbers) -> None:
        latest = costs == [self._cheapest[key] for key in self._keys(states)]
        states, costs = states[latest], costs[latest]
        if not len(states):
            return
        goals, parents, actions, children = expand(self._arrays, states)
        if len(goals):
            raise NotProved("search", "it has found a plan below the bound")
        self.visited += len(states)
        bytes_each = children.nbytes // len(states) + self._arrays.always + len(self._costs) // 8
        self._batch = max(1, min(8 * self._batch, _BATCH_BYTES // (bytes_each + 1)))
        self._offer(children, costs[parents] + self._costs[actions])

    def _offer(self, states: States, costs: Numbers) -> None:
        """Let those wait that are cheaper than before, and whose estimate stays below the bound."""
        self._symmetries.reduce(states)
        cheapest, better = self._cheapest, []
        for row, (key, cost) in enumerate(zip(self._keys(states), costs.tolist(), strict=True)):
            if cost < cheapest.get(key, self._bound):
                cheapest[key] = cost
                better.append(row)
        states, costs = states[better], costs[better]
        below = costs + self._estimates(states) < self._bound
        if below.any():
            self._waiting.append((states[below], costs[below]))

    def _keys(self, states: States) -> list[bytes]:
        bits = np.hstack([states[:, variables] & bit for bit, variables in self._key_bits])
        packed = np.ascontiguousarray(np.packbits(bits, axis=1))
        keys: list[bytes] = packed.view(f"V{packed.shape[1]}").ravel().tolist()
        return keys
