"""Actions that are alike but for their cost."""

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.support.lists import Flags, Indices, Lists, changes, flags_at
from aspland.solvers.task.arrays import TaskArrays

_MIXERS = (0x9E3779B97F4A7C15, 0xD1342543DE82EF95)
"""Odd numbers with well-spread bits."""


def drop_twins(task: TaskArrays) -> TaskArrays:
    """Keep the first of the cheapest. Hashes only suggest twins; their lists are then compared."""
    conditions, fluents = task.conditional
    rule_hashes = _mix(_sums(conditions, _mix(conditions.items)) + fluents.astype(np.uint64))
    hashes = _sums(task.rules_of, rule_hashes)
    for lists in (task.pre, task.effects):
        hashes = _mix(hashes) + _sums(lists, _mix(np.arange(len(task.names)))[lists.items])
    if changes(np.sort(hashes)).all():
        return task
    order = np.lexsort((task.costs, hashes))
    leads = changes(hashes[order])
    suspects, leaders = order[~leads], order[leads][leads.cumsum() - 1][~leads]
    twins = suspects[_alike(task, suspects, leaders)]
    return task.only_actions(~flags_at(twins, len(task.costs)))


def _mix(values: Indices | NDArray[np.uint64]) -> NDArray[np.uint64]:
    mixed = values.astype(np.uint64) + np.uint64(1)
    for mixer in _MIXERS:
        mixed *= np.uint64(mixer)
        mixed ^= mixed >> np.uint64(32)
    return mixed


def _sums(lists: Lists, values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    totals = np.zeros(len(values) + 1, np.uint64)
    values.cumsum(out=totals[1:])
    return totals[lists.starts[1:]] - totals[lists.starts[:-1]]


def _alike(task: TaskArrays, actions: Indices, others: Indices) -> Flags:
    rules = task.rules_of
    alike = task.pre.equal(actions, others) & task.effects.equal(actions, others)
    alike &= Lists(rules.starts, task.conditional.fluents).equal(actions, others)
    these = rules.take(actions[alike])
    same = task.conditional.conditions.equal(these.items, rules.items_of(others[alike]))
    alike[alike] = these.count(~same) == 0
    return alike
