"""A task's goal as a list of goals that can be asked for one by one."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from aspland.solvers.task.lifted import (
    Amount,
    Atom,
    Comparison,
    Compound,
    Condition,
    Lifted,
    conjuncts,
)
from aspland.solvers.task.model import Task

MAX_GOALS = 10_000
"""If expanding would give more goals, each `forall` stays one. A goal may cost a round."""


class Goal(NamedTuple):
    """`demand` is a condition of a lifted task, or a fluent of a grounded one."""

    name: str
    demand: Condition | int


def goals_of(task: Lifted | Task) -> list[Goal]:
    """Each goal once, in the same order in every process."""
    if isinstance(task, Task):
        return [Goal(task.names[fluent], fluent) for fluent in dict.fromkeys(task.goal)]
    parts = list(itertools.islice(_expanded(task, task.goal), MAX_GOALS + 1))
    if len(parts) > MAX_GOALS:
        parts = conjuncts(task.goal)
    return [Goal(task.show(part), part) for part in dict.fromkeys(parts)]


def with_goals(task: Lifted | Task, goals: Sequence[Goal]) -> Lifted | Task:
    """The task with only these of its goals. Constraints and preferences stay."""
    demands = [goal.demand for goal in goals]
    if isinstance(task, Task):
        return replace(task, goal=tuple(d for d in demands if isinstance(d, int)))
    return task._replace(goal=Compound("and", tuple(d for d in demands if not isinstance(d, int))))


def _expanded(task: Lifted, condition: Condition) -> Iterator[Condition]:
    for part in conjuncts(condition):
        if isinstance(part, Compound) and part.connective == "forall":
            names = [parameter.name for parameter in part.parameters]
            for objects in itertools.product(*map(task.members, part.parameters)):
                binding = dict(zip(names, objects, strict=True))
                yield from _expanded(task, _bound(part.parts[0], binding))
        else:
            yield part


def _bound(condition: Condition, binding: dict[str, str]) -> Condition:
    if isinstance(condition, Atom):
        return _bound_atom(condition, binding)
    if isinstance(condition, Comparison):
        left, right = (_bound_amount(side, binding) for side in (condition.left, condition.right))
        return Comparison(condition.operator, left, right)
    shadowed = {parameter.name for parameter in condition.parameters}
    free = {name: value for name, value in binding.items() if name not in shadowed}
    return condition._replace(parts=tuple(_bound(part, free) for part in condition.parts))


def _bound_amount(amount: Amount, binding: dict[str, str]) -> Amount:
    if isinstance(amount, Fraction):
        return amount
    if isinstance(amount, Atom):
        return _bound_atom(amount, binding)
    return amount._replace(operands=tuple(_bound_amount(o, binding) for o in amount.operands))


def _bound_atom(atom: Atom, binding: dict[str, str]) -> Atom:
    return Atom(atom.name, tuple(binding.get(word, word) for word in atom.arguments))
