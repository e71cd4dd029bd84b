"""What a lifted task means, one step at a time and without grounding it."""

import functools
import itertools
import operator
from collections.abc import Iterator
from fractions import Fraction

from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Condition,
    Lifted,
    Parameter,
    Schema,
    leaves,
)

Binding = dict[str, str]
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class UndefinedCost(Exception):
    """An action's cost needs a value that the problem does not give, so it never applies."""


def ground(atom: Atom, binding: Binding) -> Atom:
    return Atom(atom.name, tuple(binding.get(word, word) for word in atom.arguments))


def bind(schema: Schema, objects: list[str]) -> Binding:
    return {p.name: name for p, name in zip(schema.parameters, objects, strict=True)}


def bindings(task: Lifted, parameters: tuple[Parameter, ...], outer: Binding) -> Iterator[Binding]:
    names = [parameter.name for parameter in parameters]
    for objects in itertools.product(*map(task.members, parameters)):
        yield outer | dict(zip(names, objects, strict=True))


def satisfied(task: Lifted, state: set[Atom], condition: Condition, binding: Binding) -> bool:
    if isinstance(condition, Atom):
        atom = ground(condition, binding)
        return atom.arguments[0] == atom.arguments[1] if atom.name == "=" else atom in state
    results = (
        satisfied(task, state, part, inner)
        for inner in bindings(task, condition.parameters, binding)
        for part in condition.parts
    )
    if condition.connective in ("and", "forall"):
        return all(results)
    return any(results) != (condition.connective == "not")


def with_derived(task: Lifted, basic: set[Atom]) -> set[Atom]:
    state = set(basic)
    for stratum in task.strata:
        size = -1
        while size != len(state):
            size = len(state)
            for rule in stratum:
                for binding in bindings(task, rule.parameters, {}):
                    atom = Atom(rule.name, tuple(binding.values()))
                    if atom not in state and satisfied(task, state, rule.body, binding):
                        state.add(atom)
    return state


def apply(
    task: Lifted, basic: set[Atom], state: set[Atom], schema: Schema, binding: Binding
) -> set[Atom]:
    """The basic atoms after an action. An atom that is both added and deleted is added."""
    added: set[Atom] = set()
    deleted: set[Atom] = set()
    for effect in schema.effects:
        for inner in bindings(task, effect.parameters, binding):
            if satisfied(task, state, effect.condition, inner):
                (added if effect.change else deleted).add(ground(effect.atom, inner))
    return (basic - deleted) | added


def cost_of(task: Lifted, schema: Schema, binding: Binding) -> Fraction:
    """The sum of an action's cost effects. Raises UndefinedCost, or InvalidInput if negative."""
    if not task.metric:
        return Fraction(1)
    total = Fraction(0)
    for effect in schema.costs:
        assert not isinstance(effect.change, bool)
        for inner in bindings(task, effect.parameters, binding):
            if satisfied(task, task.init, effect.condition, inner):
                amount = _evaluate(task, effect.change, inner)
                if amount < 0:
                    read = [ground(a, inner) for a in leaves(effect.change) if isinstance(a, Atom)]
                    place = task.values[read[0]][1] if len(read) == 1 else effect.place
                    action = task.show(Atom(schema.name, tuple(binding.values())))
                    raise place.invalid(f"{action} has the negative cost {float(amount):g}")
                total += amount
    return total


def _evaluate(task: Lifted, amount: Amount, binding: Binding) -> Fraction:
    if isinstance(amount, Arithmetic):
        values = [_evaluate(task, operand, binding) for operand in amount.operands]
        if amount.operator == "/" and 0 in values[1:]:
            raise UndefinedCost("it divides by zero")
        return functools.reduce(_OPERATORS[amount.operator], values)
    if isinstance(amount, Atom):
        function = ground(amount, binding)
        if function not in task.values:
            raise UndefinedCost(f"{task.show(function)} has no value")
        return task.values[function][0]
    return amount
