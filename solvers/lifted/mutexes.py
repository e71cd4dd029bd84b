"""Groups of atoms that no schema can make more numerous (after Helmert 2009)."""

import collections
import itertools
from collections.abc import Hashable, Iterator

from aspland.solvers.lifted.operators import Operator
from aspland.solvers.task.lifted import Atom

Invariant = dict[str, tuple[int, ...]]
"""For each predicate, the positions of the arguments that say which group an atom is in."""

_MAX_CANDIDATES = 500
"""More may find invariants of more predicates, but delays the first step."""


class Mutexes:
    """Numbers the groups that start with one true atom at most, and so never have more."""

    def __init__(self, operators: list[Operator], init: set[Atom]) -> None:
        self._invariants = _invariants(operators)
        counts = collections.Counter(group for atom in init for group in self._groups(atom))
        self._crowded = {group for group, count in counts.items() if count > 1}
        self._numbers: dict[Hashable, int] = {}

    def of(self, atom: Atom) -> list[int]:
        groups = (group for group in self._groups(atom) if group not in self._crowded)
        return [self._numbers.setdefault(group, len(self._numbers)) for group in groups]

    def _groups(self, atom: Atom) -> list[Hashable]:
        return [
            (number, _group_of(invariant, atom))
            for number, invariant in enumerate(self._invariants)
            if atom.name in invariant
        ]


def _invariants(operators: list[Operator]) -> list[Invariant]:
    """Guess from single predicates, and widen a guess by what a schema that breaks it uses up."""
    candidates = list(_seeds(operators))
    found = []
    # The list grows while it is read.
    for candidate in itertools.islice(candidates, _MAX_CANDIDATES):
        for operator in operators:
            if (group := _growing_group(candidate, operator)) is not None:
                wider = _widened(candidate, operator, group)
                candidates += [each for each in wider if each not in candidates]
                break
        else:
            found.append(candidate)
    return found


def _group_of(invariant: Invariant, atom: Atom) -> tuple[str, ...]:
    return tuple(atom.arguments[position] for position in invariant[atom.name])


def _seeds(operators: list[Operator]) -> Iterator[Invariant]:
    arities = {atom.name: len(atom.arguments) for o in operators for atom in o.adds}
    for name, arity in arities.items():
        for size in sorted({0, max(arity - 1, 0), arity}):
            for positions in itertools.combinations(range(arity), size):
                yield {name: positions}


def _growing_group(invariant: Invariant, operator: Operator) -> tuple[str, ...] | None:
    """A group that the operator may add more atoms to than it surely takes from."""
    taken: list[Atom] = []
    for atom in _consumed(operator):
        if atom.name in invariant and all(_differ(operator, atom, other) for other in taken):
            taken.append(atom)
    added = (atom for atom in dict.fromkeys(operator.adds) if atom.name in invariant)
    growth = collections.Counter(_group_of(invariant, atom) for atom in added)
    growth.subtract(_group_of(invariant, atom) for atom in taken)
    return next((group for group, count in growth.items() if count > 0), None)


def _consumed(operator: Operator) -> list[Atom]:
    return [atom for atom in operator.deletes if atom in operator.needs]


def _differ(operator: Operator, one: Atom, other: Atom) -> bool:
    """Whether two atoms are different in every instance."""
    return one.name != other.name or any(
        pair in operator.distinct or pair[::-1] in operator.distinct
        for pair in zip(one.arguments, other.arguments, strict=True)
    )


def _widened(
    invariant: Invariant, operator: Operator, group: tuple[str, ...]
) -> Iterator[Invariant]:
    for atom in _consumed(operator):
        if atom.name not in invariant and set(group) <= set(atom.arguments):
            yield invariant | {atom.name: tuple(atom.arguments.index(term) for term in group)}
