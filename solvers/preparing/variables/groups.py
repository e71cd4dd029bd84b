"""Prove by induction over the ground actions that at most one atom of a group is ever true."""

from functools import cached_property

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.variables.cases import Cases, among
from aspland.solvers.support.lists import Flags, Indices, Lists
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC

Group = tuple[int, ...]
"""Atoms, by the numbers of their binary variables."""

NO_MEMBER = -1


class Meetings:
    """Each time that an atom in a case's list is in a group, by case and then by group.

    A member is an atom in one group: an index into `groups.items`. A slot is a case and a group.
    """

    def __init__(self, atoms: Lists, groups: Lists) -> None:
        span = int(max(atoms.items.max(initial=0), groups.items.max(initial=0))) + 1
        members_of = Lists.singletons(groups.items).inverse(span)
        self._bits = len(groups.items).bit_length()
        self._keys = atoms.owners.repeat(members_of.lengths[atoms.items])
        self._keys <<= self._bits
        self._keys |= members_of.items_of(atoms.items)
        self._keys.sort()
        self._groups = groups

    @cached_property
    def cases(self) -> Indices:
        return self._keys >> self._bits

    @cached_property
    def members(self) -> Indices:
        return self._keys & (1 << self._bits) - 1

    @cached_property
    def groups(self) -> Indices:
        return self._groups.owners[self.members]

    @cached_property
    def slots(self) -> Indices:
        return self.cases * len(self._groups) + self.groups

    def has(self, cases: Indices, members: Indices) -> Flags:
        return among(cases << self._bits | members, self._keys)

    def count(self, slots: Indices) -> Indices:
        return np.searchsorted(self.slots, slots, "right") - np.searchsorted(self.slots, slots)

    def member(self, slots: Indices) -> Indices:
        """A member in each slot, or NO_MEMBER."""
        if not len(self.slots):
            return np.full(len(slots), NO_MEMBER)
        at = np.searchsorted(self.slots, slots).clip(max=len(self.slots) - 1)
        return np.where(self.slots[at] == slots, self.members[at], NO_MEMBER)

    def crowded(self) -> Indices:
        """The meetings that share their slot with the next one."""
        return np.flatnonzero(self.slots[1:] == self.slots[:-1])


def checked(task: TaskArrays, cases: Cases, guesses: list[Group]) -> tuple[list[Group], Cases]:
    """The guesses that are proved. A case that requires two atoms of one stops being live."""
    guesses = _worth_checking(task, cases, guesses)
    if not guesses:
        return [], cases
    groups = Lists.of(guesses)
    required = Meetings(cases.required, groups)
    crowded = required.crowded()
    culprits, threatened = _threats(cases, groups, required)
    # A proved group may rule out the only action that threatens another.
    while True:
        proved = np.ones(len(groups), bool)
        proved[threatened[cases.live[culprits]]] = False
        impossible = required.cases[crowded[proved[required.groups[crowded]]]]
        if not cases.live[impossible].any():
            return [guesses[i] for i in np.flatnonzero(proved).tolist()], cases
        cases.live[impossible] = False


def _worth_checking(task: TaskArrays, cases: Cases, guesses: list[Group]) -> list[Group]:
    """Those that hold at the start and have no derived atom, as far as the effort allows."""
    if not guesses:
        return []
    distinct = {tuple(sorted(set(guess))): None for guess in guesses}
    guesses = [guess for guess in distinct if len(guess) > 1]
    groups = Lists.of(guesses)
    fit = groups.count(task.init[groups.items] & 1 == 0) <= 1
    fit &= groups.count(task.layers[groups.items] != BASIC) == 0
    mentions = sum(
        np.bincount(fluents.items >> 1, minlength=len(task.sizes))
        for fluents in (cases.context, cases.effects)
    )
    weights = np.asarray(mentions)[groups.items]
    effort = np.cumsum(np.bincount(groups.owners, weights, len(groups)) * fit)
    fit &= effort <= tuning.MEETINGS_PER_FLUENT * np.sum(mentions) + tuning.SPARE_MEETINGS
    return [guesses[i] for i in np.flatnonzero(fit).tolist()]


def _threats(cases: Cases, groups: Lists, required: Meetings) -> tuple[Indices, Indices]:
    """Actions that may make a second atom of a group true, and those groups.

    An add is safe if its case requires and deletes a member, its source, or clears all the others.
    """
    added, cleared = Meetings(cases.added, groups), Meetings(cases.cleared, groups)
    # A case that requires two members does not fire while the group holds.
    firing = ~among(added.slots, required.slots[required.crowded()])
    case, member, group = added.cases[firing], added.members[firing], added.groups[firing]
    slot = added.slots[firing]
    source = required.member(slot)
    safe = (source == member) | cleared.has(case, source.clip(min=0))
    blind = np.flatnonzero(source == NO_MEMBER)
    if len(blind):
        others = cleared.count(slot[blind]) - cleared.has(case[blind], member[blind])
        safe[blind] = others == groups.lengths[group[blind]] - 1
    action = cases.actions[case]
    safe[_rivals(action * len(groups) + group, source, member)] = False
    return action[~safe], group[~safe]


def _rivals(slot: Indices, source: Indices, member: Indices) -> Indices:
    """One of any two adds to a group that may fire together. Different sources prevent that."""
    order = np.arange(len(slot))
    if (slot[1:] <= slot[:-1]).any():
        order = np.lexsort((source, slot))
        slot, source, member = slot[order], source[order], member[order]
    same_source = source[1:] == source[:-1]
    clash = np.where(same_source, member[1:] != member[:-1], source[:-1] == NO_MEMBER)
    return order[1 + np.flatnonzero(clash & (slot[1:] == slot[:-1]))]
