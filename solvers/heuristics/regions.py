"""Landmarks that a search can use: whether one is still pending depends on the state alone.

A landmark's region is all that a state reaches without its actions, if deletes are ignored. No
other action leads out of the region. So if the goal is outside, every plan from every state
inside uses the landmark.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.analysis.closure import NEVER, closure
from aspland.solvers.analysis.relaxation import relaxation_of
from aspland.solvers.support.lists import Indices, flags_at
from aspland.solvers.task.arrays import TaskArrays, Values
from aspland.solvers.task.model import BASIC


class Landmark(NamedTuple):
    """`outside` has the pairs of a basic variable and a value that are not in the region."""

    actions: tuple[int, ...]
    outside: tuple[tuple[int, int], ...]


class Regions:
    def __init__(self, task: TaskArrays) -> None:
        self._task = task
        self._needs, self._adds, actions = relaxation_of(task)
        self._adders = actions[self._adds.owners]

    def fluents(self, state: Values) -> Indices:
        """The fluents of a state, with derived variables at their defaults."""
        task = self._task
        return np.where(task.layers == BASIC, task.firsts + state, task.init)

    def landmark(self, actions: list[int], state: Values) -> Landmark | None:
        """None if the state has a delete-free plan without these actions."""
        task = self._task
        barred = flags_at(np.array(actions, np.intp), len(task.costs) + 1)
        adds = self._adds.where(~barred[self._adders])
        outside = closure(self._needs, adds, self.fluents(state), len(task.names))[0] == NEVER
        if not outside[task.goal].any():
            return None
        fluents = (outside & (task.layers == BASIC)[task.variable_of]).nonzero()[0]
        variables = task.variable_of[fluents]
        values = fluents - task.firsts[variables]
        return Landmark(
            tuple(actions), tuple(zip(variables.tolist(), values.tolist(), strict=True))
        )


class Pending:
    """Tests many states against many landmarks, in one product of matrices."""

    def __init__(self, landmarks: list[Landmark]) -> None:
        pairs = sorted({pair for landmark in landmarks for pair in landmark.outside})
        column_of = {pair: column for column, pair in enumerate(pairs)}
        self._variables, self._values = np.array(pairs, np.intp).reshape(-1, 2).T
        self._outside = np.zeros((len(landmarks), len(pairs)), np.float32)
        for row, landmark in zip(self._outside, landmarks, strict=True):
            row[[column_of[pair] for pair in landmark.outside]] = 1

    def __call__(self, values: Values) -> NDArray[np.float32]:
        """(landmarks, states): 1 if the state is in the landmark's region, or else 0."""
        holds = values[self._variables] == self._values.astype(values.dtype)[:, None]
        pending: NDArray[np.float32] = (self._outside @ holds.astype(np.float32) == 0).astype(
            np.float32
        )
        return pending
