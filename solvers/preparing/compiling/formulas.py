"""Builds conditions, and splits one without quantifiers into cases that exclude each other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from aspland.solvers.task.formulas import Leaf, occurrences, rewritten
from aspland.solvers.task.lifted import (
    TRUE,
    Atom,
    Comparison,
    Compound,
    Condition,
    Parameter,
    conjuncts,
)

FALSE = Compound("or", ())


class Case(NamedTuple):
    """Where all `literals` hold, each of some conditions has the truth value in `outcomes`."""

    literals: tuple[Condition, ...]
    outcomes: tuple[bool, ...]


def all_of(parts: Iterable[Condition]) -> Condition:
    return _joined(TRUE, FALSE, parts)


def any_of(parts: Iterable[Condition]) -> Condition:
    return _joined(FALSE, TRUE, parts)


def _joined(neutral: Compound, decisive: Compound, parts: Iterable[Condition]) -> Condition:
    kept: dict[Condition, None] = {}
    for part in parts:
        if part == decisive:
            return decisive
        if isinstance(part, Compound) and part.connective == neutral.connective:
            kept |= dict.fromkeys(part.parts)
        else:
            kept[part] = None
    return next(iter(kept)) if len(kept) == 1 else neutral._replace(parts=tuple(kept))


def negated(condition: Condition) -> Condition:
    """Moves the negation inside `and` and `or`."""
    match condition:
        case Compound("not", (part,)):
            return part
        case Compound("and", parts):
            return any_of(map(negated, parts))
        case Compound("or", parts):
            return all_of(map(negated, parts))
    return Compound("not", (condition,))


def for_all(parameters: tuple[Parameter, ...], condition: Condition) -> Condition:
    return Compound("forall", (condition,), parameters) if parameters else condition


def joined(connective: str, parts: Iterator[Condition]) -> Condition:
    """Simplified. The parts of a quantifier are its instances."""
    if connective == "not":
        return negated(next(parts))
    return all_of(parts) if connective in ("and", "forall") else any_of(parts)


def literals_of(condition: Condition) -> dict[Leaf, bool]:
    """The truth values that a condition's conjuncts ask for outright."""
    found: dict[Leaf, bool] = {}
    for part in conjuncts(condition):
        match part:
            case Atom() | Comparison():
                found[part] = True
            case Compound("not", (Atom() | Comparison() as leaf,)):
                found[leaf] = False
    return found


def assuming(condition: Condition, truth: Mapping[Leaf, bool]) -> Condition:
    """What is left of a condition once some truth values are known."""
    return rewritten(
        condition,
        lambda leaf, _: leaf if leaf not in truth else TRUE if truth[leaf] else FALSE,
        _simplified,
    )


def _simplified(compound: Compound, parts: Iterator[Condition]) -> Condition:
    if compound.connective in ("forall", "exists"):
        return compound._replace(parts=tuple(parts))
    return joined(compound.connective, parts)


def exclusive_cases(conditions: Sequence[Condition], limit: int) -> list[Case] | None:
    """Cases of which exactly one holds in any state, or None if that takes more than `limit`.

    They are the paths of a decision tree that tests the leaves in the order they are written.
    """
    cases: list[Case] = []
    pending: list[tuple[tuple[Condition, ...], Sequence[Condition]]] = [((), conditions)]
    while pending:
        if len(cases) + len(pending) > limit:
            return None
        literals, rest = pending.pop()
        undecided = next((part for part in rest if part not in (TRUE, FALSE)), None)
        if undecided is None:
            cases.append(Case(literals, tuple(part == TRUE for part in rest)))
            continue
        leaf = next(occurrences(undecided)).leaf
        for literal, value in ((negated(leaf), False), (leaf, True)):
            pending.append(((*literals, literal), [assuming(part, {leaf: value}) for part in rest]))
    return cases
