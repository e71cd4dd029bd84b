"""The door to HiGHS: linear and integer programs that minimize, and can be interrupted."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from aspland.solvers.support.lists import Floats, Indices

EPSILON = 1e-4
"""Values of a solution that differ by less count as equal."""

OPTIMAL, INFEASIBLE = "kOptimal", "kInfeasible"

Entries = tuple[Indices, Indices, float | Floats]
"""Some rows, counted from the first new one, their columns, and the coefficients."""

_OPTIONS: dict[str, str | float] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.5,  # Costs are whole.
    "presolve": "off",  # With costs in the millions, it has led to solve errors.
}


class OutOfTime(Exception):
    """The program's deadline has passed. It can be solved again with a later one."""


class Unsolved(RuntimeError):
    """HiGHS found neither an optimum nor that there is none."""


class LinearProgram:
    """No column is negative. `deadline` is in processor time."""

    def __init__(self, poll: Callable[[], None] = lambda: None, **options: str | float) -> None:
        import highspy  # Slow to import, and easy tasks need no program.

        self._poll = poll
        self._highs: Any = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            self._highs.setOptionValue(name, value)
        self._highs.cbSimplexInterrupt += self._interrupt
        self._highs.cbMipInterrupt += self._interrupt
        self._stop: Exception | None = None
        self.deadline = math.inf

    @property
    def entries(self) -> int:
        return int(self._highs.getNumNz())

    @property
    def rows(self) -> int:
        return int(self._highs.getNumRow())

    def clear(self) -> None:
        self._highs.clearModel()

    def add_columns(self, costs: ArrayLike, upper: ArrayLike = math.inf) -> Indices:
        costs = np.array(costs, float)
        first, count, none = self._highs.getNumCol(), len(costs), np.empty(0, np.int32)
        bounds = np.zeros(count), np.full(count, upper, float)
        self._highs.addCols(count, costs, *bounds, 0, none, none, np.empty(0))
        return np.arange(first, first + count)

    def add_rows(self, lower: Floats, upper: ArrayLike, entries: Sequence[Entries]) -> Indices:
        first, count = self._highs.getNumRow(), len(lower)
        rows = np.concatenate([rows for rows, _, _ in entries])
        columns = np.concatenate([columns for _, columns, _ in entries]).astype(np.int32)
        values = np.concatenate([np.full(len(rows), value, float) for rows, _, value in entries])
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(count)).astype(np.int32)
        matrix = len(rows), starts, columns[order], values[order]
        if (
            self._highs.addRows(count, lower, np.full(count, upper, float), *matrix).name
            == "kError"
        ):
            raise RuntimeError("HiGHS refused some rows")
        return np.arange(first, first + count)

    def add_limits(self, sums: Sequence[Mapping[int, SupportsFloat]], upper: ArrayLike) -> None:
        """A row for each weighted sum of some columns, which may be at most `upper`."""
        rows = np.arange(len(sums)).repeat([len(weights) for weights in sums])
        columns = np.array([column for weights in sums for column in weights], np.intp)
        values = np.array([weight for weights in sums for weight in weights.values()], float)
        self.add_rows(np.full(len(sums), -np.inf), upper, [(rows, columns, values)])

    def bound_rows(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._highs.changeRowsBounds(*_ranges(rows, lower, upper))

    def bound_columns(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._highs.changeColsBounds(*_ranges(columns, lower, upper))

    def bounds_of(self, column: int) -> tuple[float, float]:
        _, _, lower, upper, _ = self._highs.getCol(column)
        return lower, upper

    def set_whole(self, columns: Indices, whole: bool) -> None:
        kinds = np.full(len(columns), whole, np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)
        if whole:
            self._highs.clearSolver()  # Or it would try to repair the linear solution first.

    def run(self) -> str:
        """OPTIMAL, INFEASIBLE or another status of HiGHS. Raises what `check` does."""
        self._highs.run()
        stop, self._stop = self._stop, None
        if stop is not None:
            raise stop
        status: str = self._highs.getModelStatus().name
        if status == "kMemoryLimit":
            raise MemoryError
        return status

    def optimum(self, whole: bool = False) -> float:
        """After an optimal run. That of an integer program is its proved bound."""
        info = self._highs.getInfo()
        return float(info.mip_dual_bound if whole else info.objective_function_value)

    def values(self) -> Floats:
        """For each column. Zeros if the last run found nothing."""
        solution = self._highs.getSolution()
        found = solution.value_valid
        return np.array(solution.col_value) if found else np.zeros(self._highs.getNumCol())

    def duals(self) -> Floats:
        """For each row. Zeros if the last run found none."""
        solution = self._highs.getSolution()
        found = solution.dual_valid
        return np.array(solution.row_dual) if found else np.zeros(self._highs.getNumRow())

    def reduced_costs(self) -> Floats:
        """For each column, after an optimal run of a linear program."""
        return np.array(self._highs.getSolution().col_dual)

    def check(self) -> None:
        """Raises what `poll` does, or OutOfTime once the deadline has passed."""
        self._poll()
        if time.process_time() > self.deadline:
            raise OutOfTime

    def _interrupt(self, event: Any) -> None:
        # The dual bound in an event is never reported: it may be that of a restricted program,
        # such as the one that HiGHS solves to repair a starting solution.
        try:
            self.check()
        except Exception as stop:  # HiGHS would swallow it, so `run` raises it instead.
            self._stop = self._stop or stop
        # HiGHS keeps the flag from one run to the next.
        event.interrupt(self._stop is not None)


def _ranges(numbers: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> tuple[object, ...]:
    numbers = np.array(numbers, np.int32)
    count = len(numbers)
    return count, numbers, np.full(count, lower, float), np.full(count, upper, float)
