"""The integer program over action counts, in HiGHS. Every plan's counts satisfy every row."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus

from aspland.solvers.abstractions.projections import Costs, Projection
from aspland.solvers.counting.linear import LinearProgram
from aspland.solvers.session import Session
from aspland.solvers.task.arrays import ABSENT, TaskArrays

EPSILON = 1e-4
_ABSOLUTE_SLACK = 1e-3
_RELATIVE_SLACK = 1e-7


def safe_ceiling(value: float) -> int:
    """The least whole cost that a floating-point bound allows, erring downwards."""
    return max(0, math.ceil(value - _ABSOLUTE_SLACK - _RELATIVE_SLACK * abs(value)))


class Solution(NamedTuple):
    """`whole` covers the indicators too. Only a linear program has `reduced_costs`."""

    value: float
    whole: bool
    counts: Costs
    reduced_costs: Costs


class CountingProgram(LinearProgram):
    """The first columns are the actions' counts. Flows and indicators follow."""

    def __init__(self, session: Session, task: TaskArrays) -> None:
        super().__init__(session.poll)
        self._session = session
        self._actions = len(session.task.actions)
        self._whole = list(self._add_columns(task.costs.tolist()))
        self._indicators: dict[tuple[int, int], int] = {}
        self._cutoff = math.inf
        self._add_state_equation(task)

    def _add_state_equation(self, task: TaskArrays) -> None:
        """A fluent is produced at least as often as it is consumed, give or take its two ends."""
        actions, produced = task.effects.owners, task.effects.items
        consumed = task.value_in(task.pre, actions, task.variable_of[produced])
        changes = consumed != produced
        known = changes & (consumed != ABSENT)
        lower = np.zeros(len(task.names))
        lower[task.goal] += 1
        lower[task.init] -= 1
        entries = [
            (produced[changes], actions[changes], 1.0),
            (consumed[known], actions[known], -1.0),
        ]
        self._add_rows(lower, np.full(len(lower), np.inf), entries)

    def add_flow(self, projection: Projection) -> None:
        """A plan is one unit of flow from the initial state to a goal, and pays for it by label."""
        flows = self._add_columns([0] * len(projection.labels))
        lower = -(np.arange(len(projection.alive)) == projection.init).astype(float)
        kept = projection.alive | (lower < 0)
        row_of = np.cumsum(kept) - 1
        upper = np.where(projection.goals, np.inf, lower)
        lower = np.where(projection.goals, lower, upper)
        if not projection.alive[projection.init]:
            lower = upper = np.ones(len(kept))
        entries = [
            (row_of[projection.targets], flows, 1.0),
            (row_of[projection.sources], flows, -1.0),
        ]
        self._add_rows(lower[kept], upper[kept], entries)
        entries = [(projection.label_of, projection.actions, 1.0), (projection.labels, flows, -1.0)]
        self._add_rows(
            np.zeros(len(projection.loops)), np.where(projection.loops, np.inf, 0), entries
        )

    def add_cut(self, needs: Iterable[tuple[int, int]]) -> None:
        """Require that for one of the pairs, the action is used at least that often."""
        columns = np.array([self._indicator(action, count) for action, count in needs], np.intp)
        self._add_rows(np.ones(1), np.full(1, np.inf), [(np.zeros_like(columns), columns, 1.0)])

    def _indicator(self, action: int, count: int) -> int:
        if count == 1:
            return action
        if (action, count) not in self._indicators:
            column, row = self._add_columns([0], upper=1), np.zeros(1, np.intp)
            self._add_rows(
                np.zeros(1), np.full(1, np.inf), [(row, row + action, 1.0), (row, column, -count)]
            )
            self._whole.append(column[0])
            self._indicators[action, count] = int(column[0])
        return self._indicators[action, count]

    def forbid(self, actions: list[int]) -> None:
        """From here on, the program speaks only of plans cheaper than the present cutoff."""
        self._cutoff = self._session.cutoff
        zeros = np.zeros(len(actions))
        self._highs.changeColsBounds(len(actions), np.array(actions, np.int32), zeros, zeros)

    def solve(self, *, whole: bool) -> Solution | None:
        """Solve and report the bound. None if infeasible. Raises Stop as the session does."""
        self.check()
        columns = np.array(self._whole, np.int32)
        self._highs.changeColsIntegrality(
            len(columns), columns, np.full(len(columns), whole, np.uint8)
        )
        if whole:
            self._highs.clearSolver()  # Or it would try to repair the linear solution first.
        status = self._run()
        if status == HighsModelStatus.kInfeasible:
            self._session.bound(self._cutoff)
            return None
        if status != HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with {status.name}")
        info, solution = self._highs.getInfo(), self._highs.getSolution()
        value = info.mip_dual_bound if whole else info.objective_function_value
        self._session.bound(min(safe_ceiling(value), self._cutoff))
        values = np.array(solution.col_value)
        rounding = np.abs(values[columns] - values[columns].round()).max()
        reduced_costs = np.array([] if whole else solution.col_dual[: self._actions])
        return Solution(value, rounding < EPSILON, values[: self._actions], reduced_costs)
