"""A lifted task as plain data, shaped as PDDL is written. Nothing here imports aspland.

A term is an object's name, a variable's if it starts with `?`, or a `Lookup`. Effects share `Atom`,
`Not`, `And` and `Forall` with conditions, and constraints share the last two. An expression is a
Fraction, a `Call`, a `Minus` or an `Arithmetic`, and in the metric also a `Violations`.
"""

from dataclasses import dataclass, field, is_dataclass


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
class Minus:
    part: object


@dataclass(frozen=True)
class Update:
    """Any of the five changes of a number. An `Increase` is one that is meant as a cost."""

    operator: str
    target: Call
    amount: object


@dataclass(frozen=True)
class Lookup:
    """The value of an object fluent."""

    name: str
    terms: tuple = ()


@dataclass(frozen=True)
class Assign:
    """A `value` of None is `undefined`."""

    target: Lookup
    value: object


@dataclass(frozen=True)
class Modal:
    """`always`, `sometime-before` or the like, with its one or two conditions."""

    operator: str
    conditions: tuple


@dataclass(frozen=True)
class Preference:
    """The `name` may be empty."""

    name: str
    body: object


@dataclass(frozen=True)
class Violations:
    name: str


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

    The axioms of a stratum negate only what earlier strata derive. `object_functions` map a name
    to its parameters and the type of its value, and `values` also a Lookup to an object.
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
    maximize: bool = False
    object_functions: dict = field(default_factory=dict)
    domain_constraints: And = field(default_factory=And)
    constraints: And = field(default_factory=And)


def find(node, kinds):
    """All that is of one of the `kinds` in a piece of data, or in a list of them, at any depth."""
    if isinstance(node, kinds):
        yield node
    if is_dataclass(node):
        node = list(vars(node).values())
    if isinstance(node, list | tuple):
        for part in node:
            yield from find(part, kinds)


TOTAL_COST = Call("total-cost")
TOTAL_TIME = Call("total-time")
