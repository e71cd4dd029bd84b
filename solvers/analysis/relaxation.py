"""The delete relaxation: what can be reached if nothing ever stops holding."""

from typing import NamedTuple

from aspland.solvers.task.model import Fluents, Task

AXIOM = -1


class Unit(NamedTuple):
    """The plain effects of an action, one of its conditional effects, or an axiom."""

    action: int
    needs: Fluents
    adds: Fluents


def units(task: Task) -> list[Unit]:
    """The first units are the actions' plain effects, in the order of the actions."""
    result = [Unit(i, action.pre, action.effects) for i, action in enumerate(task.actions)]
    for i, action in enumerate(task.actions):
        for rule in action.conditional:
            result.append(Unit(i, tuple({*action.pre, *rule.conditions}), (rule.fluent,)))
    return result + [Unit(AXIOM, axiom.conditions, (axiom.fluent,)) for axiom in task.axioms]


def users_of(task: Task, parts: list[Unit]) -> list[list[int]]:
    """For each fluent, the units that need it."""
    users: list[list[int]] = [[] for _ in task.names]
    for i, unit in enumerate(parts):
        for fluent in unit.needs:
            users[fluent].append(i)
    return users


def levels(task: Task) -> tuple[dict[int, int], dict[int, int]]:
    """The first layer of the relaxed planning graph for each reachable fluent and action.

    A derived variable starts at its default, so a negated one always counts as reached.
    """
    parts = units(task)
    users = users_of(task, parts)
    waiting = [len(unit.needs) for unit in parts]
    ready = [i for i, count in enumerate(waiting) if count == 0]
    fluent_level: dict[int, int] = {}
    action_level: dict[int, int] = {}
    current, level = list(task.init), 0
    while current:
        following: list[int] = []
        while current or ready:
            if ready:
                unit = parts[ready.pop()]
                if unit.action == AXIOM:
                    current += unit.adds
                else:
                    action_level.setdefault(unit.action, level)
                    following += unit.adds
            elif (fluent := current.pop()) not in fluent_level:
                fluent_level[fluent] = level
                for i in users[fluent]:
                    waiting[i] -= 1
                    if waiting[i] == 0:
                        ready.append(i)
        current, level = following, level + 1
    return fluent_level, action_level
