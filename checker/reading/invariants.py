"""Proves that at most one atom of a group holds, and that some literals never do.

All claims are proved together, by induction over a plan: they hold initially, and an action keeps
them if they all hold before it. So one group may rest on another, and if one fails, the proof
starts again without it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..verdicts import Clock
from .propositional import FALSE, NEVER, TRUE, Alternatives, Conjunction, GroundAction, GroundTask

Group = frozenset[int]

_DOING = "proving variables"


class Mutexes:
    """What follows if at most one atom of each group holds."""

    def __init__(self, groups: list[Group]) -> None:
        self.groups = groups
        self.groups_of: defaultdict[int, list[int]] = defaultdict(list)
        for number, group in enumerate(groups):
            for atom in group:
                self.groups_of[atom].append(number)

    def contradictory(self, literals: Conjunction) -> bool:
        held = [group for literal in literals for group in self.groups_of[literal]]
        return len(set(held)) < len(held) or any(~literal in literals for literal in literals)

    def displaced(self, atom: int, known: Conjunction) -> bool:
        """Whether another member of one of the atom's groups is known to hold."""
        return any((known & self.groups[group]) - {atom} for group in self.groups_of[atom])

    def is_false(self, atom: int, known: Conjunction) -> bool:
        return ~atom in known or self.displaced(atom, known)

    def survivors(self, action: GroundAction, known: Conjunction, group: Group) -> Iterator[int]:
        """The members that may hold beside the `known` literals, and not get deleted."""
        for member in (known & group) or group:
            deleted = follows(action.effects.get(~member, FALSE), known | {member})
            if not deleted and not self.is_false(member, known):
                yield member


def follows(condition: Iterable[Conjunction], known: Conjunction) -> bool:
    return any(map(known.issuperset, condition))


def prove(task: GroundTask, claimed: list[Group], clock: Clock) -> tuple[GroundTask, Mutexes]:
    """The task without what never happens or never changes, and the groups that are proved."""
    distinct = dict.fromkeys(claimed)
    groups = [group for group in distinct if len(group) > 1 and len(group & task.init) <= 1]
    while True:
        mutexes = Mutexes(groups)
        possible = _possible_literals(task, mutexes, clock)
        narrowed = _Narrowing(possible, mutexes, clock).task(task)
        candidates = Mutexes([group & possible for group in groups])
        broken = {group for each in narrowed.actions for group in _broken(each, candidates, clock)}
        if not broken:
            return narrowed, candidates
        groups = [group for number, group in enumerate(groups) if number not in broken]


def _broken(action: GroundAction, mutexes: Mutexes, clock: Clock) -> Iterator[int]:
    """The groups of which two members may hold after the action."""
    adds: defaultdict[int, list[tuple[int, Conjunction]]] = defaultdict(list)
    for literal, condition in action.effects.items():
        for group in mutexes.groups_of[literal]:
            adds[group] += [(literal, action.pre | each) for each in condition]
    for group, ways in adds.items():
        members = mutexes.groups[group]
        for position, (atom, known) in enumerate(ways):
            clock.tick(_DOING)
            if any(other != atom for other in mutexes.survivors(action, known, members)):
                yield group
            for other, also_known in ways[:position]:
                if atom != other and not mutexes.contradictory(known | also_known):
                    yield group


def _possible_literals(task: GroundTask, mutexes: Mutexes, clock: Clock) -> set[int]:
    """No reachable state has any other literal."""
    possible = {atom if atom in task.init else ~atom for atom in task.atoms}
    pending = [(action.pre, action.effects) for action in task.actions]
    pending += [(TRUE[0], {atom: condition}) for atom, condition in task.axioms.items()]
    count = 0
    while count < len(possible):
        clock.tick(_DOING)
        count = len(possible)
        pending = [(pre, effects) for pre, effects in pending if not possible.issuperset(effects)]
        for pre, effects in pending:
            if pre <= possible:
                for literal in effects.keys() - possible:
                    ways = (pre | each for each in effects[literal] if each <= possible)
                    if not all(map(mutexes.contradictory, ways)):
                        possible.add(literal)
    return possible


class _Narrowing:
    """Rewrites a task to one that does the same in each state in which the claims hold."""

    def __init__(self, possible: set[int], mutexes: Mutexes, clock: Clock) -> None:
        self._possible, self._mutexes, self._clock = possible, mutexes, clock
        self._uncertain = {literal for literal in possible if ~literal in possible}

    def task(self, task: GroundTask) -> GroundTask:
        actions = [
            GroundAction(action.name, pre, self._effects(action), action.cost)
            for action in task.actions
            for pre in self._condition((action.pre,), TRUE[0])
        ]
        (goal,) = self._condition((task.goal,), TRUE[0]) or (frozenset([NEVER]),)
        atoms = (task.atoms & self._uncertain) | (goal & {NEVER})
        axioms = {
            atom: self._condition(condition, TRUE[0])
            for atom, condition in task.axioms.items()
            if atom in atoms
        }
        return GroundTask(atoms, task.init & atoms, goal, actions, axioms, task.strata)

    def _effects(self, action: GroundAction) -> dict[int, Alternatives]:
        effects = {}
        for literal, condition in action.effects.items():
            if condition != TRUE:
                # Making true what already holds does nothing, unless it is to win over a delete.
                if literal < 0 or ~literal not in action.effects:
                    condition = tuple(each - {~literal} for each in condition)
                condition = self._condition(condition, action.pre)
            if condition and literal in self._uncertain:
                effects[literal] = condition
        return effects

    def _condition(self, condition: Alternatives, given: Conjunction) -> Alternatives:
        """The alternatives that can hold beside `given`, without the literals that then must."""
        self._clock.tick(_DOING)
        kept = []
        for each in condition:
            known = given | each
            if each <= self._possible and not self._mutexes.contradictory(known):
                implied = [x for x in each if x < 0 and self._mutexes.displaced(~x, known)]
                kept.append((each & self._uncertain).difference(given, implied))
        return TRUE if TRUE[0] in kept else tuple(kept)
