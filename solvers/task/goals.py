"""A task's goal as a list of goals that can be asked for one by one."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from aspland.solvers.task.formulas import substituted
from aspland.solvers.task.lifted import Atom, Compound, Condition, Lifted, conjuncts
from aspland.solvers.task.model import Task
from aspland.solvers.task.semantics import bindings

MAX_GOALS = 10_000
"""If expanding would give more goals, each `forall` stays one. A goal may cost a stage."""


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
    return _named(task, parts)


def goals_behind(task: Lifted | Task, names: Sequence[str]) -> list[Goal]:
    """Goals that, with the constraints, imply the goal fluents of these names. All, for no names.

    Grounding keeps the name of an atom that is not derived. Any other goal may turn into fluents
    with other names: an alternative, a value or a helper. So each may be behind such a name.
    """
    goals = goals_of(task)
    written = goals if isinstance(task, Task) else _named(task, conjuncts(task.goal))
    found = [goal for goal in (*written, *goals) if goal.name in names]
    if names and {goal.name for goal in found}.issuperset(names):
        return list(dict.fromkeys(found))
    if not names or isinstance(task, Task):
        return written
    derived = {rule.name for stratum in task.strata for rule in stratum}
    renamed = [g for g in written if not isinstance(g.demand, Atom) or g.demand.name in derived]
    return list(dict.fromkeys(found + renamed))


def with_goals(task: Lifted | Task, goals: Sequence[Goal]) -> Lifted | Task:
    """The task with only these of its goals. Constraints and preferences stay."""
    demands = [goal.demand for goal in goals]
    if isinstance(task, Task):
        return replace(task, goal=tuple(d for d in demands if isinstance(d, int)))
    return task._replace(goal=Compound("and", tuple(d for d in demands if not isinstance(d, int))))


def _named(task: Lifted, parts: list[Condition]) -> list[Goal]:
    return [Goal(task.show(part), part) for part in dict.fromkeys(parts)]


def _expanded(task: Lifted, condition: Condition) -> Iterator[Condition]:
    for part in conjuncts(condition):
        if isinstance(part, Compound) and part.connective == "forall":
            for binding in bindings(task, part.parameters, {}):
                yield from _expanded(task, substituted(part.parts[0], binding))
        else:
            yield part
