"""A task in NumPy's terms. A batch of states is a matrix with a row of values for each state."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .task import Fluents, Rule, Task

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]
States = NDArray[np.unsignedinteger[Any]]


class Rules(NamedTuple):
    conditions: Numbers
    fluents: Numbers


class Arrays:
    """A list of fluents is a row of a matrix, filled up with `always`, which holds in any state.

    That is the only value of one more variable, the last column of a state. `rules` are those of
    all actions in order, and `owners` their actions.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.always = task.firsts[-1]
        self.variable_of = np.array([*task.variable_of, len(task.sizes)], np.int64)
        values = np.arange(self.always + 1) - np.array(task.firsts)[self.variable_of]
        self.value_of: States = values.astype(np.min_scalar_type(max(task.sizes, default=1)))
        self.init: States = self.value_of[None, [*task.init, self.always]]
        self.goal = self._rows([task.goal])
        self.pre = self._rows([action.pre for action in task.actions])
        self.effects = self._rows([action.effects for action in task.actions])
        self.rules = self._rules([rule for action in task.actions for rule in action.rules])
        counts = np.array([len(action.rules) for action in task.actions], np.int64)
        self.owners = np.arange(len(task.actions)).repeat(counts)
        self.strata = [self._rules(stratum) for stratum in task.strata]

    def _rows(self, lists: Sequence[Fluents]) -> Numbers:
        width = max([1, *map(len, lists)])
        rows = [(*fluents, *[self.always] * (width - len(fluents))) for fluents in lists]
        return np.array(rows, np.int64).reshape(len(lists), width)

    def _rules(self, rules: Sequence[Rule]) -> Rules:
        fluents = np.array([rule.fluent for rule in rules], np.int64)
        return Rules(self._rows([rule.conditions for rule in rules]), fluents)
