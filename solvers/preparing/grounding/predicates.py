"""What becomes of each predicate of a normal task."""

from typing import NamedTuple

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.grounding.normal import Literal, Normal


class Predicates(NamedTuple):
    """Each predicate is in one group.

    - `given`: no action changes it, so `:init` decides. `=` is one of them.
    - `computed`: derived from those alone, so clingo decides it while grounding.
    - `basic`: actions change it.
    - `derived`: it stays a derived variable, as recursion needs. The value is its layer.
    - `inlined`: a helper or a derived predicate that gives way to its definition.
    """

    given: set[str]
    computed: set[str]
    basic: list[str]
    derived: dict[str, int]
    inlined: list[str]


def classify(normal: Normal) -> Predicates:
    lifted = normal.lifted
    changed = {effect.atom.name for schema in lifted.schemas for effect in schema.effects}
    reads: dict[str, list[Literal]] = {}
    for head, body in normal.definitions:
        reads.setdefault(head.name, []).extend(body.literals)
    given = {"=", *lifted.predicates} - changed - reads.keys()
    computed = _resting_on(given, reads, set(reads) - _negating_themselves(reads))
    layers = {d.name: layer for layer, stratum in enumerate(lifted.strata) for d in stratum}
    derived = {name: layers[name] for name in _deep(set(layers) - computed, reads)}
    return Predicates(
        given,
        computed,
        [name for name in lifted.predicates if name in changed],
        derived,
        [name for name in reads if name not in computed and name not in derived],
    )


def _resting_on(given: set[str], reads: dict[str, list[Literal]], names: set[str]) -> set[str]:
    """Those of the names that read, however indirectly, only each other and given predicates."""
    while outside := {
        name
        for name in names
        if any(atom.name not in names and atom.name not in given for atom, _ in reads[name])
    }:
        names -= outside
    return names


def _below(name: str, reads: dict[str, list[Literal]], stop: set[str]) -> set[str]:
    """The defined predicates that one depends on, without looking inside those in `stop`."""
    found: set[str] = set()
    pending = [name]
    while pending:
        more = {atom.name for atom, _ in reads[pending.pop()] if atom.name in reads} - found
        found |= more
        pending += more - stop
    return found


def _negating_themselves(reads: dict[str, list[Literal]]) -> set[str]:
    """Recursion under `forall` looks like this, and grounding alone cannot decide it."""
    return {
        name
        for name, literals in reads.items()
        for atom, positive in literals
        if not positive and atom.name in reads and name in _below(atom.name, reads, set())
    }


def _deep(names: set[str], reads: dict[str, list[Literal]]) -> list[str]:
    """The user's derived predicates that are recursive, or rest on ones that are or on too many."""
    needs = {name: _below(name, reads, stop=names) for name in names}
    for _ in range(tuning.INLINED_DEPTH):
        names = {name for name in names if not needs[name].isdisjoint(names)}
    return sorted(names)
