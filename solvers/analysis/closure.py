"""What follows from some nodes by rules of the form "all of these give all of those".

This is relaxed reachability, if the nodes are fluents and the rules are units of the relaxation.
"""

from collections.abc import Sequence

import numpy as np

from aspland.solvers.support.lists import Indices, Lists

NEVER = -1


class Closure:
    """The first `slow` rules give their nodes a level later, the others at once."""

    def __init__(self, needs: Lists, gives: Lists, nodes: int, slow: int = 0) -> None:
        self._gives, self._slow = gives, slow
        self._users = needs.inverse(nodes)
        self._counts = np.bincount(self._users.items, minlength=len(needs))
        self._scratch = np.empty(max(nodes, len(needs)), np.intp)

    def levels(self, start: Indices, until: Indices | None = None) -> tuple[Indices, Indices]:
        """The level at which each node is reached and each rule fires, or NEVER.

        It stops once all nodes of `until` are reached. Each round looks only at the users of its
        new nodes, so the work is linear however many rounds there are.
        """
        waiting = self._counts.copy()
        node_level, rule_level = np.full(len(self._users), NEVER), np.full(len(waiting), NEVER)
        ready, found, level = (waiting == 0).nonzero()[0], start, 0
        postponed: list[Indices] = []
        while len(found) or len(ready):
            found = self._distinct(found[node_level[found] == NEVER])
            node_level[found] = level
            touched = self._users.items_of(found)
            np.subtract.at(waiting, touched, 1)
            ready = np.concatenate([ready, self._distinct(touched[waiting[touched] == 0])])
            rule_level[ready] = level
            if until is not None and NEVER not in node_level[until]:
                break
            if self._slow:
                postponed.append(ready[ready < self._slow])
                ready = ready[ready >= self._slow]
            found, ready = self._gives.items_of(ready) if len(ready) else ready, ready[:0]
            if postponed and not len(found):
                found = self._gives.items_of(np.concatenate(postponed))
                postponed, level = [], level + 1
        return node_level, rule_level

    def _distinct(self, values: Indices) -> Indices:
        """Without sorting: of the positions that write to one cell, just one reads itself back."""
        if len(values) < 2:
            return values
        self._scratch[values] = positions = np.arange(len(values))
        once: Indices = values[self._scratch[values] == positions]
        return once


def closure(
    needs: Lists, gives: Lists, start: Indices, nodes: int, slow: int = 0
) -> tuple[Indices, Indices]:
    """`Closure.levels`, for rules that are used once."""
    return Closure(needs, gives, nodes, slow).levels(start)


def closure_of_bits(reached: int, rules: Sequence[tuple[int, int]]) -> int:
    """The same nodes as a bit set, from the bit sets that each rule needs and gives.

    With a few dozen rules it is far quicker than NumPy's calls are.
    """
    before = -1
    while reached != before:
        before = reached
        for needs, gives in rules:
            if not needs & ~reached:
                reached |= gives
    return reached
