"""Write a binary task anew, with one variable for each group of a cover."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.grounding.variables.cases import Cases, among, shared
from aspland.solvers.grounding.variables.groups import Group
from aspland.solvers.task.arrays import Rules, TaskArrays
from aspland.solvers.task.lists import Flags, Indices, Lists
from aspland.solvers.task.model import BASIC

_ABSENT = -1


class _Layout(NamedTuple):
    """The new variables: first the groups, then the atoms that are binary.

    An atom of a group is binary as well if a condition needs a fluent for its negation. The last
    three fields map old fluents to new ones, or to _ABSENT.
    """

    names: list[str]
    sizes: Indices
    layers: Indices
    init: Indices
    as_condition: Indices
    as_group_effect: Indices
    as_binary_effect: Indices


def encode(task: TaskArrays, cases: Cases, cover: list[Group]) -> TaskArrays:
    """A plain delete in `cases` must leave its group empty, unless the action adds to it."""
    groups = Lists.of(cover)
    group_of = np.full(len(task.sizes), _ABSENT)
    group_of[groups.items] = groups.owners
    effects = cases.effects.where(cases.live[cases.effects.owners])
    writes = _group_writes(effects, cases, group_of)
    layout = _lay_out(task, cases, groups, group_of[writes.items[writes.items & 1 == 1] >> 1])
    variable_of = np.repeat(np.arange(len(layout.sizes)), layout.sizes)
    context = _mapped(cases.context, layout)
    live = cases.live & _consistent(context, variable_of)

    binary = effects.where(layout.as_binary_effect[effects.items] != _ABSENT)
    binary = _without_overridden(binary, cases, binary.items >> 1)
    case = np.concatenate([writes.owners, binary.owners])
    old = np.concatenate([writes.items, binary.items])
    new = np.concatenate(
        [layout.as_group_effect[writes.items], layout.as_binary_effect[binary.items]]
    )
    # A conditional delete empties its group only if the atom is the one that is true.
    guarded = (np.arange(len(old)) < len(writes.items)) & (old & 1 == 1) & ~cases.plain[case]
    guard = np.where(guarded, layout.as_condition[old & ~1], _ABSENT)

    pre = Lists(
        context.starts[: len(task.costs) + 1], context.items[: context.starts[len(task.costs)]]
    )
    ruled = _needs_rule(cases, case, variable_of[new], live)
    plain = Lists.from_pairs(case[~ruled & live[case]], new[~ruled & live[case]], len(pre))
    rows = np.flatnonzero(ruled & live[case])
    rows = rows[np.lexsort((old[rows] & 1 == 0, cases.actions[case[rows]]))]
    owners = cases.actions[case[rows]]
    conditions = _with_guards(context.take(case[rows]), guard[rows])
    possible = np.flatnonzero(_consistent(conditions, variable_of))
    conditions = conditions.where(~shared(conditions, pre.take(owners), len(layout.names)))
    axioms = Rules(
        _mapped(task.axioms.conditions, layout), layout.as_binary_effect[task.axioms.fluents]
    )
    encoded = task._replace(
        names=layout.names,
        sizes=layout.sizes,
        layers=layout.layers,
        init=layout.init,
        goal=np.unique(layout.as_condition[task.goal]),
        pre=pre,
        effects=plain.where(~shared(plain, pre, len(layout.names))),
        conditional=Rules(conditions, new[rows]).take(possible),
        conditional_owners=owners[possible],
        axioms=axioms.take(np.flatnonzero(_consistent(axioms.conditions, variable_of))),
    )
    applicable = live[: len(pre)]
    return encoded if applicable.all() else encoded.with_actions(np.flatnonzero(applicable))


def _group_writes(effects: Lists, cases: Cases, group_of: Indices) -> Lists:
    writes = effects.where(group_of[effects.items >> 1] != _ABSENT)
    return _without_overridden(writes, cases, group_of[writes.items >> 1])


def _without_overridden(effects: Lists, cases: Cases, variables: Indices) -> Lists:
    """Without each delete whose variable is sure to get a value from an add."""
    span = int(variables.max(initial=0)) + 1
    keys = effects.owners * span + variables
    deletes = effects.items & 1 == 1
    adds = np.sort(keys[~deletes])
    overridden = among(keys, adds)
    if not cases.plain.all():
        overridden |= among(cases.actions[effects.owners] * span + variables, adds)
    return effects.where(~(deletes & overridden))


def _lay_out(task: TaskArrays, cases: Cases, groups: Lists, emptied: Indices) -> _Layout:
    atoms, group = groups.items, groups.owners
    at_start = task.init[atoms] & 1 == 0
    may_be_empty = groups.count(at_start) == 0
    may_be_empty[emptied] = True
    sizes = groups.lengths + may_be_empty
    lasts = np.cumsum(sizes) - 1
    values = np.arange(len(atoms)) + (np.cumsum(may_be_empty) - may_be_empty)[group]
    init = lasts.copy()
    init[group[at_start]] = values[at_start]

    as_group_effect = np.full(len(task.names), _ABSENT)
    as_group_effect[2 * atoms] = values
    as_group_effect[2 * atoms + 1] = lasts[group]
    paired = sizes[group] == 2
    binary = np.ones(len(task.sizes), bool)
    binary[atoms] = _negated(task, cases)[atoms] & ~paired
    kept = np.flatnonzero(np.repeat(binary, 2))
    as_binary_effect = np.full(len(task.names), _ABSENT)
    as_binary_effect[kept] = sizes.sum() + np.arange(len(kept))
    as_condition = as_binary_effect.copy()
    as_condition[2 * atoms] = values
    as_condition[2 * atoms[paired] + 1] = (2 * lasts[group] - 1 - values)[paired]

    names = []
    for number, members in enumerate(groups.tuples()):
        names += [task.names[2 * atom] for atom in members]
        if may_be_empty[number]:
            names.append(f"(var{number} = <none of those>)")
    names += [task.names[fluent] for fluent in kept.tolist()]
    return _Layout(
        names,
        np.concatenate([sizes, task.sizes[binary]]),
        np.concatenate([np.full(len(sizes), BASIC), task.layers[binary]]),
        np.concatenate([init, as_binary_effect[task.init[binary]]]),
        as_condition,
        as_group_effect,
        as_binary_effect,
    )


def _negated(task: TaskArrays, cases: Cases) -> Flags:
    """The atoms that something needs to be false."""
    read = np.zeros(len(task.names), bool)
    read[cases.context.items[cases.live[cases.context.owners]]] = True
    read[task.goal] = True
    read[task.axioms.conditions.items] = True
    return read[1::2]


def _mapped(conditions: Lists, layout: _Layout) -> Lists:
    """Only a case that never fires can have a fluent with no counterpart."""
    fluents = layout.as_condition[conditions.items]
    known = fluents != _ABSENT
    return Lists.from_pairs(conditions.owners[known], fluents[known], len(conditions))


def _consistent(conditions: Lists, variable_of: Indices) -> Flags:
    """Which of the sorted lists have no two values of one variable."""
    variables, owners = variable_of[conditions.items], conditions.owners
    flags = np.ones(len(conditions), bool)
    flags[owners[1:][(variables[1:] == variables[:-1]) & (owners[1:] == owners[:-1])]] = False
    return flags


def _needs_rule(cases: Cases, case: Indices, variable: Indices, live: Flags) -> Flags:
    """Which effects are on a variable that their action sets conditionally."""
    keys = cases.actions[case] * (int(variable.max(initial=0)) + 1) + variable
    return among(keys, np.sort(keys[~cases.plain[case] & live[case]]))


def _with_guards(conditions: Lists, guards: Indices) -> Lists:
    rows = np.flatnonzero(guards != _ABSENT)
    owners = np.concatenate([conditions.owners, rows])
    return Lists.from_pairs(owners, np.concatenate([conditions.items, guards[rows]]), len(guards))
