"""Write a binary task anew, with one variable for each group of a cover."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.grounding.variables.cases import (
    Cases,
    among,
    false_atoms,
    read_fluents,
    shared,
)
from aspland.solvers.grounding.variables.groups import Group
from aspland.solvers.task.arrays import Rules, TaskArrays
from aspland.solvers.task.lists import Flags, Indices, Lists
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
        guards[guarded] = layout.as_condition[2 * atoms.items[guarded]]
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
    binary[atoms] = read_fluents(task, cases)[2 * atoms + 1] & ~paired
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
            hidden = all(task.names[2 * atom] == HIDDEN for atom in members)
            names.append(HIDDEN if hidden else f"(var{number} = <none of those>)")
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
