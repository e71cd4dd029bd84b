"""A linear program in HiGHS that can be interrupted."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus

from aspland.solvers.heuristics.projections.projector import Costs
from aspland.solvers.task.lists import Indices

EPSILON = 1e-4


class OutOfTime(Exception):
    """The program's deadline has passed. It can be solved again with a later one."""


class LinearProgram:
    def __init__(self, poll: Callable[[], None]) -> None:
        self._poll = poll
        self._highs: Any = highspy.Highs()
        self._set(output_flag=False, threads=1, mip_rel_gap=0.0, mip_abs_gap=0.5)
        # With costs in the millions, presolve has led to solve errors.
        self._set(presolve="off")
        self._highs.cbSimplexInterrupt += self._interrupt
        self._highs.cbMipInterrupt += self._interrupt
        self._stop: BaseException | None = None
        self._columns = self._rows = 0
        self.deadline = math.inf

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    @property
    def entries(self) -> int:
        return int(self._highs.getNumNz())

    def _clear(self) -> None:
        self._highs.clearModel()
        self._columns = self._rows = 0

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
    ) -> Indices:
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
        self._rows += len(lower)
        return np.arange(self._rows - len(lower), self._rows)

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
        self._poll()
        if time.process_time() > self.deadline:
            raise OutOfTime
