"""The FF heuristic (Hoffmann and Nebel 2001), a whole layer at a time on bit sets of actions."""

import functools
import operator
from typing import NamedTuple

from aspland.solvers.analysis.relaxation import AXIOM, units
from aspland.solvers.task.model import State, Task, bits_of


class RelaxedPlan(NamedTuple):
    actions: set[int]
    applicable: list[int]


class RelaxedPlanner:
    def __init__(self, task: Task) -> None:
        self._task = task
        parts = units(task)
        # The highest bit is the quickest to find, so it goes to the cheapest unit.
        order = sorted(
            range(len(parts)),
            key=lambda i: parts[i].action != AXIOM and -task.actions[parts[i].action].cost,
        )
        self._units = [parts[i] for i in order]
        self._users = [0] * len(task.names)
        self._adders = [0] * len(task.names)
        self._plain = 0
        for bit, unit in enumerate(self._units):
            for fluent in unit.needs:
                self._users[fluent] |= 1 << bit
            for fluent in unit.adds:
                self._adders[fluent] |= 1 << bit
            self._plain |= (order[bit] < len(task.actions)) << bit
        self._all = (1 << len(parts)) - 1
        self._goal = set(task.goal)
        self._needed = [f for f, users in enumerate(self._users) if users or f in self._goal]
        self._defaults = set(task.defaults)

    def plan(self, state: State) -> RelaxedPlan | None:
        """None if even the relaxation has no plan from this state."""
        true = set(state)
        missing = [fluent for fluent in self._needed if fluent not in true]
        ready = self._ready(missing)
        applicable = [self._units[bit].action for bit in bits_of(ready & self._plain)]
        if self._defaults:
            missing = [fluent for fluent in missing if fluent not in self._defaults]
            ready = self._ready(missing)
        achiever: dict[int, int] = {}
        adders = self._adders
        while not self._goal.isdisjoint(missing):
            reached = {f: found.bit_length() - 1 for f in missing if (found := adders[f] & ready)}
            if not reached:
                return None
            achiever |= reached
            missing = [fluent for fluent in missing if fluent not in reached]
            ready = self._ready(missing)
        actions = set()
        pending = list(self._goal)
        while pending:
            if (bit := achiever.pop(pending.pop(), None)) is not None:
                actions.add(self._units[bit].action)
                pending += self._units[bit].needs
        return RelaxedPlan(actions - {AXIOM}, applicable)

    def _ready(self, missing: list[int]) -> int:
        blocked: int = functools.reduce(operator.or_, map(self._users.__getitem__, missing), 0)
        return self._all ^ blocked
