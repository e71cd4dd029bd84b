"""Which action may be the first to reach a fluent, and what must have held before it.

A plan reaches each fluent for the first time at most once. Counting these events gives the delete
relaxation a compact program (Imai and Fukunaga 2015), whose rows are tighter when they are summed
over a fluent's achievers (Salvagnin and Zanella 2025).
"""

from collections import Counter, deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.support.lists import Indices, Lists
from aspland.solvers.task.model import Task, bits_of, mask_of

_MANY_WAYS = 12
"""Tuned: a fluent with more achievers forgets the earlier values of its own variable.

The state equation says most of that already. A larger number gives a tighter, slower program.
"""


class Achievers(NamedTuple):
    """Event `i` is that one of `actions[i]` is the first to reach `fluents[i]`.

    All of `earlier[i]` were reached before. Initial fluents appear nowhere.
    """

    actions: Lists
    fluents: Indices
    earlier: Lists


def first_achievers(task: Task, poll: Callable[[], None]) -> Achievers:
    """The events for the fluents that the goal or some action asks for."""
    needed = {f for action in task.actions for f in action.pre}.union(task.goal) - set(task.init)
    ways = Counter(fluent for action in task.actions for fluent in action.effects)
    events: dict[tuple[int, int], list[int]] = {}
    for index, before in _reached_before(task, poll).items():
        for fluent in task.actions[index].effects:
            if fluent in needed and not before >> fluent & 1:
                own = task.variables[task.variable_of[fluent]].mask
                earlier = before & ~own if ways[fluent] > _MANY_WAYS else before
                events.setdefault((fluent, earlier), []).append(index)
    return Achievers(
        Lists.of([tuple(actions) for actions in events.values()]),
        np.array([fluent for fluent, _ in events], np.intp),
        Lists.of([tuple(bits_of(earlier)) for _, earlier in events]),
    )


def _reached_before(task: Task, poll: Callable[[], None]) -> dict[int, int]:
    """For each reachable action, the bit set of fluents that every way to it reaches.

    These are the causal landmarks of Zhu and Givan (2003), as a greatest fixed point.
    """
    users: list[list[int]] = [[] for _ in task.names]
    for index, action in enumerate(task.actions):
        for fluent in action.pre:
            users[fluent].append(index)
    on_the_way = dict.fromkeys(task.init, 0)
    before: dict[int, int] = {}
    queue, queued = deque(range(len(task.actions))), set(range(len(task.actions)))
    while queue:
        poll()
        queued.remove(index := queue.popleft())
        action = task.actions[index]
        if not all(fluent in on_the_way for fluent in action.pre):
            continue
        before[index] = 0
        for fluent in action.pre:
            before[index] |= on_the_way[fluent]
        for fluent in action.effects:
            known = on_the_way.get(fluent, -1)
            if (common := known & (before[index] | mask_of([fluent]))) != known:
                on_the_way[fluent] = common
                queue.extend(user for user in users[fluent] if user not in queued)
                queued.update(users[fluent])
    return before
