"""A lifted task in which every condition is a conjunction of literals.

Each disjunction and quantifier gets a helper predicate, so the size stays linear. A helper's name
starts with a colon, as no name of the user's does.
"""

from collections.abc import Iterable
from typing import NamedTuple

from aspland.solvers.preparing.grounding.comparisons import ComparisonTables
from aspland.solvers.task.formulas import free_variables, signed_parts
from aspland.solvers.task.lifted import (
    Atom,
    Comparison,
    Condition,
    Lifted,
    Parameter,
    Schema,
    conjuncts,
)


class Literal(NamedTuple):
    atom: Atom
    positive: bool


class Body(NamedTuple):
    """An instance gives each variable an object. It holds where all the literals do."""

    variables: tuple[Parameter, ...]
    literals: tuple[Literal, ...]

    def joined(self, other: "Body") -> "Body":
        return Body(self.variables + other.variables, self.literals + other.literals)


class Definition(NamedTuple):
    """`head` holds if some instance of the body of one of its definitions does."""

    head: Atom
    body: Body


class Change(NamedTuple):
    """Effects under a `forall` or a `when`. `body` has only what they add to their action's."""

    body: Body
    effects: tuple[Literal, ...]


class Operator(NamedTuple):
    schema: Schema
    body: Body
    effects: tuple[Literal, ...]
    changes: tuple[Change, ...]


class Normal(NamedTuple):
    """`lifted` has no comparisons, and lists the helpers among its predicates.

    `goals` has a body for each conjunct of its goal.
    `members` lists the objects of each set of types in use, by their positions in `lifted.objects`.
    """

    lifted: Lifted
    operators: list[Operator]
    definitions: list[Definition]
    goals: list[Body]
    members: dict[frozenset[str], list[int]]


class _Members(dict[frozenset[str], list[int]]):
    def __init__(self, lifted: Lifted) -> None:
        super().__init__()
        self._objects = list(lifted.objects.values())

    def __missing__(self, types: frozenset[str]) -> list[int]:
        self[types] = [i for i, own in enumerate(self._objects) if not own.isdisjoint(types)]
        return self[types]


def normalize(lifted: Lifted) -> Normal:
    lifted = ComparisonTables(lifted).task()
    normalizer = _Normalizer(lifted)
    operators = [normalizer.operator(schema) for schema in lifted.schemas]
    for derivation in (derivation for stratum in lifted.strata for derivation in stratum):
        head = Atom(derivation.name, tuple(p.name for p in derivation.parameters))
        body = normalizer.body(derivation.parameters, derivation.body)
        normalizer.definitions.append(Definition(head, body))
    goals = [normalizer.body((), goal) for goal in conjuncts(lifted.goal)]
    lifted = lifted._replace(predicates=normalizer.arities)
    return Normal(lifted, operators, normalizer.definitions, goals, normalizer.members)


def variables_in(atoms: Iterable[Atom]) -> set[str]:
    return {word for atom in atoms for word in atom.arguments if word[0] == "?"}


class _Normalizer:
    def __init__(self, lifted: Lifted) -> None:
        self.members = _Members(lifted)
        self.definitions: list[Definition] = []
        self.arities = dict(lifted.predicates)

    def operator(self, schema: Schema) -> Operator:
        body = self.body(schema.parameters, schema.precondition)
        groups: dict[tuple[tuple[Parameter, ...], tuple[Condition, ...]], list[Literal]] = {}
        changes = []
        plain = groups[(), ()] = []
        for effect in schema.effects:
            key = effect.parameters, tuple(conjuncts(effect.condition))
            if key not in groups:
                groups[key] = []
                own = self.body(effect.parameters, effect.condition, outer=schema.parameters)
                changes.append((own, groups[key]))
            groups[key].append(Literal(effect.atom, bool(effect.change)))
        return Operator(
            schema, body, tuple(plain), tuple(Change(own, tuple(e)) for own, e in changes)
        )

    def body(
        self,
        variables: tuple[Parameter, ...],
        condition: Condition,
        positive: bool = True,
        outer: tuple[Parameter, ...] = (),
    ) -> Body:
        parts = signed_parts(condition, positive)
        literals = [Literal(part, sign) for part, sign in parts if isinstance(part, Atom)]
        compound = (part for part in parts if not isinstance(part[0], Atom))
        literals += [self._helper(part, sign, outer + variables) for part, sign in compound]
        return Body(variables, tuple(literals))

    def _helper(
        self, condition: Condition, positive: bool, scope: tuple[Parameter, ...]
    ) -> Literal:
        """A literal for a disjunction or a quantifier. `forall` is `not exists not`."""
        assert not isinstance(condition, Atom | Comparison)
        mentioned = free_variables(condition)
        free = tuple(variable for variable in scope if variable.name in mentioned)
        head = Atom(f":helper{len(self.arities)}", tuple(variable.name for variable in free))
        self.arities[head.name] = len(free)
        bound, sign = condition.parameters, True
        if bound:
            sign = (condition.connective == "exists") == positive
            condition, positive = condition.parts[0], positive == sign
        for part, part_sign in signed_parts(condition, positive, conjunctive=False):
            self.definitions.append(Definition(head, self.body(free + bound, part, part_sign)))
        return Literal(head, sign)
