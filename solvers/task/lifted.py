"""A checked PDDL task before grounding. Names are case-folded keys; variables start with '?'."""

from fractions import Fraction
from typing import Literal, NamedTuple

from aspland.protocol.results import as_cost
from aspland.solvers.task.source import Place


class Parameter(NamedTuple):
    """A variable that ranges over the objects of any of `types`."""

    name: str
    types: frozenset[str]


class Atom(NamedTuple):
    """A predicate, a function or `=`, applied to objects and variables."""

    name: str
    arguments: tuple[str, ...]


class Arithmetic(NamedTuple):
    operator: str
    operands: "tuple[Amount, ...]"


Amount = Fraction | Atom | Arithmetic


class Comparison(NamedTuple):
    """`<`, `<=`, `=`, `>=` or `>` between amounts that never change. False if one is undefined."""

    operator: str
    left: Amount
    right: Amount


class Compound(NamedTuple):
    """`not` has one part; so have the quantifiers, which alone have parameters."""

    connective: Literal["and", "or", "not", "forall", "exists"]
    parts: "tuple[Condition, ...]"
    parameters: tuple[Parameter, ...] = ()


Condition = Atom | Comparison | Compound
TRUE = Compound("and", ())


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

    Several schemas may share a name. Without a `metric` every action costs 1.
    """

    objects: dict[str, frozenset[str]]
    predicates: dict[str, int]
    schemas: list[Schema]
    strata: list[list[Derivation]]
    init: set[Atom]
    values: dict[Atom, tuple[Fraction, Place]]
    goal: Condition
    metric: bool
    spelling: dict[str, str]

    @property
    def unconditional(self) -> bool:
        """Whether no effect stands under a `when`."""
        return not any(conjuncts(e.condition) for s in self.schemas for e in s.effects)

    def members(self, parameter: Parameter) -> list[str]:
        return [name for name, types in self.objects.items() if types & parameter.types]

    def show(self, condition: Condition | Amount, binding: dict[str, str] | None = None) -> str:
        """A condition or an amount as PDDL, with bound variables replaced."""
        binding = binding or {}
        if isinstance(condition, Fraction):
            return str(as_cost(condition))
        if isinstance(condition, Comparison | Arithmetic):
            operands = condition[1:] if isinstance(condition, Comparison) else condition.operands
            return f"({condition.operator} {' '.join(self.show(o, binding) for o in operands)})"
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
    if isinstance(condition, Comparison):
        return []
    positive ^= condition.connective == "not"
    return [found for part in condition.parts for found in signed_atoms(part, positive)]


def functions_in(amount: Amount) -> list[Atom]:
    if isinstance(amount, Arithmetic):
        return [function for operand in amount.operands for function in functions_in(operand)]
    return [amount] if isinstance(amount, Atom) else []
