"""Objects that the task cannot tell apart. A plan may as well take them in a fixed order."""

import collections
from collections.abc import Hashable
from typing import NamedTuple

from aspland.solvers.planners.lifted.operators import Operator, cost_parts, terms
from aspland.solvers.task.lifted import Amount, Atom, Condition, Lifted


class Peers(NamedTuple):
    """Swapping two of `objects` leaves the task as it is. No step names more than `per_step`."""

    objects: list[str]
    per_step: int


def peers(
    lifted: Lifted, operators: list[Operator], goal: list[tuple[Atom, bool]], formula: Condition
) -> list[Peers]:
    """The task's goal is the literals in `goal` together with the `formula`."""
    named = _named_by_schemas(lifted) | terms(formula)
    roles = _roles(lifted, goal)
    alike = collections.defaultdict(list)
    for name, types in lifted.objects.items():
        if name not in named:
            alike[types, frozenset(roles[name])].append(name)
    return [
        Peers(objects, max((_places(o, objects[0]) for o in operators), default=0))
        for objects in alike.values()
        if len(objects) > 1
    ]


def out_of_turn(classes: list[Peers], step: int) -> set[str]:
    """The objects that cannot have their turn by this step, counted from 1."""
    return {name for c in classes if c.per_step for name in c.objects[step * c.per_step :]}


def _places(operator: Operator, name: str) -> int:
    return sum(name in members for members in operator.members.values())


def _named_by_schemas(lifted: Lifted) -> set[str]:
    parts: list[Condition | Amount] = []
    for schema in lifted.schemas:
        parts += [schema.precondition, *cost_parts(schema)]
        parts += (part for effect in schema.effects for part in (effect.atom, effect.condition))
    return {term for part in parts for term in terms(part)}


def _roles(lifted: Lifted, goal: list[tuple[Atom, bool]]) -> dict[str, set[Hashable]]:
    """What the problem says of each object, with a blank in the object's place."""
    statements: list[tuple[Atom, Hashable]] = [(atom, "init") for atom in lifted.init]
    statements += [(atom, ("goal", positive)) for atom, positive in goal]
    statements += [(function, value) for function, (value, _) in lifted.values.items()]
    roles: dict[str, set[Hashable]] = collections.defaultdict(set)
    for atom, claim in statements:
        for name in atom.arguments:
            blanked = tuple(None if other == name else other for other in atom.arguments)
            roles[name].add((claim, atom.name, blanked))
    return roles
