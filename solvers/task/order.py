"""Partial orders over the steps of a plan."""

from collections.abc import Iterable, Sequence

from aspland.solvers.task.model import Task, bits_of


def deorder(task: Task, plan: Sequence[int]) -> list[tuple[int, int]]:
    """Order two steps only if one sets a variable that the other reads or sets."""
    inputs = {task.variable_of[f] for axiom in task.axioms for f in axiom.conditions}
    writer: dict[int, int] = {}
    readers: dict[int, list[int]] = {}
    pairs = []
    for step, index in enumerate(plan):
        action = task.actions[index]
        conditions = (f for rule in action.conditional for f in rule.conditions)
        reads = {task.variable_of[f] for f in (*action.pre, *conditions)}
        if reads & task.derived:
            reads |= inputs
        effects = (*action.effects, *(rule.fluent for rule in action.conditional))
        writes = {task.variable_of[f] for f in effects}
        pairs += [(writer[variable], step) for variable in reads | writes if variable in writer]
        for variable in writes:
            pairs += [(reader, step) for reader in readers.pop(variable, [])]
            writer[variable] = step
        for variable in reads - writes:
            readers.setdefault(variable, []).append(step)
    return transitive_reduction(pairs)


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
