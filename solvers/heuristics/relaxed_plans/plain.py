"""Relaxed plans (Hoffmann and Nebel 2001) without Numba. `compiled` is far quicker once loaded."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.closure import NEVER, Closure
from aspland.solvers.analysis.relaxation import relaxation_of
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC, State


class RelaxedPlan(NamedTuple):
    """`first_steps` are the actions that need only what holds, or a negated derived fluent."""

    actions: set[int]
    first_steps: list[int]


class RelaxedPlanner:
    def __init__(self, task: TaskArrays) -> None:
        self._task = task
        self._defaults = task.init[task.layers != BASIC]
        needs, adds, actions = relaxation_of(task)
        self._needs, self._actions = needs, actions
        self._closure = Closure(needs, adds, len(task.names), slow=len(needs))
        self._cheapest_first = np.argsort(np.append(task.costs, 0)[actions], kind="stable")
        self._adders = adds.take(self._cheapest_first).inverse(len(task.names))

    def plan(self, state: State) -> RelaxedPlan | None:
        """None if even the relaxation has no plan from this state."""
        goal, count = self._task.goal, len(self._task.costs)
        start = np.concatenate([np.array(state, np.intp), self._defaults])
        fluent_level, unit_level = self._closure.levels(start, until=goal)
        if NEVER in fluent_level[goal]:
            return None
        units: set[int] = set()
        pending, seen = goal.tolist(), set(start.tolist())
        while pending:
            if (fluent := pending.pop()) not in seen:
                seen.add(fluent)
                adders = self._cheapest_first[self._adders[fluent]]
                units.add(unit := adders[unit_level[adders] == fluent_level[fluent] - 1].item(0))
                pending += self._needs[unit].tolist()
        actions = set(self._actions[list(units)].tolist()) - {count}
        return RelaxedPlan(actions, (unit_level[:count] == 0).nonzero()[0].tolist())
