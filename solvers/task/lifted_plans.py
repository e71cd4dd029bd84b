"""Plans of a lifted task: how their steps are written, and how far they may be reordered."""

import itertools
from collections.abc import Iterator, Sequence

from aspland.solvers.task import semantics
from aspland.solvers.task.formulas import occurrences
from aspland.solvers.task.lifted import Atom, Condition, Lifted, Schema
from aspland.solvers.task.order import by_conflicts
from aspland.solvers.task.semantics import Binding

Step = tuple[Schema, list[str]]
"""A schema, and the key of an object for each of its parameters."""


def spelled(task: Lifted, step: Step) -> str:
    schema, objects = step
    return task.show(Atom(schema.name, tuple(objects)))


def deorder(task: Lifted, steps: Sequence[Step]) -> list[tuple[int, int]]:
    """Order two steps only if one may set an atom that the other reads or may set."""
    if task.strata:
        return list(itertools.pairwise(range(len(steps))))
    return by_conflicts(steps, lambda step: _touched(task, step))


def _touched(task: Lifted, step: Step) -> tuple[set[Atom], set[Atom]]:
    """The atoms that a step reads, and those that it may set."""
    schema, objects = step
    binding = semantics.bind(schema, objects)
    read = set(_atoms(task, schema.precondition, binding))
    written = set()
    for effect in schema.effects:
        for inner in semantics.bindings(task, effect.parameters, binding):
            read.update(_atoms(task, effect.condition, inner))
            written.add(semantics.ground(effect.atom, inner))
    return read, written


def _atoms(task: Lifted, condition: Condition, binding: Binding) -> Iterator[Atom]:
    for leaf, _, quantified in occurrences(condition):
        if isinstance(leaf, Atom):
            for inner in semantics.bindings(task, quantified, binding):
                yield semantics.ground(leaf, inner)
