"""Guess mutex groups from the schemas. The ground task has the last word."""

from collections import defaultdict

from aspland.solvers.analysis.invariants import key_of, likely
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.variables.groups import Group
from aspland.solvers.task.lifted import Atom, Lifted


def guess_from_schemas(lifted: Lifted, atoms: list[Atom | None]) -> list[Group]:
    """Groups of atoms without arguments are left to the search among ground actions."""
    numbered: dict[str, list[tuple[int, tuple[str, ...]]]] = defaultdict(list)
    for number, atom in enumerate(atoms):
        if atom is not None:
            numbered[atom.name].append((number, atom.arguments))
    arities = {name: len(found[0][1]) for name, found in numbered.items()}
    if not any(arities.values()):
        return []
    guesses: list[Group] = []
    room = tuning.MEMBERS_PER_ATOM * len(atoms)
    for pattern in likely(lifted, arities, tuning.SCHEMA_STEPS):
        groups = defaultdict(list)
        for name, places in pattern:
            room -= len(numbered[name])
            for number, arguments in numbered[name]:
                groups[key_of(arguments, places)].append(number)
        guesses += [tuple(group) for group in groups.values() if len(group) > 1]
        if room < 0:
            break
    return guesses
