"""What a lifted task means, one step at a time and without grounding it."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Protocol

from aspland.solvers.task.errors import roughly
from aspland.solvers.task.formulas import functions_in
from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Compound,
    Condition,
    Derivation,
    Effect,
    Lifted,
    Parameter,
    Schema,
)
from aspland.solvers.task.source import Place

Binding = dict[str, str]
Numbers = Mapping[Atom, Fraction]
"""The values that steps have given to functions. The others are as in the initial state."""

INITIAL: Numbers = MappingProxyType({})

OPERATORS: dict[str, Any] = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": Fraction}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}


class UndefinedCost(Exception):
    """An amount has no value, so an action that needs it does not apply."""


class Universe(Protocol):
    """A task, or something that finds the objects of a type more quickly."""

    def members(self, parameter: Parameter) -> Iterable[str]: ...


def ground(atom: Atom, binding: Binding) -> Atom:
    return Atom(atom.name, tuple(binding.get(word, word) for word in atom.arguments))


def bind(schema: Schema, objects: list[str]) -> Binding:
    return {p.name: name for p, name in zip(schema.parameters, objects, strict=True)}


def bindings(
    task: Universe, parameters: tuple[Parameter, ...], outer: Binding
) -> Iterator[Binding]:
    names = [parameter.name for parameter in parameters]
    for objects in itertools.product(*map(task.members, parameters)):
        yield outer | dict(zip(names, objects, strict=True))


def instances(
    task: Universe, compound: Compound, outer: Binding
) -> Iterator[tuple[Condition, Binding]]:
    """The parts of a compound, with a quantifier written out."""
    if not compound.parameters:
        return zip(compound.parts, itertools.repeat(outer))
    choices = bindings(task, compound.parameters, outer)
    return ((part, inner) for inner in choices for part in compound.parts)


def satisfied(
    task: Lifted,
    state: Set[Atom],
    condition: Condition,
    binding: Binding,
    numbers: Numbers = INITIAL,
) -> bool:
    if isinstance(condition, Atom):
        atom = ground(condition, binding)
        return atom.arguments[0] == atom.arguments[1] if atom.name == "=" else atom in state
    if isinstance(condition, Comparison):
        return compares(task, condition, binding, numbers)
    parts = instances(task, condition, binding)
    results = (satisfied(task, state, part, inner, numbers) for part, inner in parts)
    if condition.connective in ("and", "forall"):
        return all(results)
    return any(results) != (condition.connective == "not")


def compares(
    task: Lifted, comparison: Comparison, binding: Binding, numbers: Numbers = INITIAL
) -> bool:
    try:
        left = evaluate(task, comparison.left, binding, numbers)
        right = evaluate(task, comparison.right, binding, numbers)
    except UndefinedCost:
        return False
    return bool(COMPARISONS[comparison.operator](left, right))


def with_derived(task: Lifted, basic: Set[Atom], numbers: Numbers = INITIAL) -> set[Atom]:
    state = set(basic)
    for stratum in task.strata:
        derive(task, stratum, state, functools.partial(satisfied, task, state, numbers=numbers))
    return state


def derive(
    task: Lifted,
    stratum: list[Derivation],
    state: set[Atom],
    holds: Callable[[Condition, Binding], bool],
) -> None:
    """Add to the state the head of each rule whose body `holds`, until there is no new one."""
    size = -1
    while size != len(state):
        size = len(state)
        for rule in stratum:
            for binding in bindings(task, rule.parameters, {}):
                atom = Atom(rule.name, tuple(binding.values()))
                if atom not in state and holds(rule.body, binding):
                    state.add(atom)


def cost_of(
    task: Lifted,
    schema: Schema,
    binding: Binding,
    state: Set[Atom] | None = None,
    numbers: Numbers = INITIAL,
) -> Fraction:
    """The sum of an action's cost effects, in the initial state unless another is given.

    Raises UndefinedCost, or InvalidInput if it is negative and the metric allows no rewards.
    """
    if not task.metric:
        return Fraction(1)
    state = task.init if state is None else state
    parts = []
    for effect in schema.costs:
        assert not isinstance(effect.change, bool)
        for inner in bindings(task, effect.parameters, binding):
            if satisfied(task, state, effect.condition, inner, numbers):
                parts.append((evaluate(task, effect.change, inner, numbers), effect, inner))
    total = sum((amount for amount, _, _ in parts), Fraction(0))
    if total < 0 and not task.objective.rewards:
        _, effect, inner = min(parts, key=lambda part: part[0])
        action = task.show(Atom(schema.name, tuple(binding.values())))
        place = _origin(task, effect, inner)
        raise place.invalid(f"{action} has the negative cost {roughly(total)}")
    return total


def final_cost(task: Lifted) -> Amount:
    """What a plan pays once, for the values that it leaves in the metric's `finals`."""
    terms: list[Amount] = [Fraction(0)]
    for function, weight in task.objective.finals:
        start = task.values[function][0] if function in task.values else Fraction(0)
        terms.append(Arithmetic("*", (weight, Arithmetic("-", (function, start)))))
    return Arithmetic("+", tuple(terms))


def _origin(task: Lifted, effect: Effect, binding: Binding) -> Place:
    """Where the amount of a cost effect is written: in `:init`, if it comes from one value."""
    assert not isinstance(effect.change, bool)
    read = [ground(function, binding) for function in functions_in(effect.change)]
    return task.values[read[0]][1] if len(read) == 1 and read[0] in task.values else effect.place


def calculate(sign: str, values: list[Fraction]) -> Fraction:
    """Raises UndefinedCost."""
    if sign == "/" and 0 in values[1:]:
        raise UndefinedCost("it divides by zero")
    return functools.reduce(OPERATORS[sign], values)


def evaluate(
    task: Lifted, amount: Amount, binding: Binding, numbers: Numbers = INITIAL
) -> Fraction:
    """Raises UndefinedCost."""
    if isinstance(amount, Arithmetic):
        values = [evaluate(task, operand, binding, numbers) for operand in amount.operands]
        return calculate(amount.operator, values)
    if isinstance(amount, Atom):
        function = ground(amount, binding)
        if function in numbers:
            return numbers[function]
        if function not in task.values:
            raise UndefinedCost(f"{task.show(function)} has no value")
        return task.values[function][0]
    return amount
