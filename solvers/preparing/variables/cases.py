"""One form for the plain and the conditional effects of a task whose variables are binary."""

from functools import cached_property

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.support.lists import Flags, Indices, Lists
from aspland.solvers.task.arrays import TaskArrays


class Cases:
    """A case is the effects of one action that share their conditions.

    Case `a` has the plain effects of action `a`, and the conditional cases follow. `context` is
    all that holds when a case fires: the precondition and its own conditions. `live` is false for
    a case that is known never to fire. An add wins over a delete.
    """

    def __init__(self, actions: Indices, context: Lists, effects: Lists, live: Flags) -> None:
        self.actions = actions
        self.context = context
        self.effects = effects
        self.live = live

    @cached_property
    def plain(self) -> Flags:
        flags: Flags = self.actions == np.arange(len(self.actions))
        return flags

    @cached_property
    def required(self) -> Lists:
        return true_atoms(self.context)

    @cached_property
    def added(self) -> Lists:
        return true_atoms(self.effects)

    @cached_property
    def cleared(self) -> Lists:
        """The atoms that are false after a case fires, unless something adds them."""
        cleared = deleted = false_atoms(self.effects)
        if not self.plain.all():
            inherited = deleted.take(self.actions)
            cleared = cleared.united(inherited.owners, inherited.items)
        if len(self.required.items) < len(self.context.items):
            negated = false_atoms(self.context)
            cleared = cleared.united(negated.owners, negated.items)
        return cleared

    @cached_property
    def tested(self) -> Lists:
        """For each action, the atoms that only its conditional cases require."""
        cases = np.flatnonzero(~self.plain & self.live)
        atoms, actions = self.required.take(cases), self.actions[cases]
        atoms = atoms.where(~shared(atoms, self.required.take(actions)))
        return Lists.from_pairs(actions[atoms.owners], atoms.items, len(self.actions))


def read_fluents(task: TaskArrays, cases: Cases) -> Flags:
    """The fluents that the goal, an axiom or a live case needs."""
    read = np.zeros(len(task.names), bool)
    read[cases.context.items[cases.live[cases.context.owners]]] = True
    read[task.goal] = True
    read[task.axioms.conditions.items] = True
    return read


def true_fluent(atoms: Indices) -> Indices:
    return 2 * atoms


def false_fluent(atoms: Indices) -> Indices:
    return 2 * atoms + 1


def true_atoms(fluents: Lists) -> Lists:
    kept = fluents.where(fluents.items & 1 == 0)
    return Lists(kept.starts, kept.items >> 1)


def false_atoms(fluents: Lists) -> Lists:
    kept = fluents.where(fluents.items & 1 == 1)
    return Lists(kept.starts, kept.items >> 1)


def among(keys: Indices, known: Indices) -> Flags:
    """Which keys are in `known`, which is sorted. `np.isin` would spend long on hashing it."""
    if not len(known):
        return np.zeros(len(keys), bool)
    found: Flags = known.take(np.searchsorted(known, keys), mode="clip") == keys
    return found


def shared(lists: Lists, others: Lists) -> Flags:
    """Which items are in the same row of `others`."""
    if not len(lists.items) or not len(others.items):
        return np.zeros(len(lists.items), bool)
    span = int(max(lists.items.max(), others.items.max())) + 1
    known = np.sort(others.owners * span + others.items)
    return among(lists.owners * span + lists.items, known)


def cases_of(task: TaskArrays) -> Cases | None:
    """None if they would be too large."""
    count = len(task.costs)
    if not len(task.conditional_owners):
        return Cases(np.arange(count), task.pre, task.effects, np.ones(count, bool))
    kinds = _kinds(task)
    conditional = np.flatnonzero(kinds >= count)
    _, first, numbers = np.unique(kinds[conditional], return_index=True, return_inverse=True)
    kinds[conditional] = count + numbers
    examples = conditional[first]
    owners = task.conditional_owners[examples]
    if (task.pre.lengths + task.effects.lengths)[owners].sum() > tuning.INHERITED_FLUENTS:
        return None
    actions = np.concatenate([np.arange(count), owners])
    own = task.conditional.conditions.take(examples)
    effects = Lists.from_pairs(
        np.concatenate([task.effects.owners, kinds]),
        np.concatenate([task.effects.items, task.conditional.fluents]),
        len(actions),
    )
    context = task.pre.take(actions).united(count + own.owners, own.items)
    return Cases(actions, context, effects, np.ones(len(actions), bool))


def _kinds(task: TaskArrays) -> Indices:
    """A number for each rule, shared by the rules of one case. A plain case's is its action."""
    conditions, fluents = task.conditional
    kinds, unused = task.conditional_owners.copy(), len(task.costs)
    rows = np.arange(len(kinds))
    for position in range(conditions.lengths.max()):
        rows = rows[conditions.lengths[rows] > position]
        keys = kinds[rows] * len(task.names) + conditions.items[conditions.starts[rows] + position]
        distinct, numbers = np.unique(keys, return_inverse=True)
        kinds[rows] = unused + numbers
        unused += len(distinct)
    # To delete an atom if it is true, and do no more, is to delete it.
    alone = np.bincount(kinds)[kinds] == 1
    rows = np.flatnonzero(alone & (conditions.lengths == 1) & (fluents & 1 == 1))
    rows = rows[conditions.items[conditions.starts[rows]] == fluents[rows] - 1]
    kinds[rows] = task.conditional_owners[rows]
    return kinds
