"""The integer program over action counts, in HiGHS. Every plan's counts satisfy every row."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus

from aspland.solvers.abstractions.projections import Costs, Projection
from aspland.solvers.session import Session
from aspland.solvers.task.arrays import ABSENT, TaskArrays
from aspland.solvers.task.lists import Indices

EPSILON = 1e-4
_ABSOLUTE_SLACK = 1e-3
_RELATIVE_SLACK = 1e-7


def safe_ceiling(value: float) -> int:
    """The least whole cost that a floating-point bound allows, erring downwards."""
    return max(0, math.ceil(value - _ABSOLUTE_SLACK - _RELATIVE_SLACK * abs(value)))


class OutOfTime(Exception):
    """The program's deadline has passed. It can be solved again with a later one."""


class Solution(NamedTuple):
    """`whole` covers the indicators too. Only a linear program has `reduced_costs`."""

    value: float
    whole: bool
    counts: Costs
    reduced_costs: Costs


class CountingProgram:
    """The first columns are the actions' counts. Flows and indicators follow."""

    def __init__(self, session: Session, task: TaskArrays) -> None:
        self._session = session
        self._actions = len(session.task.actions)
        self._highs: Any = highspy.Highs()
        self._set(output_flag=False, threads=1, mip_rel_gap=0.0, mip_abs_gap=0.5)
        # With costs in the millions, presolve has led to solve errors.
        self._set(presolve="off")
        self._highs.cbSimplexInterrupt += self._interrupt
        self._highs.cbMipInterrupt += self._interrupt
        self._stop: BaseException | None = None
        self._columns = 0
        self.deadline = math.inf
        self._whole = list(self._add_columns(task.costs.tolist()))
        self._indicators: dict[tuple[int, int], int] = {}
        self._cutoff = math.inf
        self._add_state_equation(task)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _add_columns(self, costs: Sequence[float], upper: float = math.inf) -> Indices:
        count, none = len(costs), np.empty(0, np.int32)
        self._highs.addCols(
            count,
            np.array(costs, float),
            np.zeros(count),
            np.full(count, upper),
            0,
            none,
            none,
            np.empty(0),
        )
        self._columns += count
        return np.arange(self._columns - count, self._columns)

    def _add_rows(
        self, lower: Costs, upper: Costs, entries: list[tuple[Indices, Indices, float]]
    ) -> None:
        """Each entry is some rows, their columns, and one coefficient for all."""
        rows = np.concatenate([entry[0] for entry in entries])
        columns = np.concatenate([entry[1] for entry in entries])
        values = np.concatenate([np.full(len(entry[0]), entry[2], float) for entry in entries])
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(len(lower))).astype(np.int32)
        status = self._highs.addRows(
            len(lower),
            lower,
            upper,
            len(rows),
            starts,
            columns[order].astype(np.int32),
            values[order],
        )
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused some rows")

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

    def _run(self) -> Any:
        self._highs.run()
        stop, self._stop = self._stop, None
        if stop is not None:
            raise stop
        status = self._highs.getModelStatus()
        if status == HighsModelStatus.kMemoryLimit:
            raise MemoryError
        return status

    def _interrupt(self, event: Any) -> None:
        # The dual bound in an event is never reported: it may be that of a restricted program,
        # such as the one that HiGHS solves to repair a starting solution.
        try:
            self.check()
        except Exception as stop:  # HiGHS would swallow it, so `_run` raises it instead.
            self._stop = self._stop or stop
        # HiGHS keeps the flag from one run to the next.
        event.interrupt(self._stop is not None)

    def check(self) -> None:
        """Raises Stop as the session does, or OutOfTime once the processor time is up."""
        self._session.poll()
        if time.process_time() > self.deadline:
            raise OutOfTime
