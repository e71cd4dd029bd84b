"""Groups of atoms that no schema makes more numerous, after Helmert (2009) and Fišer (2020).

A pattern is refined until each add of one of its atoms comes with the delete of another. `proved`
and `likely` share that search, and differ in which deletes they count on.
"""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from aspland.solvers.task.formulas import signed_atoms, signed_parts
from aspland.solvers.task.lifted import Atom, Condition, Lifted, Schema

_MAX_FREE_ARITY = 4
"""Up to this arity any arguments may vary within a group. Above it: all but one, or at most one."""

Places = tuple[int, ...]
Pattern = tuple[tuple[str, Places], ...]
"""Predicates with some of their places. Atoms that agree in those places form a group."""

Key = tuple[str, ...]


class _Transfer(NamedTuple):
    """Each of `sources` loses its truth, and so makes up for one of `adds` in its group."""

    adds: tuple[Atom, ...]
    sources: tuple[Atom, ...]


def key_of(arguments: tuple[str, ...], places: Places) -> Key:
    return tuple([arguments[place] for place in places])


def complement(atom: Atom) -> Atom:
    """It stands for the atom's negation. No user's predicate has a space in its name."""
    return Atom(f"not {atom.name}", atom.arguments)


def proved(lifted: Lifted, steps: int) -> Iterator[Pattern]:
    """Patterns in none of whose groups a step raises the number of true atoms."""
    effects = [effect for schema in lifted.schemas for effect in schema.effects]
    if lifted.unconditional and not any(effect.parameters for effect in effects):
        arities = {e.atom.name: len(e.atom.arguments) for e in effects if e.change}
        yield from _balanced(arities, map(_sure_transfer, lifted.schemas), steps)


def likely(lifted: Lifted, arities: dict[str, int], steps: int) -> Iterator[Pattern]:
    """Guesses about some predicates or complements, to be checked. Each has one with arguments."""
    transfers = (each for schema in lifted.schemas for each in _hoped_transfers(schema, arities))
    yield from _balanced({name: n for name, n in arities.items() if n}, transfers, steps)
    yield from _opposites(lifted, arities)


def _sure_transfer(schema: Schema) -> _Transfer:
    """The sources are required, deleted, and different from each other in every instance."""
    required = signed_parts(schema.precondition)

    def differ(one: Atom, other: Atom) -> bool:
        return one.name != other.name or any(
            (Atom("=", terms), False) in required
            for pair in zip(one.arguments, other.arguments, strict=True)
            for terms in (pair, pair[::-1])
        )

    sources: list[Atom] = []
    for atom in (effect.atom for effect in schema.effects if not effect.change):
        if (atom, True) in required and all(differ(atom, other) for other in sources):
            sources.append(atom)
    adds = dict.fromkeys(effect.atom for effect in schema.effects if effect.change)
    return _Transfer(tuple(adds), tuple(sources))


def _hoped_transfers(schema: Schema, arities: dict[str, int]) -> Iterator[_Transfer]:
    """Each add by itself, with every delete that may take a true atom."""
    mirrored = (
        effect._replace(atom=complement(effect.atom), change=not effect.change)
        for effect in schema.effects
    )
    effects = [effect for effect in (*schema.effects, *mirrored) if effect.atom.name in arities]
    required = _needed(schema.precondition)
    deletes = [effect.atom for effect in effects if not effect.change]
    for add in (effect for effect in effects if effect.change and effect.atom not in required):
        held = required | _needed(add.condition)
        yield _Transfer((add.atom,), tuple(d for d in deletes if d in held or _sweeps(d, schema)))


def _needed(condition: Condition) -> set[Atom]:
    return {atom if positive else complement(atom) for atom, positive in signed_atoms(condition)}


def _sweeps(atom: Atom, schema: Schema) -> bool:
    """Whether the atom has a quantified variable, so that it may stand for a whole group."""
    own = {parameter.name for parameter in schema.parameters}
    return any(term.startswith("?") and term not in own for term in atom.arguments)


def _balanced(
    seeds: dict[str, int], transfers: Iterable[_Transfer], steps: int
) -> Iterator[Pattern]:
    """Starts from single predicates, by their arities. A step examines or makes one thing."""
    adding: dict[str, list[_Transfer]] = defaultdict(list)
    for transfer in dict.fromkeys(transfers):
        for name in dict.fromkeys(atom.name for atom in transfer.adds):
            adding[name].append(transfer)
    queue: deque[Pattern] = deque(
        ((name, places),) for name, arity in seeds.items() for places in _first_places(arity)
    )
    seen = set(queue)
    while queue and steps > 0:
        parts = dict(pattern := queue.popleft())
        for transfer in (transfer for name in parts for transfer in adding[name]):
            steps -= 1
            if (key := _growing_group(parts, transfer)) is not None:
                for refined in itertools.islice(_refinements(parts, key, transfer), max(steps, 0)):
                    steps -= len(refined)
                    if refined not in seen:
                        seen.add(refined)
                        queue.append(refined)
                break
        else:
            yield pattern


def _first_places(arity: int) -> Iterator[Places]:
    for count in range(arity + 1) if arity <= _MAX_FREE_ARITY else (0, 1, arity - 1, arity):
        yield from itertools.combinations(range(arity), count)


def _growing_group(parts: dict[str, Places], transfer: _Transfer) -> Key | None:
    """A group that gets more atoms than it loses."""
    lost = [key_of(terms, parts[name]) for name, terms in transfer.sources if name in parts]
    for key in (key_of(terms, parts[name]) for name, terms in transfer.adds if name in parts):
        if key not in lost:
            return key
        lost.remove(key)
    return None


def _refinements(parts: dict[str, Places], key: Key, transfer: _Transfer) -> Iterator[Pattern]:
    """The pattern with one more predicate, which puts a source into the group."""
    for name, arguments in transfer.sources:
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
