"""What conditional effects may do to a variable, as far as a pattern can tell.

An effect whose conditions all lie in the pattern fires or not, as in the task. One with a
condition outside may do either, so every step of the task is still a step of the projection.
"""

import numpy as np

from aspland.solvers.support.lists import Flags, Indices
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import Rule, Task

NO_RULES = 0


class ConditionalSetters:
    """The conditional effects on one variable. Actions with the same ones share a `kind`."""

    def __init__(self, task: Task, arrays: TaskArrays, index: int, rules: Indices) -> None:
        """`rules` are the numbers of these effects in `arrays`, in order."""
        self._task, self._index = task, index
        by_action: dict[int, list[Rule]] = {}
        owners = arrays.conditional_owners[rules].tolist()
        for action, rule in zip(owners, arrays.conditional.take(rules).objects(), strict=True):
            by_action.setdefault(action, []).append(rule)
        kinds: dict[tuple[Rule, ...], int] = {(): NO_RULES}
        self.kind = np.full(len(task.actions), NO_RULES)
        for action, own in by_action.items():
            self.kind[action] = kinds.setdefault(tuple(own), len(kinds))
        self._rules = list(kinds)

    def outcomes(self, pattern: tuple[int, ...], actions: Indices, sources: Indices) -> Flags:
        """(steps, values): the variable may have the value after the action from that state."""
        variables = self._task.variables
        digits = np.unravel_index(sources, [variables[v].size for v in pattern])
        result = np.empty((len(sources), variables[self._index].size), bool)
        kinds = self.kind[actions]
        order = np.argsort(kinds, kind="stable")
        present, starts = np.unique(kinds[order], return_index=True)
        for kind, rows in zip(present, np.split(order, starts)[1:], strict=True):
            read, table = self._table(self._rules[kind], pattern)
            result[rows] = table[tuple(digits[pattern.index(v)][rows] for v in read)]
        return result

    def _table(self, rules: tuple[Rule, ...], pattern: tuple[int, ...]) -> tuple[list[int], Flags]:
        """The variables that matter, and the possible outcomes for each of their joint values."""
        variable_of, variables = self._task.variable_of, self._task.variables
        own = variables[self._index]
        mentioned = {variable_of[f] for rule in rules for f in rule.conditions}
        read = [*sorted(mentioned.intersection(pattern) - {self._index}), self._index]
        table = np.empty([*(variables[v].size for v in read), own.size], bool)
        table[...] = np.eye(own.size, dtype=bool)
        for rule in rules:
            wanted = {variable_of[f]: f - variables[variable_of[f]].first for f in rule.conditions}
            where = table[tuple(wanted.get(v, slice(None)) for v in read)]
            if all(v in pattern for v in wanted):
                where[...] = False
            where[..., rule.fluent - own.first] = True
        return read, table
