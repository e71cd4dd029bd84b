"""Groups of atoms of which at most one holds."""

import collections
from collections.abc import Hashable

from aspland.solvers.analysis.invariants import key_of, proved
from aspland.solvers.planners.lifted import tuning
from aspland.solvers.task.lifted import Atom, Lifted


class Mutexes:
    """Numbers the groups that start with one true atom at most, and so never have more."""

    def __init__(self, lifted: Lifted) -> None:
        self._invariants = [dict(pattern) for pattern in proved(lifted, tuning.INVARIANT_STEPS)]
        counts = collections.Counter(group for atom in lifted.init for group in self._groups(atom))
        self._crowded = {group for group, count in counts.items() if count > 1}
        self._numbers: dict[Hashable, int] = {}

    def of(self, atom: Atom) -> list[int]:
        groups = (group for group in self._groups(atom) if group not in self._crowded)
        return [self._numbers.setdefault(group, len(self._numbers)) for group in groups]

    def _groups(self, atom: Atom) -> list[Hashable]:
        return [
            (number, key_of(atom.arguments, invariant[atom.name]))
            for number, invariant in enumerate(self._invariants)
            if atom.name in invariant
        ]
