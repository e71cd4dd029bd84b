"""Use proved groups to drop what a task says needlessly about false atoms."""

import numpy as np

from aspland.solvers.preparing.variables.cases import Cases, among, false_atoms, shared, true_atoms
from aspland.solvers.preparing.variables.groups import NO_MEMBER, Group, Meetings
from aspland.solvers.support.lists import Flags, Lists
from aspland.solvers.task.arrays import Rules, TaskArrays


def tidy(cases: Cases, proved: list[Group]) -> tuple[Cases, list[Group]]:
    """Drop the negations and deletes of atoms that the context shows to be false.

    Also returns the groups without the atoms whose delete would need a new conditional effect.
    """
    groups = Lists.of(proved)
    context = cases.context.where(~_implied(cases.context, cases.required, groups))
    blind = cases.effects.where(cases.effects.items & 1 == 1)
    blind = blind.where(~shared(Lists(blind.starts, blind.items >> 1), cases.required))
    idle = _implied(blind, cases.required, groups)
    effects = cases.effects.where(~shared(cases.effects, blind.where(idle)))
    unsure = false_atoms(blind.where(~idle))
    unsure = unsure.where(~shared(unsure, cases.tested) & (cases.plain & cases.live)[unsure.owners])
    usable = np.ones(len(groups.items), bool)
    if len(unsure.items):
        deleted = Meetings(unsure, groups)
        replaced = Meetings(cases.added, groups).count(deleted.slots) > 0
        cleared = Meetings(cases.cleared, groups).count(deleted.slots)
        emptied = cleared == groups.lengths[deleted.groups]
        usable[deleted.members[~replaced & ~emptied]] = False
    return Cases(cases.actions, context, effects, cases.live), groups.where(usable).tuples()


def without_implied_negations(task: TaskArrays, proved: list[Group]) -> TaskArrays:
    """In the goal and in the axioms."""
    groups = Lists.of(proved)
    goal, bodies = (
        fluents.where(~_implied(fluents, true_atoms(fluents), groups))
        for fluents in (Lists.of([task.goal.tolist()]), task.axioms.conditions)
    )
    return task._replace(goal=goal.items, axioms=Rules(bodies, task.axioms.fluents))


def _implied(fluents: Lists, true: Lists, groups: Lists) -> Flags:
    """Flags each negation of an atom that shares a group with another that is `true` in its row."""
    atoms = false_atoms(fluents)
    atoms = atoms.where(~shared(atoms, true))
    if not len(atoms.items):
        return np.zeros(len(fluents.items), bool)
    met = Meetings(atoms, groups)
    excluded = Meetings(true, groups).member(met.slots) != NO_MEMBER
    span = int(fluents.items.max()) + 1
    negations = 2 * groups.items[met.members[excluded]] + 1
    known = np.sort(met.cases[excluded] * span + negations)
    return among(fluents.owners * span + fluents.items, known)
