"""Settle what an action's precondition already says about its effects. No transition changes."""

import numpy as np

from aspland.solvers.support.lists import Flags, Indices, Lists
from aspland.solvers.task.arrays import ABSENT, Rules, TaskArrays


def fold_effects(task: TaskArrays) -> TaskArrays:
    if len(task.conditional_owners):
        task = _drop_overridden(_decide_conditions(task))
        task = _make_plain(_drop_own_conditions(task))
    effects = task.effects
    before = task.value_in(task.pre, effects.owners, task.variable_of[effects.items])
    return task._replace(effects=effects.where(before != effects.items))


def _with_conditions(task: TaskArrays, conditions: Lists) -> TaskArrays:
    return task._replace(conditional=Rules(conditions, task.conditional.fluents))


def _decide_conditions(task: TaskArrays) -> TaskArrays:
    """Drop the conditions that the precondition implies, and the rules that it contradicts."""
    conditions = task.conditional.conditions
    actions = task.conditional_owners[conditions.owners]
    known = task.value_in(task.pre, actions, task.variable_of[conditions.items])
    possible = conditions.count((known != ABSENT) & (known != conditions.items)) == 0
    return _with_conditions(task, conditions.where(known == ABSENT)).only_rules(possible)


def _groups(task: TaskArrays) -> Indices:
    """A number for each rule, which it shares with those of its action that set its variable."""
    keys = task.conditional_owners * len(task.sizes) + task.variable_of[task.conditional.fluents]
    return np.unique(keys, return_inverse=True)[1]


def _greatest(groups: Indices, values: Indices) -> Indices:
    """For each rule, the greatest of the values in its group."""
    greatest = np.full(len(groups), np.iinfo(np.intp).min)
    np.maximum.at(greatest, groups, values)
    return greatest[groups]


def _unanimous(task: TaskArrays, groups: Indices) -> Flags:
    """For each rule, whether all of its group set the same value."""
    fluents = task.conditional.fluents
    unanimous: Flags = _greatest(groups, fluents) == -_greatest(groups, -fluents)
    return unanimous


def _drop_overridden(task: TaskArrays) -> TaskArrays:
    """A rule with no condition wins over those before it."""
    position = np.arange(len(task.conditional_owners))
    certain = np.where(task.conditional.conditions.lengths == 0, position, 0)
    return task.only_rules(position >= _greatest(_groups(task), certain))


def _drop_own_conditions(task: TaskArrays) -> TaskArrays:
    """To make an atom false if it is true is to make it false, unless another rule disagrees."""
    conditions, fluents = task.conditional
    variable_of = task.variable_of
    binary = (task.sizes[variable_of[fluents]] == 2) & _unanimous(task, _groups(task))
    targets = fluents[conditions.owners]
    opposite = (variable_of[conditions.items] == variable_of[targets]) & (
        conditions.items != targets
    )
    return _with_conditions(task, conditions.where(~(opposite & binary[conditions.owners])))


def _make_plain(task: TaskArrays) -> TaskArrays:
    """A group that agrees on a value is a plain effect if a rule is certain or the value holds."""
    conditions, fluents = task.conditional
    owners, groups = task.conditional_owners, _groups(task)
    certain = _greatest(groups, -conditions.lengths) == 0
    holds = task.value_in(task.pre, owners, task.variable_of[fluents]) == fluents
    plain = _unanimous(task, groups) & (certain | holds)
    effects = task.effects.united(owners[plain], fluents[plain])
    return task._replace(effects=effects).only_rules(~plain)
