"""The one place where costs pass between the job's unit and that of a form of its task."""

import math
from fractions import Fraction

from msgspec.structs import replace

from aspland.protocol import reports


class CostConverter:
    """For the solvers of one form of the task. One of their units is `rate` of the job's."""

    def __init__(self, form: str, rate: Fraction) -> None:
        self._form = form
        self._rate = rate

    def to_job(self, report: reports.SolverReport) -> reports.SolverReport:
        match report:
            case reports.PlanFound():
                return replace(report, cost=self._exact(report.cost))
            case reports.Saturation():
                return replace(report, bound=self._at_least(report.bound))
            case reports.LowerBound():
                value = None if report.value is None else self._at_least(report.value)
                # The two forms differ in their actions, so their makespans do not compare.
                return replace(report, value=value, semantics=f"{self._form} {report.semantics}")
        return report

    def to_solvers(self, lower: float, upper: float) -> reports.Bounds:
        """The floor is rounded down: solvers report only bounds that are above it."""
        cutoff = None if upper == math.inf else math.ceil(int(upper) / self._rate)
        return reports.Bounds(
            None if cutoff is None or cutoff > reports.MAX_TOTAL else cutoff,
            min(int(lower) // self._rate, reports.MAX_TOTAL),
        )

    def _exact(self, cost: int) -> int:
        whole, rest = divmod(cost * self._rate, 1)
        assert not rest, "the job's unit does not divide a plan's cost"
        return whole

    def _at_least(self, bound: int) -> int:
        return math.ceil(bound * self._rate)
