"""Plans of a lifted task: whether a sequence of steps is one, and how far it may be reordered."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from aspland.solvers.task import semantics
from aspland.solvers.task.formulas import occurrences
from aspland.solvers.task.lifted import Atom, Condition, Lifted, Schema
from aspland.solvers.task.order import transitive_reduction
from aspland.solvers.task.replay import InvalidPlan
from aspland.solvers.task.semantics import Binding

Step = tuple[Schema, list[str]]
"""A schema, and the key of an object for each of its parameters."""

_MAX_DEORDERED = 2_000
"""A longer plan keeps its steps in sequence, as every two steps are compared."""


def spelled(task: Lifted, step: Step) -> str:
    schema, objects = step
    return task.show(Atom(schema.name, tuple(objects)))


def replay(task: Lifted, steps: Sequence[Step]) -> Fraction:
    """The cost of a plan in the user's terms. Raises InvalidPlan if it is none."""
    basic, cost = set(task.init), Fraction(0)
    for number, (schema, objects) in enumerate(steps, 1):
        where = f"step {number} {spelled(task, (schema, objects))}"
        if not _well_typed(task, schema, objects):
            raise InvalidPlan(f"{where}: the arguments do not fit the parameters")
        state, binding = semantics.with_derived(task, basic), semantics.bind(schema, objects)
        if not semantics.satisfied(task, state, schema.precondition, binding):
            raise InvalidPlan(f"{where}: unmet precondition")
        try:
            cost += semantics.cost_of(task, schema, binding)
        except semantics.UndefinedCost as cause:
            raise InvalidPlan(f"{where}: its cost is undefined, as {cause}") from None
        basic = semantics.apply(task, basic, state, schema, binding)
    if not semantics.satisfied(task, semantics.with_derived(task, basic), task.goal, {}):
        raise InvalidPlan("after the last step: unmet goal")
    return cost


def _well_typed(task: Lifted, schema: Schema, objects: list[str]) -> bool:
    return len(objects) == len(schema.parameters) and all(
        parameter.types.intersection(task.objects.get(name, ()))
        for parameter, name in zip(schema.parameters, objects, strict=True)
    )


def deorder(task: Lifted, steps: Sequence[Step]) -> list[tuple[int, int]]:
    """Order two steps only if one may set an atom that the other reads or may set."""
    if task.strata or len(steps) > _MAX_DEORDERED:
        return list(itertools.pairwise(range(len(steps))))
    touched = [_touched(task, step) for step in steps]
    return transitive_reduction(
        (first, second)
        for (first, (used, written)), (second, (later_used, later_written)) in (
            itertools.combinations(enumerate(touched), 2)
        )
        if written & later_used or used & later_written
    )


def _touched(task: Lifted, step: Step) -> tuple[set[Atom], set[Atom]]:
    """The atoms that a step reads or may set, and those that it may set."""
    schema, objects = step
    binding = semantics.bind(schema, objects)
    read = set(_atoms(task, schema.precondition, binding))
    written = set()
    for effect in schema.effects:
        for inner in semantics.bindings(task, effect.parameters, binding):
            read.update(_atoms(task, effect.condition, inner))
            written.add(semantics.ground(effect.atom, inner))
    return read | written, written


def _atoms(task: Lifted, condition: Condition, binding: Binding) -> Iterator[Atom]:
    for leaf, _, quantified in occurrences(condition):
        if isinstance(leaf, Atom):
            for inner in semantics.bindings(task, quantified, binding):
                yield semantics.ground(leaf, inner)
