"""Guess mutex groups from the schemas, after Helmert (2009) and Fišer (2020).

A pattern is refined until each add of one of its atoms comes with the delete of another. The
reasoning is hopeful, since the ground task has the last word.
"""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from aspland.solvers.grounding.variables.groups import Group
from aspland.solvers.task.formulas import signed_atoms
from aspland.solvers.task.lifted import Atom, Condition, Lifted, Schema

MAX_STEPS = 60_000
"""Adds examined and patterns made, which may be exponentially many. A step takes microseconds."""

_MAX_MEMBERS_PER_ATOM = 40
_MAX_FREE_ARITY = 4
"""Up to this arity any arguments may vary within a group. Above it: all but one, or at most one."""

Places = tuple[int, ...]
Pattern = tuple[tuple[str, Places], ...]
"""Predicates with some of their places. Atoms that agree in those places form a group."""


class _Add(NamedTuple):
    """`sources` are the atoms whose truth may pass to the added one."""

    arguments: tuple[str, ...]
    sources: tuple[Atom, ...]


def guess_from_schemas(lifted: Lifted, atoms: list[Atom | None]) -> list[Group]:
    numbered: dict[str, list[tuple[int, tuple[str, ...]]]] = defaultdict(list)
    for number, atom in enumerate(atoms):
        if atom is not None:
            numbered[atom.name].append((number, atom.arguments))
    arities = {name: len(found[0][1]) for name, found in numbered.items()}
    if not any(arities.values()):
        return []
    guesses: list[Group] = []
    room = _MAX_MEMBERS_PER_ATOM * len(atoms)
    for pattern in itertools.chain(_balanced(lifted, arities), _opposites(lifted, arities)):
        groups = defaultdict(list)
        for name, places in pattern:
            room -= len(numbered[name])
            for number, arguments in numbered[name]:
                groups[_key(arguments, places)].append(number)
        guesses += [tuple(group) for group in groups.values() if len(group) > 1]
        if room < 0:
            break
    return guesses


def _key(arguments: tuple[str, ...], places: Places) -> tuple[str, ...]:
    return tuple([arguments[place] for place in places])


def _balanced(lifted: Lifted, arities: dict[str, int]) -> Iterator[Pattern]:
    adds: dict[str, dict[_Add, None]] = defaultdict(dict)
    for schema in lifted.schemas:
        for name, add in _adds(schema, arities):
            adds[name][add] = None
    queue: deque[Pattern] = deque(
        ((name, places),) for name, arity in arities.items() for places in _seeds(arity)
    )
    seen, steps = set(queue), 0
    while queue and steps < MAX_STEPS:
        parts = dict(pattern := queue.popleft())
        for places, add in ((places, add) for name, places in pattern for add in adds[name]):
            steps += 1
            key = _key(add.arguments, places)
            if not any(
                a.name in parts and _key(a.arguments, parts[a.name]) == key for a in add.sources
            ):
                for refined in itertools.islice(_refinements(parts, key, add), MAX_STEPS):
                    steps += len(refined)
                    if refined not in seen:
                        seen.add(refined)
                        queue.append(refined)
                break
        else:
            yield pattern


def _seeds(arity: int) -> Iterator[Places]:
    """Groups of atoms without arguments are left to the search among ground actions."""
    counts = range(arity + 1) if arity <= _MAX_FREE_ARITY else (0, 1, arity - 1, arity)
    for count in counts if arity else ():
        yield from itertools.combinations(range(arity), count)


def _adds(schema: Schema, arities: dict[str, int]) -> Iterator[tuple[str, _Add]]:
    effects = [effect for effect in schema.effects if effect.atom.name in arities]
    required = _positive(schema.precondition)
    deletes = [effect for effect in effects if effect.change is False]
    for effect in effects:
        if effect.change is True and effect.atom not in required:
            held = required | _positive(effect.condition)
            sources = (d.atom for d in deletes if d.atom in held or _sweeps(d.atom, schema))
            yield effect.atom.name, _Add(effect.atom.arguments, tuple(sources))


def _sweeps(atom: Atom, schema: Schema) -> bool:
    """Whether the atom has a quantified variable, so that it may stand for a whole group."""
    own = {parameter.name for parameter in schema.parameters}
    return any(term.startswith("?") and term not in own for term in atom.arguments)


def _positive(condition: Condition) -> set[Atom]:
    return {atom for atom, positive in signed_atoms(condition) if positive}


def _refinements(parts: dict[str, Places], key: tuple[str, ...], add: _Add) -> Iterator[Pattern]:
    for name, arguments in add.sources:
        if name not in parts:
            choices = ([i for i, term in enumerate(arguments) if term == wanted] for wanted in key)
            for places in itertools.product(*choices):
                yield _canonical(sorted([*parts.items(), (name, places)]))


def _canonical(parts: list[tuple[str, Places]]) -> Pattern:
    """The order of the places does not matter, as long as it is the same for all predicates."""
    first = parts[0][1]
    order = sorted(range(len(first)), key=first.__getitem__)
    return tuple((name, tuple([places[i] for i in order])) for name, places in parts)


def _opposites(lifted: Lifted, arities: dict[str, int]) -> Iterator[Pattern]:
    """Two predicates of which each is deleted where the other is added, required or not."""
    partners: dict[str, set[str]] = {}
    for schema in lifted.schemas:
        deleted = defaultdict(set)
        for effect in schema.effects:
            if effect.change is False:
                deleted[effect.atom.arguments].add(effect.atom.name)
        for effect in schema.effects:
            name, arguments = effect.atom
            if effect.change is True and name in arities:
                partners[name] = partners.get(name, deleted[arguments]) & deleted[arguments]
    for name, others in partners.items():
        places = tuple(range(arities[name]))
        for other in sorted(others):
            if name < other and name in partners.get(other, ()):
                yield (name, places), (other, places)
