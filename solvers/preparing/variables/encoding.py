"""Write a binary task anew, with one variable for each group of a cover."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing.variables.cases import (
    Cases,
    among,
    false_atoms,
    false_fluent,
    read_fluents,
    shared,
    true_fluent,
)
from aspland.solvers.preparing.variables.groups import Group
from aspland.solvers.support.lists import Flags, Indices, Lists
from aspland.solvers.task.arrays import Rules, TaskArrays
from aspland.solvers.task.model import BASIC, HIDDEN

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


class _Values(NamedTuple):
    """The new fluents of the groups: one for each member, then one for "none" if that can be.

    `sizes`, `lasts` and `init` have an entry for each group. `of_members` and `paired`, which says
    that the variable has just two values, have one for each member of each group.
    """

    sizes: Indices
    lasts: Indices
    init: Indices
    of_members: Indices
    paired: Flags


class _Writes(NamedTuple):
    """Case `cases[i]` makes the new fluent `fluents[i]` hold.

    A delete empties a group only if its atom is the true one. Where that is in doubt, `guards`
    has the atom's fluent as a further condition, and elsewhere _ABSENT.
    """

    cases: Indices
    fluents: Indices
    adds: Flags
    guards: Indices

    def take(self, rows: Indices | Flags) -> "_Writes":
        return _Writes(self.cases[rows], self.fluents[rows], self.adds[rows], self.guards[rows])


def encode(task: TaskArrays, cases: Cases, cover: list[Group]) -> TaskArrays:
    """`cases` and the groups of the cover come from `tidy`."""
    groups = Lists.of(cover)
    group_of = np.full(len(task.sizes), _ABSENT)
    group_of[groups.items] = groups.owners
    effects = cases.effects.where(cases.live[cases.effects.owners])
    on_groups = _group_writes(effects, cases, group_of)
    layout = _lay_out(task, cases, groups, group_of[false_atoms(on_groups).items])
    variable_of = np.repeat(np.arange(len(layout.sizes)), layout.sizes)

    context = _mapped(cases.context, layout)
    live = cases.live & _consistent(context, variable_of)
    count = len(task.costs)
    pre = Lists(context.starts[: count + 1], context.items[: context.starts[count]])
    writes = _writes(effects, on_groups, cases, layout)
    ruled = _needs_rule(writes, cases, variable_of)
    plain = writes.take(~ruled & live[writes.cases])
    plain_effects = Lists.from_pairs(plain.cases, plain.fluents, count)
    rules, owners = _rules(writes.take(ruled & live[writes.cases]), cases, context, variable_of)
    axioms = Rules(
        _mapped(task.axioms.conditions, layout), layout.as_binary_effect[task.axioms.fluents]
    )
    encoded = task._replace(
        names=layout.names,
        sizes=layout.sizes,
        layers=layout.layers,
        init=layout.init,
        goal=np.array(sorted(set(layout.as_condition[task.goal].tolist())), np.intp),
        pre=pre,
        effects=plain_effects.where(~shared(plain_effects, pre)),
        conditional=rules,
        conditional_owners=owners,
        axioms=axioms.take(np.flatnonzero(_consistent(axioms.conditions, variable_of))),
    )
    return encoded if live[:count].all() else encoded.with_actions(np.flatnonzero(live[:count]))


def _writes(effects: Lists, on_groups: Lists, cases: Cases, layout: _Layout) -> _Writes:
    binary = effects.where(layout.as_binary_effect[effects.items] != _ABSENT)
    binary = _without_overridden(binary, cases, binary.items >> 1)
    guards = np.full(len(on_groups.items) + len(binary.items), _ABSENT)
    if not cases.plain.all():
        atoms = Lists(on_groups.starts, on_groups.items >> 1)
        in_doubt = ~cases.plain[atoms.owners] | shared(atoms, cases.tested)
        guarded = np.flatnonzero(in_doubt & (on_groups.items & 1 == 1))
        guards[guarded] = layout.as_condition[true_fluent(atoms.items[guarded])]
    fluents = layout.as_group_effect[on_groups.items], layout.as_binary_effect[binary.items]
    return _Writes(
        np.concatenate([on_groups.owners, binary.owners]),
        np.concatenate(fluents),
        np.concatenate([on_groups.items, binary.items]) & 1 == 0,
        guards,
    )


def _needs_rule(writes: _Writes, cases: Cases, variable_of: Indices) -> Flags:
    """Which writes are to a variable that their action sets conditionally."""
    conditional: Flags = ~cases.plain[writes.cases] | (writes.guards != _ABSENT)
    if not conditional.any():
        return conditional
    keys = cases.actions[writes.cases] * len(variable_of) + variable_of[writes.fluents]
    return among(keys, np.sort(keys[conditional]))


def _rules(
    writes: _Writes, cases: Cases, context: Lists, variable_of: Indices
) -> tuple[Rules, Indices]:
    """Conditional effects and their actions. Adds come last, so that they win."""
    writes = writes.take(np.lexsort((writes.adds, cases.actions[writes.cases])))
    owners = cases.actions[writes.cases]
    guarded = np.flatnonzero(writes.guards != _ABSENT)
    conditions = context.take(writes.cases).united(guarded, writes.guards[guarded])
    possible = np.flatnonzero(_consistent(conditions, variable_of))
    conditions = conditions.where(~shared(conditions, context.take(owners)))
    return Rules(conditions, writes.fluents).take(possible), owners[possible]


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
    """`emptied` are the groups in which some case deletes an atom and adds none."""
    values = _group_values(task, groups, emptied)
    binary = _stays_binary(task, cases, groups, values)
    kept = np.flatnonzero(np.repeat(binary, 2))
    as_binary = np.full(len(task.names), _ABSENT)
    as_binary[kept] = values.sizes.sum() + np.arange(len(kept))
    as_group_effect = np.full(len(task.names), _ABSENT)
    as_group_effect[true_fluent(groups.items)] = values.of_members
    as_group_effect[false_fluent(groups.items)] = values.lasts[groups.owners]
    return _Layout(
        names=_value_names(task, groups, values) + [task.names[f] for f in kept.tolist()],
        sizes=np.concatenate([values.sizes, task.sizes[binary]]),
        layers=np.concatenate([np.full(len(groups), BASIC), task.layers[binary]]),
        init=np.concatenate([values.init, as_binary[task.init[binary]]]),
        as_condition=_as_conditions(as_binary, groups, values),
        as_group_effect=as_group_effect,
        as_binary_effect=as_binary,
    )


def _group_values(task: TaskArrays, groups: Lists, emptied: Indices) -> _Values:
    at_start = task.init[groups.items] == true_fluent(groups.items)
    may_be_empty = groups.count(at_start) == 0
    may_be_empty[emptied] = True
    sizes = groups.lengths + may_be_empty
    lasts = np.cumsum(sizes) - 1
    empties_before = np.cumsum(may_be_empty) - may_be_empty
    of_members = np.arange(len(groups.items)) + empties_before[groups.owners]
    init = lasts.copy()
    init[groups.owners[at_start]] = of_members[at_start]
    return _Values(sizes, lasts, init, of_members, paired=sizes[groups.owners] == 2)


def _stays_binary(task: TaskArrays, cases: Cases, groups: Lists, values: _Values) -> Flags:
    """For each atom, whether it is in no group, or is read as false and no value says that."""
    binary = np.ones(len(task.sizes), bool)
    binary[groups.items] = read_fluents(task, cases)[false_fluent(groups.items)] & ~values.paired
    return binary


def _as_conditions(as_binary: Indices, groups: Lists, values: _Values) -> Indices:
    """A true member is its value. A false one is the other value, if there are just two."""
    lasts = values.lasts[groups.owners]
    others = np.where(values.of_members == lasts, lasts - 1, lasts)
    fluents = as_binary.copy()
    fluents[true_fluent(groups.items)] = values.of_members
    fluents[false_fluent(groups.items[values.paired])] = others[values.paired]
    return fluents


def _value_names(task: TaskArrays, groups: Lists, values: _Values) -> list[str]:
    names = []
    for number, members in enumerate(groups.tuples()):
        own = [task.names[2 * atom] for atom in members]
        if values.sizes[number] > len(own):
            own.append(HIDDEN if set(own) == {HIDDEN} else f"(var{number} = <none of those>)")
        names += own
    return names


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
