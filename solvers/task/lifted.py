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
    """`<`, `<=`, `=`, `>=` or `>` between amounts. False if one is undefined."""

    operator: str
    left: Amount
    right: Amount

    @property
    def operands(self) -> tuple[Amount, Amount]:
        return self.left, self.right


class Compound(NamedTuple):
    """`not` has one part; so have the quantifiers, which alone have parameters."""

    connective: Literal["and", "or", "not", "forall", "exists"]
    parts: "tuple[Condition, ...]"
    parameters: tuple[Parameter, ...] = ()


Condition = Atom | Comparison | Compound
TRUE = Compound("and", ())

IMPLIED = "?implied"
"""Starts the variable of a `forall` that follows from the conjuncts beside it, and is not shown."""


class Effect(NamedTuple):
    """For all `parameters` that meet `condition`: make `atom` true or false, or increase it."""

    parameters: tuple[Parameter, ...]
    condition: Condition
    atom: Atom
    change: bool | Amount
    place: Place


UpdateOperator = Literal["increase", "decrease", "assign", "scale-up", "scale-down"]


class Update(NamedTuple):
    """For all `parameters` that meet `condition`: change the number that `function` has."""

    parameters: tuple[Parameter, ...]
    condition: Condition
    operator: UpdateOperator
    function: Atom
    amount: Amount
    place: Place


TrajectoryOperator = Literal[
    "at end", "always", "sometime", "at-most-once", "sometime-before", "sometime-after"
]


class Constraint(NamedTuple):
    """For all `parameters`, a demand on the states of a plan, the first and the last included.

    `sometime-before` and `sometime-after` have two conditions, and the others one.
    """

    parameters: tuple[Parameter, ...]
    operator: TrajectoryOperator
    conditions: tuple[Condition, ...]
    place: Place


class Preference(NamedTuple):
    """Violated once for each binding of `parameters` under which one of the constraints fails.

    A soft goal is a single `at end`. Several preferences may share a name, and it may be empty.
    """

    name: str
    parameters: tuple[Parameter, ...]
    constraints: tuple[Constraint, ...]
    place: Place


class SoftPrecondition(NamedTuple):
    """Violated at each step, once for each binding of `parameters` that fails `condition`."""

    name: str
    parameters: tuple[Parameter, ...]
    condition: Condition
    place: Place


class Metric(NamedTuple):
    """The `:metric` of a plan is `offset + sign * cost`.

    The cost includes the weight of each violation, by the name of its preference. No weight is
    negative, and one that is not given is 0. It also includes what the `finals` have gained between
    the start and the end, each times its weight. A plan must leave them with a value. Unless the
    metric allows `rewards`, a step with a negative cost is an error.
    """

    offset: Fraction = Fraction(0)
    sign: int = 1
    weights: tuple[tuple[str, Fraction], ...] = ()
    rewards: bool = False
    finals: tuple[tuple[Atom, Fraction], ...] = ()


class Schema(NamedTuple):
    """`costs` add up to the step's cost. `updates` change the functions that are part of a state.

    `mentions` says where each atom and comparison of the precondition is written.
    """

    name: str
    parameters: tuple[Parameter, ...]
    precondition: Condition
    effects: tuple[Effect, ...]
    costs: tuple[Effect, ...]
    place: Place
    updates: tuple[Update, ...] = ()
    preferences: tuple[SoftPrecondition, ...] = ()
    mentions: tuple[tuple[Atom | Comparison, Place], ...] = ()


class Derivation(NamedTuple):
    name: str
    parameters: tuple[Parameter, ...]
    body: Condition
    place: Place


class Lifted(NamedTuple):
    """`objects` maps each object to all its types, and `spelling` each key to what we print.

    Several schemas may share a name. Without a `metric` every action costs 1. Each of the
    `object_functions` is a predicate here, with the function's value as a last argument.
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
    constraints: tuple[Constraint, ...] = ()
    preferences: tuple[Preference, ...] = ()
    objective: Metric = Metric()
    object_functions: frozenset[str] = frozenset()

    @property
    def numeric(self) -> bool:
        """Whether numbers are part of a state."""
        return any(schema.updates for schema in self.schemas)

    @property
    def has_preferences(self) -> bool:
        return bool(self.preferences) or any(schema.preferences for schema in self.schemas)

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
            operands = " ".join(self.show(operand, binding) for operand in condition.operands)
            return f"({condition.operator} {operands})"
        if isinstance(condition, Atom):
            words = (binding.get(word, word) for word in (condition.name, *condition.arguments))
            spelt = [self.spelling.get(word, word) for word in words]
            if condition.name in self.object_functions:
                return f"(= ({' '.join(spelt[:-1])}) {spelt[-1]})"
            return f"({' '.join(spelt)})"
        parts = [self.show(part, binding) for part in condition.parts if not _implied(part)]
        if condition.parameters:
            names = (self.spelling.get(name, name) for name, _ in condition.parameters)
            parts.insert(0, f"({' '.join(names)})")
        return f"({' '.join([condition.connective, *parts])})"


def _implied(condition: Condition) -> bool:
    parameters = condition.parameters if isinstance(condition, Compound) else ()
    return any(parameter.name.startswith(IMPLIED) for parameter in parameters)


def conjuncts(condition: Condition) -> list[Condition]:
    if isinstance(condition, Compound) and condition.connective == "and":
        return [inner for part in condition.parts for inner in conjuncts(part)]
    return [condition]
