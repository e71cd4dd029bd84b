"""A PDDL task before grounding. Negation stands only before atoms and comparisons.

Each variable has a name of its own in the whole task, so none hides another.
"""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Atom = tuple[str, ...]
"""A predicate or a function, and then its arguments: objects, or variables, which begin with ?."""

Binding = dict[str, str]
Amount: TypeAlias = "Fraction | Atom | Arithmetic"
Condition: TypeAlias = "Literal | Comparison | Junction | Quantified"

ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
TOTAL_TIME = ("total-time",)


@dataclass(frozen=True)
class Arithmetic:
    sign: str
    left: Amount
    right: Amount


class Literal(NamedTuple):
    positive: bool
    atom: Atom


class Comparison(NamedTuple):
    positive: bool
    sign: str
    left: Amount
    right: Amount


class Junction(NamedTuple):
    """`and` if `every` part must hold, and otherwise `or`."""

    every: bool
    parts: tuple[Condition, ...]


class Quantified(NamedTuple):
    """`forall` if the body must hold for `every` binding, and otherwise `exists`."""

    every: bool
    variables: tuple[str, ...]
    body: Condition


class Effect(NamedTuple):
    """What happens for each binding of the `variables` under which the `condition` holds."""

    variables: tuple[str, ...]
    condition: Condition
    literals: list[Literal]
    increases: list[tuple[Atom, Amount]]


class Schema(NamedTuple):
    name: str
    parameters: tuple[str, ...]
    precondition: Condition
    effects: list[Effect]


class Definition(NamedTuple):
    """One way in which a derived predicate comes to hold."""

    parameters: tuple[str, ...]
    body: Condition


class Problem(NamedTuple):
    """`init` includes `(= x x)` for each object, and `ranges` has the objects of each variable.

    `weights` says what it costs to increase a function by one. A step increases `TOTAL_TIME`.
    """

    ranges: dict[str, dict[str, None]]
    init: list[Atom]
    values: dict[Atom, Fraction]
    goal: Condition
    schemas: list[Schema]
    definitions: dict[str, list[Definition]]
    strata: dict[str, int]
    weights: dict[Atom, Fraction]


def bound(atom: Atom, binding: Binding) -> Atom:
    return tuple(map(binding.get, atom, atom))


def value_of(amount: Amount, values: Mapping[Atom, Fraction], binding: Binding) -> Fraction | None:
    """None if a value is missing, or is divided by zero."""
    if isinstance(amount, tuple):
        return values.get(bound(amount, binding))
    if not isinstance(amount, Arithmetic):
        return amount
    left, right = value_of(amount.left, values, binding), value_of(amount.right, values, binding)
    if left is None or right is None or (amount.sign == "/" and right == 0):
        return None
    return Fraction(ARITHMETIC[amount.sign](left, right))


def literals_in(condition: Condition) -> list[Literal]:
    if isinstance(condition, Junction):
        return [literal for part in condition.parts for literal in literals_in(part)]
    if isinstance(condition, Quantified):
        return literals_in(condition.body)
    return [condition] if isinstance(condition, Literal) else []
