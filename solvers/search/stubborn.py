"""Weak stubborn sets (Valmari; Sievers and Wehrle), computed over fluents (Röger and others).

The set has the achievers of an unmet goal, those of an unmet condition of each member, and all
actions that an applicable member would disable or clash with. So every plan has a member, and its
first one can move to the front: only members need be tried.
"""

import time

import numpy as np

from aspland.solvers.search import tuning
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Lists
from aspland.solvers.task.arrays import TaskArrays


class _Union:
    """For each list, the union of the rows that it names."""

    def __init__(self, lists: Lists) -> None:
        self._lists = lists
        self._filled = lists.lengths.nonzero()[0]

    def __call__(self, rows: Words) -> Words:
        result = np.zeros((len(self._lists), rows.shape[1]), np.uint64)
        if self._filled.size:
            named = rows.take(self._lists.items, axis=0)
            result[self._filled] = np.bitwise_or.reduceat(named, self._lists.starts[self._filled])
        return result


class StubbornSets:
    """Works on 64 states at once: each fluent and each action is a row with a bit per state."""

    def __init__(self, task: TaskArrays, trial_seconds: float) -> None:
        count = len(task.names)
        self._task = task
        self._variable_of = task.variable_of
        # Conditions are tried in one fixed order, so that actions tend to wait for the same one.
        self._goal = np.sort(task.goal)
        self._pre = Lists.from_pairs(task.pre.owners, task.pre.items, len(task.costs))
        self._setters = _Union(task.effects.inverse(count))
        self._needing, self._setting = _Union(self._pre), _Union(task.effects)
        self._conditions_on = _Union(Lists.singletons(self._pre.items).inverse(count))
        self._credit = trial_seconds
        self._before = self._after = 0

    @staticmethod
    def suit(task: TaskArrays) -> bool:
        return not task.opaque.any() and len(task.costs) <= tuning.STUBBORN_ACTIONS

    @property
    def useless(self) -> bool:
        """Whether the sets have taken more time than their trial and their pruning allow."""
        return self._seconds_left() < 0

    def _seconds_left(self) -> float:
        strength = self._before / max(self._after, 1)
        saved = (self._before - self._after) * tuning.SUCCESSOR_SECONDS * strength**2
        return self._credit + saved

    def prune(self, truth: Words, applicable: Words) -> None:
        """Clear the actions outside the set. One that is clear already counts as not there."""
        start = time.process_time()
        members = self._members(truth, applicable, start + self._seconds_left())
        self._before += int(np.bitwise_count(applicable).sum())
        applicable &= members
        self._after += int(np.bitwise_count(applicable).sum())
        self._credit -= time.process_time() - start

    def _members(self, truth: Words, applicable: Words, deadline: float) -> Words:
        awaited = self._first_unmet(self._pre, truth)
        wanted = np.zeros_like(truth[:-1])
        wanted[self._goal] = self._first_unmet(Lists.of([self._goal.tolist()]), truth)
        members = self._setting(wanted)
        while time.process_time() <= deadline:
            active = members & applicable
            overwritten = self._siblings(self._setters(active))
            wanted = self._conditions_on(awaited & members.take(self._pre.owners, axis=0))
            wanted |= overwritten
            grown = members | self._setting(wanted) | self._needing(overwritten)
            if np.array_equal(grown, members):
                return members
            members = grown
        return applicable

    @staticmethod
    def _first_unmet(conditions: Lists, truth: Words) -> Words:
        """For each item of the lists, the states in which it is the first that does not hold."""
        result = np.zeros((len(conditions.items), truth.shape[1]), np.uint64)
        met = np.repeat(truth[-1:], len(conditions), axis=0)
        for position in range(conditions.lengths.max(initial=0)):
            rows = (conditions.lengths > position).nonzero()[0]
            places = conditions.starts[rows] + position
            holds = truth[conditions.items[places]]
            result[places] = met[rows] & ~holds
            met[rows] &= holds
        return result

    def _siblings(self, fluents: Words) -> Words:
        """For each fluent, the states in which another value of its variable is flagged."""
        firsts, variables = self._task.firsts, self._variable_of
        once, twice = np.zeros((2, len(firsts), fluents.shape[1]), np.uint64)
        for value in range(self._task.sizes.max(initial=0)):
            having = (self._task.sizes > value).nonzero()[0]
            flagged = fluents[firsts[having] + value]
            twice[having] |= once[having] & flagged
            once[having] |= flagged
        result: Words = twice[variables] | once[variables] & ~fluents
        return result
