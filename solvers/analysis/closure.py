"""What follows from some nodes by rules of the form "all of these give all of those".

This is relaxed reachability, if the nodes are fluents and the rules are units of the relaxation.
"""

from collections.abc import Sequence

import numpy as np

from aspland.solvers.support.lists import Indices, Lists

NEVER = -1


def closure(
    needs: Lists, gives: Lists, start: Indices, nodes: int, slow: int = 0
) -> tuple[Indices, Indices]:
    """The level at which each node is reached and each rule fires, or NEVER.

    The first `slow` rules give their nodes a level later, the others at once. Each round looks
    only at the users of its new nodes, so the work is linear however many rounds there are.
    """
    users = needs.inverse(nodes)
    waiting = np.bincount(users.items, minlength=len(needs))
    node_level, rule_level = np.full(nodes, NEVER), np.full(len(needs), NEVER)
    scratch = np.empty(max(nodes, len(needs)), np.intp)
    ready, found, level = (waiting == 0).nonzero()[0], start, 0
    postponed: list[Indices] = []
    while len(found) or len(ready):
        found = _distinct(found[node_level[found] == NEVER], scratch)
        node_level[found] = level
        touched = users.items_of(found)
        np.subtract.at(waiting, touched, 1)
        ready = np.concatenate([ready, _distinct(touched[waiting[touched] == 0], scratch)])
        rule_level[ready] = level
        if slow:
            postponed.append(ready[ready < slow])
            ready = ready[ready >= slow]
        found = gives.items_of(ready) if len(ready) else ready
        ready = ready[:0]
        if postponed and not len(found):
            found, postponed, level = gives.items_of(np.concatenate(postponed)), [], level + 1
    return node_level, rule_level


def _distinct(values: Indices, scratch: Indices) -> Indices:
    """Without sorting: of the positions that write to one cell, exactly one reads itself back."""
    if len(values) < 2:
        return values
    scratch[values] = positions = np.arange(len(values))
    once: Indices = values[scratch[values] == positions]
    return once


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
