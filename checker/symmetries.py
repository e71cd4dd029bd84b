"""Permutations of the fluents that keep the task as it is.

Such a one turns each plan into a plan of the same cost. So a search may put a state's image in its
place: if the state is in a plan, at some cost so far and some cost to go, then so is the image.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from .arrays import Arrays, States
from .task import Action, Rule, Task
from .verdicts import Clock, NotProved


class Symmetries:
    """Making one verifies the permutations. Each lists the image of every fluent."""

    def __init__(self, arrays: Arrays, permutations: list[list[int]], clock: Clock) -> None:
        self._moves = []
        if permutations:
            _verify(arrays.task, permutations, clock)
        firsts = np.array(arrays.task.firsts[:-1])
        for images in map(np.array, permutations):
            moved = np.unique(arrays.variable_of[:-1][images != np.arange(len(images))])
            origins = arrays.variable_of[images.argsort()[firsts[moved]]]
            if len(moved):
                self._moves.append((moved, origins, firsts[origins], arrays.value_of[images]))

    def reduce(self, states: States) -> None:
        """Replace states by images that are earlier in the order of a dictionary, while any is."""
        rows = np.arange(len(states) if self._moves else 0)
        while len(rows):
            part, changed = states[rows], np.zeros(len(rows), bool)
            for moved, origins, firsts, new_value in self._moves:
                old, new = part[:, moved], new_value[part[:, origins] + firsts]
                first_difference = np.arange(len(rows)), (old != new).argmax(axis=1)
                earlier = (new[first_difference] < old[first_difference]).nonzero()[0]
                part[earlier[:, None], moved] = new[earlier]
                changed[earlier] = True
            states[rows] = part
            rows = rows[changed]


def _verify(task: Task, permutations: list[list[int]], clock: Clock) -> None:
    identity = list(range(task.firsts[-1]))
    frame = _frame(task, identity)
    actions = {_action(task, action, identity) for action in task.actions}
    mentioning: dict[int, set[int]] = defaultdict(set)
    for number, (_, pre, effects, rules, _) in enumerate(task.actions):
        for fluent in (
            *pre,
            *effects,
            *(f for rule in rules for f in (*rule.conditions, rule.fluent)),
        ):
            mentioning[fluent].add(number)
    for images in permutations:
        clock.tick("checking the symmetries")
        if sorted(images) != identity:
            raise NotProved("symmetries", "one is no permutation of the fluents")
        if _frame(task, images) != frame:
            raise NotProved("symmetries", "one changes the variables, start, goal or axioms")
        for number in set().union(*(mentioning[f] for f in identity if images[f] != f)):
            if _action(task, task.actions[number], images) not in actions:
                name = task.actions[number].name
                raise NotProved("symmetries", f"one turns {name!r} into no action of its cost")


def _frame(task: Task, images: Sequence[int]) -> Hashable:
    """The image of all but the actions."""
    variables = ((_set(task.values(v), images), v in task.derived) for v in range(len(task.sizes)))
    strata = tuple(frozenset(_rule(axiom, images) for axiom in axioms) for axioms in task.strata)
    return frozenset(variables), _set(task.init, images), _set(task.goal, images), strata


def _action(task: Task, action: Action, images: Sequence[int]) -> Hashable:
    """The image of an action. A rule's rank rises wherever it may overrule the one before."""
    rules, last = set(), dict[int, tuple[int, int]]()
    for rule in action.rules:
        fluent, rank = last.get(variable := task.variable_of[rule.fluent], (rule.fluent, 0))
        rank += fluent != rule.fluent
        last[variable] = rule.fluent, rank
        rules.add((_rule(rule, images), rank))
    return _set(action.pre, images), _set(action.effects, images), frozenset(rules), action.cost


def _rule(rule: Rule, images: Sequence[int]) -> Hashable:
    return _set(rule.conditions, images), images[rule.fluent]


def _set(fluents: Iterable[int], images: Sequence[int]) -> frozenset[int]:
    return frozenset([images[fluent] for fluent in fluents])
