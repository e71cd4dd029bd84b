"""Partial orders over the steps of a plan."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from typing import TypeVar

from aspland.solvers.task.model import Action, Task, bits_of

_MAX_DEORDERED = 20_000
"""A longer plan keeps its steps in sequence, as deordering takes quadratic time and memory."""

_Step = TypeVar("_Step")


def deorder(task: Task, plan: Sequence[int]) -> list[tuple[int, int]]:
    touched = variables_touched(task)
    return by_conflicts([task.actions[index] for index in plan], lambda step: touched(step, ()))


def variables_touched(task: Task) -> Callable[[Action, Iterable[int]], tuple[set[int], set[int]]]:
    """Tells which variables an action reads, with some further conditions, and which it writes."""
    inputs = {task.variable_of[f] for axiom in task.axioms for f in axiom.conditions}

    def touched(action: Action, further: Iterable[int]) -> tuple[set[int], set[int]]:
        conditions = (f for rule in action.conditional for f in rule.conditions)
        reads = {task.variable_of[f] for f in (*action.pre, *conditions, *further)}
        if reads & task.derived:
            reads |= inputs
        effects = (*action.effects, *(rule.fluent for rule in action.conditional))
        return reads, {task.variable_of[f] for f in effects}

    return touched


def by_conflicts(
    steps: Sequence[_Step], touched: Callable[[_Step], tuple[Set[Hashable], Set[Hashable]]]
) -> list[tuple[int, int]]:
    """Order two steps only if one writes a variable that the other reads or writes."""
    if len(steps) > _MAX_DEORDERED:
        return list(itertools.pairwise(range(len(steps))))
    writer: dict[Hashable, int] = {}
    readers: dict[Hashable, list[int]] = {}
    pairs = []
    for step, (reads, writes) in enumerate(map(touched, steps)):
        pairs += [(writer[variable], step) for variable in reads | writes if variable in writer]
        for variable in writes:
            pairs += [(reader, step) for reader in readers.pop(variable, [])]
            writer[variable] = step
        for variable in reads - writes:
            readers.setdefault(variable, []).append(step)
    return transitive_reduction(pairs)


def restricted(pairs: Iterable[tuple[int, int]], kept: Sequence[int]) -> list[tuple[int, int]]:
    """The order among some steps, by their positions in `kept`, also where others linked them."""
    position = {step: index for index, step in enumerate(kept)}
    nearest: dict[int, int] = {}  # For each step, the kept steps that directly precede it.
    for first, second in sorted(pairs):
        through = 1 << position[first] if first in position else nearest.get(first, 0)
        nearest[second] = nearest.get(second, 0) | through
    return transitive_reduction(
        (earlier, position[step]) for step in kept for earlier in bits_of(nearest.get(step, 0))
    )


def transitive_reduction(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Drop the pairs that others imply. In each pair the first index is the smaller."""
    before: dict[int, int] = {}
    for first, second in pairs:
        before[second] = before.get(second, 0) | 1 << first
    ancestors: dict[int, int] = {}
    kept = []
    for step in sorted(before):
        implied = 0
        for earlier in bits_of(before[step]):
            if not implied >> earlier & 1:
                kept.append((earlier, step))
                implied |= ancestors.get(earlier, 0) | 1 << earlier
        ancestors[step] = implied
    return sorted(kept)
