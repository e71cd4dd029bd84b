"""Schemas, with their preconditions sorted by how the program checks them."""

import collections
from fractions import Fraction
from typing import NamedTuple

from aspland.solvers.planners.lifted.scope import literal
from aspland.solvers.task.formulas import functions_in, occurrences
from aspland.solvers.task.lifted import (
    Amount,
    Atom,
    Compound,
    Condition,
    Effect,
    Lifted,
    Schema,
    conjuncts,
)
from aspland.solvers.task.units import least_amount, least_values


class Operator(NamedTuple):
    """A schema within the solver's scope.

    `slots` gives each parameter the place in a step that holds its object. `distinct` are pairs of
    parameters that must differ, and `tests` the conditions that are no literal. `guarded` are the
    effects under a `when` or a `forall`. `priced` are the parameters that the cost reads, and no
    instance costs less than `least_cost`.
    """

    schema: Schema
    slots: dict[str, int]
    members: dict[str, set[str]]
    needs: list[Atom]
    forbids: list[Atom]
    distinct: list[tuple[str, ...]]
    tests: list[Condition]
    adds: list[Atom]
    deletes: list[Atom]
    guarded: list[Effect]
    priced: tuple[str, ...]
    least_cost: Fraction

    def parameters_in(self, *parts: Condition | Amount) -> tuple[str, ...]:
        """The parameters that some conditions or amounts mention, in the order of their slots."""
        found = {term for part in parts for term in terms(part)}
        return tuple(sorted(found & self.slots.keys(), key=self.slots.__getitem__))


def operators(lifted: Lifted) -> list[Operator]:
    """The n-th parameters of one type share a slot, so schemas share the rules of like atoms."""
    slots: dict[tuple[frozenset[str], int], int] = {}
    members: dict[frozenset[str], set[str]] = {}
    least = least_values(lifted)
    found = []
    for schema in lifted.schemas:
        taken: collections.Counter[frozenset[str]] = collections.Counter()
        own = {}
        for parameter in schema.parameters:
            name, types = parameter
            own[name] = slots.setdefault((types, taken[types]), len(slots))
            taken[types] += 1
            if types not in members:
                members[types] = set(lifted.members(parameter))
        cost = _least_cost(schema, least) if lifted.metric else Fraction(1)
        found.append(_operator(schema, own, {n: members[t] for n, t in schema.parameters}, cost))
    return found


def _operator(
    schema: Schema, slots: dict[str, int], members: dict[str, set[str]], least_cost: Fraction
) -> Operator:
    operator = Operator(
        schema,
        slots,
        members,
        needs=[],
        forbids=[],
        distinct=[],
        tests=[],
        adds=[],
        deletes=[],
        guarded=[],
        priced=(),
        least_cost=least_cost,
    )
    for effect in schema.effects:
        if effect.parameters or conjuncts(effect.condition):
            operator.guarded.append(effect)
        else:
            (operator.adds if effect.change else operator.deletes).append(effect.atom)
    for part in conjuncts(schema.precondition):
        match literal(part):
            case (Atom("=", pair), False) if len(slots.keys() & pair) == 2:
                operator.distinct.append(pair)
            case (Atom() as atom, positive) if atom.name != "=":
                (operator.needs if positive else operator.forbids).append(atom)
            case _:
                operator.tests.append(part)
    return operator._replace(priced=operator.parameters_in(*cost_parts(schema)))


def _least_cost(schema: Schema, least: dict[str, Fraction]) -> Fraction:
    total = Fraction(0)
    for effect in schema.costs:
        assert not isinstance(effect.change, bool)
        if not effect.parameters and not conjuncts(effect.condition):
            total += least_amount(effect.change, least) or 0
    return total


def cost_parts(schema: Schema) -> list[Condition | Amount]:
    """All that the cost of an instance depends on."""
    amounts = [effect.change for effect in schema.costs if not isinstance(effect.change, bool)]
    return [*amounts, *(effect.condition for effect in schema.costs)]


def terms(part: Condition | Amount) -> set[str]:
    """The objects and variables that a condition or an amount mentions."""
    leaves = [leaf for leaf, _, _ in occurrences(part)] if isinstance(part, Compound) else [part]
    return {term for leaf in leaves for atom in functions_in(leaf) for term in atom.arguments}
