"""A lifted task as plain data, shaped as PDDL is written. Nothing here imports aspland.

A term is an object's name, or a variable's if it starts with `?`. Effects share `Atom`, `Not`,
`And` and `Forall` with conditions. An expression is a Fraction, a `Call` or an `Arithmetic`.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Typed:
    """A variable, an object or a type. Several `types` are an `either`, and none is `object`."""

    name: str
    types: tuple = ()


@dataclass(frozen=True, order=True)
class Atom:
    name: str
    terms: tuple = ()


@dataclass(frozen=True)
class Equal:
    left: str
    right: str


@dataclass(frozen=True)
class Not:
    part: object


@dataclass(frozen=True)
class And:
    parts: tuple = ()


@dataclass(frozen=True)
class Or:
    parts: tuple = ()


@dataclass(frozen=True)
class Imply:
    premise: object
    conclusion: object


@dataclass(frozen=True)
class Forall:
    variables: tuple
    body: object


@dataclass(frozen=True)
class Exists:
    variables: tuple
    body: object


@dataclass(frozen=True)
class Call:
    """The value of a function."""

    name: str
    terms: tuple = ()


@dataclass(frozen=True)
class Arithmetic:
    operator: str
    left: object
    right: object


@dataclass(frozen=True)
class Compare:
    operator: str
    left: object
    right: object


@dataclass(frozen=True)
class When:
    condition: object
    effect: object


@dataclass(frozen=True)
class Increase:
    target: Call
    amount: object


@dataclass(frozen=True)
class Action:
    name: str
    parameters: tuple
    precondition: object
    effect: object


@dataclass(frozen=True)
class Axiom:
    name: str
    parameters: tuple
    body: object


@dataclass
class Task:
    """`predicates` and `functions` map a name to its parameters, and `values` a Call to a number.

    The axioms of a stratum negate only what earlier strata derive.
    """

    types: list = field(default_factory=list)
    constants: list = field(default_factory=list)
    objects: list = field(default_factory=list)
    predicates: dict = field(default_factory=dict)
    functions: dict = field(default_factory=dict)
    strata: list = field(default_factory=list)
    actions: list = field(default_factory=list)
    init: list = field(default_factory=list)
    values: dict = field(default_factory=dict)
    goal: object = field(default_factory=And)
    metric: object = None


TOTAL_COST = Call("total-cost")
TOTAL_TIME = Call("total-time")
