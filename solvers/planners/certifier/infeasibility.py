"""Proves that there is no plan as an infeasible linear program does.

All actions are free here. With one dear shortcut to the goal the program is feasible, and its duals
give estimates that no real action lowers, yet that are above 0 at the start.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from msgspec.structs import replace

from aspland.solvers.heuristics.partitioning.duals import MAX_DUAL, DualFinder
from aspland.solvers.heuristics.partitioning.heuristic import Partitioning
from aspland.solvers.heuristics.projections.projector import Pattern, Projector
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Task


def potentials(
    task: Task, poll: Callable[[], None], seconds: float
) -> tuple[list[Partitioning], list[Pattern]] | None:
    """Such estimates, and the patterns that show actions to be in no plan."""
    goal = {task.variable_of[fluent]: fluent for fluent in task.goal}
    if task.derived.intersection(goal):
        return None

    def finder_for(cost: int) -> DualFinder:
        shortcut = Action("(shortcut)", (), tuple(goal.values()), cost)
        wider = replace(task, actions=(*task.actions, shortcut))
        arrays = arrays_of(wider)
        return DualFinder(Projector(wider, arrays), arrays, poll)

    values = [
        fluent - variable.first for fluent, variable in zip(task.init, task.variables, strict=True)
    ]
    start = np.array(values, np.uint32)[:, None]
    duals = finder_for(1).duals_for(start[:, 0], seconds)
    if not duals.any():
        return None
    # Free actions leave no room for rounding, so the shortcut gets a cost that makes all whole.
    fractions = (Fraction(dual).limit_denominator(int(MAX_DUAL)) for dual in np.unique(duals))
    finder = finder_for(min(math.lcm(*(each.denominator for each in fractions)), int(MAX_DUAL)))
    for _, partitioning, _ in finder.find(start, seconds):
        if partitioning.estimate(start)[0] > 0:
            return [partitioning], finder.refuting
    return None
