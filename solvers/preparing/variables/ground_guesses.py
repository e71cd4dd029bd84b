"""Guess mutex groups among the ground actions, for the atoms that the schemas leave alone.

The groups sought are fact-alternating (Fišer and Komenda 2018): whatever adds a member requires
and deletes another. This serves domains that were written ground, and groups that follow no
pattern of predicates.
"""

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.variables.cases import Cases, shared
from aspland.solvers.preparing.variables.groups import Group
from aspland.solvers.support.lists import Flags, Lists
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC


def guess_from_actions(task: TaskArrays, cases: Cases, covered: Flags) -> list[Group]:
    if covered.all() or len(cases.actions) > tuning.SEARCHED_CASES:
        return []
    added = cases.added.where(cases.live[cases.added.owners])
    added = added.where(~shared(added, cases.required))
    required = cases.required.where(cases.live[cases.required.owners])
    consumed = required.where(shared(required, cases.cleared))
    # A case that adds nothing, such as the swap of a thing with itself, may never apply.
    required = required.where(added.lengths[required.owners] > 0)
    hopeful = _hopeful(task.layers == BASIC, added, consumed)
    seeds = np.flatnonzero(hopeful & ~covered)
    if not len(seeds):
        return []
    at_start = task.init & 1 == 0
    added, required, consumed = (a.where(hopeful[a.items]) for a in (added, required, consumed))
    search = _Search(added, required, consumed, at_start)
    guesses: list[Group] = []
    found: set[int] = set()
    for seed in seeds[np.argsort(~at_start[seeds], kind="stable")].tolist():
        if seed not in found and search.steps > 0 and (group := search.grow(seed)):
            found |= group
            guesses.append(tuple(group))
    return guesses


def _hopeful(flags: Flags, added: Lists, consumed: Lists) -> Flags:
    """Leaves flagged the atoms that are never added without consuming a flagged one."""
    while True:
        free = consumed.count(flags[consumed.items]) == 0
        lost = added.items[free[added.owners]]
        if not flags[lost].any():
            return flags
        flags[lost] = False


class _Search:
    def __init__(self, added: Lists, required: Lists, consumed: Lists, at_start: Flags) -> None:
        count = len(at_start)
        self.steps = min(tuning.GROUND_STEPS, tuning.GROUND_STEPS_PER_ATOM * (count + len(added)))
        self._added = added.tuples()
        self._required = required.tuples()
        self._consumed = consumed.tuples()
        self._adders, self._readers, self._consumers = (
            atoms.inverse(count).tuples() for atoms in (added, required, consumed)
        )
        self._at_start = set(np.flatnonzero(at_start).tolist())
        self._rivals: dict[int, set[int]] = {}

    def grow(self, seed: int) -> set[int]:
        """A closed group with the seed, extended by the atoms that its members turn into."""
        group = self._close(set(), seed)
        waiting, tried = sorted(group), set()
        while waiting and self.steps > 0:
            for case in self._consumers[waiting.pop()]:
                self.steps -= 1
                for atom in self._added[case] if group.isdisjoint(self._added[case]) else ():
                    if atom not in tried and self._fits(atom, group):
                        tried.add(atom)
                        if larger := self._close(group, atom):
                            waiting += sorted(larger - group)
                            group = larger
        return group

    def _close(self, base: set[int], atom: int) -> set[int]:
        """A superset with the atom in which every add consumes a member, or the empty set."""
        choices: list[tuple[set[int], list[Group], int]] = [(base, [], atom)]
        dead_ends = 0
        while choices and dead_ends < tuning.DEAD_ENDS and self.steps > 0:
            group, needs, chosen = choices.pop()
            group = group | {chosen}
            left = self._propagate(group, needs + self._needs(chosen))
            if left is None:
                dead_ends += 1
            elif not left:
                return group
            else:
                choices += [(group, left, option) for option in min(left, key=len)]
        return set()

    def _propagate(self, group: set[int], needs: list[Group]) -> list[Group] | None:
        """Take in each atom that alone can meet a need. The open needs, or None if one is lost."""
        while True:
            size, left = len(group), []
            while needs:
                self.steps -= 1
                if group.isdisjoint(need := needs.pop()):
                    self.steps -= len(need)
                    options = tuple([atom for atom in need if self._fits(atom, group)])
                    if not options:
                        return None
                    if len(options) == 1:
                        group.add(options[0])
                        needs += self._needs(options[0])
                    else:
                        left.append(options)
            if len(group) == size or not left:
                return left
            needs = left

    def _needs(self, atom: int) -> list[Group]:
        """A group with this atom needs one atom of each of these."""
        self.steps -= len(self._adders[atom]) // tuning.CASES_A_STEP
        return list({self._consumed[case] for case in self._adders[atom]})

    def _fits(self, atom: int, group: set[int]) -> bool:
        """Whether no member is true at the start, added or required together with the atom."""
        if atom in self._at_start and not self._at_start.isdisjoint(group):
            return False
        if atom not in self._rivals:
            together = [self._added[case] for case in self._adders[atom]]
            together += [self._required[case] for case in self._readers[atom]]
            self._rivals[atom] = set().union(*together)
            self.steps -= len(together) // tuning.CASES_A_STEP
        return self._rivals[atom].isdisjoint(group)
