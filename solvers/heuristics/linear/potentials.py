"""A linear program over action counts that starts from any state, or any mix of states."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.projections.projector import Projection
from aspland.solvers.heuristics.regions import Landmark, Pending
from aspland.solvers.support.linear import OPTIMAL, LinearProgram, OutOfTime
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.task.arrays import Values


class Solution(NamedTuple):
    """`counts` and `reduced_costs` have an entry for each action, and `duals` for each row."""

    counts: Floats
    reduced_costs: Floats
    duals: Floats


class StateProgram(LinearProgram):
    """`flows` and `landmarks` have the rows of each projection's live states and each landmark."""

    def __init__(self, costs: Floats, poll: Callable[[], None]) -> None:
        super().__init__(poll)
        self._actions = self.add_columns(costs)
        self.flows: list[tuple[Projection, Indices]] = []
        self.landmarks: dict[Landmark, int] = {}

    def add_projection(self, projection: Projection) -> None:
        """Balance the flow in each live state. `solve` says where it springs.

        Most labels have one transition and no loop. Their actions' counts stand for its flow, which
        saves a row and a column each.
        """
        moves = np.bincount(projection.labels, minlength=len(projection.loops))
        plain = (moves == 1) & ~projection.loops
        move_of = np.zeros(len(plain), np.intp)
        move_of[projection.labels] = np.arange(len(projection.labels))
        direct = plain[projection.label_of]
        shared = (~plain[projection.labels]).nonzero()[0]
        flows = self.add_columns([0] * len(shared))
        columns = np.concatenate([projection.actions[direct], flows])
        moved = np.concatenate([move_of[projection.label_of[direct]], shared])
        row_of, zeros = (
            np.cumsum(projection.alive) - 1,
            np.zeros(np.count_nonzero(projection.alive)),
        )
        entries = [
            (row_of[projection.targets[moved]], columns, 1.0),
            (row_of[projection.sources[moved]], columns, -1.0),
        ]
        self.flows.append((projection, self.add_rows(zeros, zeros, entries)))
        linked = ~plain & ((moves > 0) | ~projection.loops)
        row_of, users = np.cumsum(linked) - 1, linked[projection.label_of]
        entries = [
            (row_of[projection.label_of[users]], projection.actions[users], 1.0),
            (row_of[projection.labels[shared]], flows, -1.0),
        ]
        upper = np.where(projection.loops[linked], np.inf, 0)
        self.add_rows(np.zeros(len(upper)), upper, entries)

    def add_landmark(self, landmark: Landmark) -> None:
        if landmark not in self.landmarks:
            columns = np.array(landmark.actions, np.intp)
            entries = [(np.zeros_like(columns), columns, 1.0)]
            (self.landmarks[landmark],) = self.add_rows(np.ones(1), np.inf, entries)

    def solve(self, states: Values) -> Solution | None:
        """The optimum for the mean of the states. None if there is none, or none in time."""
        for projection, rows in self.flows:
            places = np.ravel_multi_index(projection.place(states), projection.shape)
            supply = np.bincount(places, minlength=len(projection.alive))
            lower = -supply[projection.alive] / states.shape[1]
            self.bound_rows(
                rows, lower, np.where(projection.goals[projection.alive], np.inf, lower)
            )
        lower = Pending(list(self.landmarks))(states).mean(axis=1, dtype=float)
        self.bound_rows([*self.landmarks.values()], lower, np.inf)
        try:
            if self.run() != OPTIMAL:
                return None
        except OutOfTime:
            return None
        actions = self._actions
        return Solution(self.values()[actions], self.reduced_costs()[actions], self.duals())
