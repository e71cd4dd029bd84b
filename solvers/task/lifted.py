"""A checked PDDL task before grounding. Names are case-folded keys; variables start with '?'."""

from fractions import Fraction
from typing import Literal, NamedTuple

from aspland.solvers.task.source import Place


class Parameter(NamedTuple):
    """A variable that ranges over the objects of any of `types`."""

    name: str
    types: frozenset[str]


class Atom(NamedTuple):
    """A predicate, a function or `=`, applied to objects and variables."""

    name: str
    arguments: tuple[str, ...]


class Compound(NamedTuple):
    """`not` has one part; so have the quantifiers, which alone have parameters."""

    connective: Literal["and", "or", "not", "forall", "exists"]
    parts: "tuple[Condition, ...]"
    parameters: tuple[Parameter, ...] = ()


Condition = Atom | Compound
TRUE = Compound("and", ())


class Arithmetic(NamedTuple):
    operator: str
    operands: "tuple[Amount, ...]"


Amount = Fraction | Atom | Arithmetic


class Effect(NamedTuple):
    """For all `parameters` that meet `condition`: make `atom` true or false, or increase it."""

    parameters: tuple[Parameter, ...]
    condition: Condition
    atom: Atom
    change: bool | Amount
    place: Place


class Schema(NamedTuple):
    name: str
    parameters: tuple[Parameter, ...]
    precondition: Condition
    effects: tuple[Effect, ...]
    costs: tuple[Effect, ...]
    place: Place


class Derivation(NamedTuple):
    name: str
    parameters: tuple[Parameter, ...]
    body: Condition
    place: Place


class Lifted(NamedTuple):
    """`objects` maps each object to all its types, and `spelling` each key to what we print.

    Without a `metric` every action costs 1.
    """

    objects: dict[str, frozenset[str]]
    predicates: dict[str, int]
    schemas: dict[str, Schema]
    strata: list[list[Derivation]]
    init: set[Atom]
    values: dict[Atom, tuple[Fraction, Place]]
    goal: Condition
    metric: bool
    spelling: dict[str, str]

    @property
    def unconditional(self) -> bool:
        """Whether no effect stands under a `when`."""
        return not any(conjuncts(e.condition) for s in self.schemas.values() for e in s.effects)

    def members(self, parameter: Parameter) -> list[str]:
        return [name for name, types in self.objects.items() if types & parameter.types]

    def show(self, condition: Condition, binding: dict[str, str] | None = None) -> str:
        """A condition as PDDL, with bound variables replaced."""
        binding = binding or {}
        if isinstance(condition, Atom):
            words = (binding.get(word, word) for word in (condition.name, *condition.arguments))
            return f"({' '.join(self.spelling.get(word, word) for word in words)})"
        parts = [self.show(part, binding) for part in condition.parts]
        if condition.parameters:
            names = (self.spelling[parameter.name] for parameter in condition.parameters)
            parts.insert(0, f"({' '.join(names)})")
        return f"({' '.join([condition.connective, *parts])})"


def conjuncts(condition: Condition) -> list[Condition]:
    if isinstance(condition, Compound) and condition.connective == "and":
        return [inner for part in condition.parts for inner in conjuncts(part)]
    return [condition]


def signed_atoms(condition: Condition, positive: bool = True) -> list[tuple[Atom, bool]]:
    """Each atom of a condition, and whether it stands under an even number of negations."""
    if isinstance(condition, Atom):
        return [(condition, positive)]
    positive ^= condition.connective == "not"
    return [found for part in condition.parts for found in signed_atoms(part, positive)]


def leaves(amount: Amount) -> list[Fraction | Atom]:
    if isinstance(amount, Arithmetic):
        return [leaf for operand in amount.operands for leaf in leaves(operand)]
    return [amount]
