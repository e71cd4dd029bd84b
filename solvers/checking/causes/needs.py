"""Conditions, taken apart into ground pieces that must all hold."""

from typing import NamedTuple

from aspland.solvers.task.formulas import signed_parts, substituted
from aspland.solvers.task.lifted import IMPLIED, Atom, Comparison, Compound, Condition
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
        return Need(substituted(self.condition, binding), self.positive)


def split(condition: Condition, positive: bool = True) -> list[Need]:
    """The conjuncts, with negations moved inwards. Quantifiers stay whole."""
    needs = (Need(*part) for part in signed_parts(condition, positive))
    return [need for need in needs if not _is_implied(need)]


def _is_implied(need: Need) -> bool:
    parameters = need.condition.parameters if isinstance(need.condition, Compound) else ()
    return need.positive and any(parameter.name.startswith(IMPLIED) for parameter in parameters)


def has_value(function: Atom) -> Need:
    """A comparison is false if a value in it is undefined, even this one."""
    return Need(Comparison("=", function, function))


def match(pattern: Atom, atom: Atom) -> Binding | None:
    """The binding that turns a pattern of the same name into a ground atom, whatever the types."""
    binding: Binding = {}
    for word, name in zip(pattern.arguments, atom.arguments, strict=True):
        if (binding.setdefault(word, name) if word[0] == "?" else word) != name:
            return None
    return binding
