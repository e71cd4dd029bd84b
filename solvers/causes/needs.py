"""Conditions, taken apart into ground pieces that must all hold."""

from collections.abc import Iterator
from typing import NamedTuple

from aspland.solvers.task.formulas import substituted
from aspland.solvers.task.lifted import (
    IMPLIED,
    Atom,
    Comparison,
    Compound,
    Condition,
)
from aspland.solvers.task.semantics import Binding


class Need(NamedTuple):
    """That an atom, a comparison or a compound is true, or else false."""

    condition: Condition
    positive: bool = True

    @property
    def is_choice(self) -> bool:
        """Whether it is a compound for which one part, or one binding, is enough."""
        if not isinstance(self.condition, Compound):
            return False
        return (self.condition.connective in ("or", "exists")) == self.positive

    def as_condition(self) -> Condition:
        return self.condition if self.positive else Compound("not", (self.condition,))

    def bound(self, binding: Binding) -> "Need":
        return Need(_bound(self.condition, binding), self.positive)


def split(condition: Condition, positive: bool = True) -> list[Need]:
    """The conjuncts, with negations moved inwards. Quantifiers stay whole."""
    need = Need(condition, positive)
    if positive and isinstance(condition, Compound) and _is_implied(condition):
        return []
    if not isinstance(condition, Compound) or condition.parameters:
        return [need]
    if condition.connective == "not":
        return split(condition.parts[0], not positive)
    if need.is_choice and len(condition.parts) != 1:
        return [need]
    return [found for part in condition.parts for found in split(part, positive)]


def _is_implied(condition: Compound) -> bool:
    return any(parameter.name.startswith(IMPLIED) for parameter in condition.parameters)


def tests_in(condition: Condition) -> Iterator[Atom | Comparison]:
    if isinstance(condition, Compound):
        for part in condition.parts:
            yield from tests_in(part)
    else:
        yield condition


def has_value(function: Atom) -> Need:
    """A comparison is false if a value in it is undefined, even this one."""
    return Need(Comparison("=", function, function))


def _bound(condition: Condition, binding: Binding) -> Condition:
    if not isinstance(condition, Compound):
        return substituted(condition, binding)
    return condition._replace(parts=tuple(_bound(part, binding) for part in condition.parts))


def match(pattern: Atom, atom: Atom) -> Binding | None:
    """The binding that turns a pattern of the same name into a ground atom, whatever the types."""
    binding: Binding = {}
    for word, name in zip(pattern.arguments, atom.arguments, strict=True):
        if (binding.setdefault(word, name) if word[0] == "?" else word) != name:
            return None
    return binding
