"""The delete relaxation: what can be reached if nothing ever stops holding."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.closure import closure
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.lists import Indices, Lists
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


def unit_lists(task: TaskArrays) -> tuple[Lists, Lists]:
    """What each of the `units` needs, and what it adds."""
    conditions = task.conditional.conditions
    rule_needs = task.pre.take(task.conditional_owners).united(conditions.owners, conditions.items)
    heads = Lists.singletons(np.concatenate([task.conditional.fluents, task.axioms.fluents]))
    needs = Lists.stacked(task.pre, rule_needs, task.axioms.conditions)
    return needs, Lists.stacked(task.effects, heads)


def levels(task: TaskArrays) -> tuple[Indices, Indices]:
    """The first layer of the relaxed planning graph for each fluent and action, or NEVER.

    A derived variable starts at its default, so a negated one always counts as reached.
    """
    needs, adds = unit_lists(task)
    steps = len(task.costs) + len(task.conditional_owners)
    fluent_level, unit_level = closure(needs, adds, task.init, len(task.names), slow=steps)
    return fluent_level, unit_level[: len(task.costs)]
