"""Replace conditional effects by plain copies of their actions, where that takes few copies."""

import itertools
import math
from collections.abc import Iterator

from msgspec.structs import replace

from aspland.solvers.task.model import Action, Task

_SPARE_ACTIONS = 2000


def split_conditions(task: Task) -> Task:
    """One copy of each action for each assignment to the variables that its effects read.

    The task is returned as it is if that would take too many.
    """
    unknown = [_unknown(task, action) for action in task.actions]
    copies = sum(math.prod(task.variables[v].size for v in variables) for variables in unknown)
    if copies > 2 * len(task.actions) + _SPARE_ACTIONS:
        return task
    pairs = zip(task.actions, unknown, strict=True)
    return replace(task, actions=tuple(c for a, reads in pairs for c in _copies(task, a, reads)))


def _unknown(task: Task, action: Action) -> list[int]:
    read = {task.variable_of[f] for rule in action.conditional for f in rule.conditions}
    return sorted(read - {task.variable_of[f] for f in action.pre}) if read else []


def _copies(task: Task, action: Action, variables: list[int]) -> Iterator[Action]:
    if not action.conditional:
        yield action
        return
    for values in itertools.product(*(task.variables[v].fluents for v in variables)):
        pre = {*action.pre, *values}
        fired = (rule.fluent for rule in action.conditional if pre.issuperset(rule.conditions))
        effects = {task.variable_of[f]: f for f in (*action.effects, *fired)}
        changes = tuple(sorted(set(effects.values()) - pre))
        yield Action(action.name, tuple(sorted(pre)), changes, action.cost)
