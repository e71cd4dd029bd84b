"""The stage after `optimal` that lists further plans, and the list itself. No processes."""

import sys
from collections.abc import Callable
from fractions import Fraction

from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.findings import Findings
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.report_handler import PREPARER, ReportHandler, Stage
from aspland.protocol import reports
from aspland.protocol.jobs import MAX_LISTED_BYTES, MAX_PLANS, JobSpec
from aspland.protocol.results import ListedPlan, Result
from aspland.protocol.text import format_size

_BYTES_AROUND_A_STEP = len('"",')

_COMPLETE = policy.Finish("optimal", "")

_Take = Callable[[reports.Ranked, Callable[[int], Fraction]], policy.Finish | None]


class _RankingHandler(ReportHandler):
    """Hands the plans to `take`, with the meaning of their costs, until that has a verdict."""

    def __init__(self, publisher: Publisher, take: _Take) -> None:
        super().__init__(publisher)
        self._take = take

    def handle(self, log: FilteringBoundLogger, sender: str, report: reports.Report) -> None:
        if self.verdict is not None or isinstance(report, reports.PlanFound | reports.LowerBound):
            return  # That bounds meet is no news, and must not end this stage.
        super().handle(log, sender, report)
        if isinstance(report, reports.Ranked):
            self.verdict = self._take(report, self.publisher.exact)
        elif (
            isinstance(report, reports.Ended)
            and sender != PREPARER
            and report.outcome == "finished"
        ):
            self.verdict = policy.Finish(
                "incomplete", f"{sender} {report.message or 'ended early'}"
            )


class RankingStage:
    """The job's optimal plan comes first, whichever plans the ranking finds at its cost."""

    def __init__(self, spec: JobSpec, publisher: Publisher, log: FilteringBoundLogger) -> None:
        self.refutation = ""
        self._spec = spec
        self._publisher = publisher
        self._log = log
        self._findings = publisher.findings
        self._plans: list[ListedPlan] = []
        self._seen: set[tuple[str, ...]] = set()
        self._bytes = 0
        self._confirmed = False
        self._verdict: policy.Finish | None = _COMPLETE
        if (optimal := self._findings.incumbent) is not None and not self._findings.over_budget:
            self._verdict = self._add(optimal)

    @property
    def complete(self) -> bool:
        return self._verdict == _COMPLETE

    def next_stage(self) -> Stage | None:
        if self._verdict is not None:
            return None
        self._publisher.progress(self._log, "ranking", reports.Progress("looking for more plans"))
        publisher = self._publisher.for_further_stage(Findings(), progress=True)
        optimum = reports.Optimum(self._plans[0].plan, str(Fraction(self._findings.cost or 0)))
        return Stage(_RankingHandler(publisher, self._take), ranking=optimum)

    def conclude(self, verdict: policy.Finish) -> None:
        self._verdict = verdict
        if verdict.status == "unsolvable":
            self._refute()

    def amend(self, result: Result, stopped: str) -> Result:
        """`stopped` says what cut the job short, if anything did."""
        message, complete = result.message, self.complete
        if not complete:
            reason = stopped if self._verdict is None else self._verdict.message
            message += f"; the list of plans is not complete: {reason}"
        return replace(result, plans=self._plans, plans_complete=complete, message=message)

    def _take(
        self, ranked: reports.Ranked, exact: Callable[[int], Fraction]
    ) -> policy.Finish | None:
        optimum = Fraction(self._findings.cost or 0)
        for plan in ranked.plans:
            cost = exact(plan.cost)
            if cost < optimum or (cost > optimum and not self._confirmed):
                return self._refute()
            self._confirmed = True
            steps = list(map(sys.intern, plan.steps))  # Plans share most of their steps.
            if verdict := self._add(self._findings.listed(steps, cost, plan.violated)):
                return verdict
        if not ranked.last:
            return None
        return _COMPLETE if self._confirmed else self._refute()

    def _add(self, plan: ListedPlan) -> policy.Finish | None:
        """Returns a verdict if the list is to end here."""
        key = tuple(sorted(plan.plan) if self._spec.unordered else plan.plan)
        if key in self._seen:
            return None
        if len(self._plans) == MAX_PLANS:
            return policy.Finish("incomplete", f"there are more than the limit of {MAX_PLANS:,}")
        self._bytes += len("".join(key).encode()) + _BYTES_AROUND_A_STEP * len(key)
        if self._plans and self._bytes > MAX_LISTED_BYTES:
            limit = format_size(MAX_LISTED_BYTES)
            return policy.Finish("incomplete", f"their text reached the limit of {limit}")
        self._seen.add(key)
        self._plans.append(plan)
        return _COMPLETE if len(self._plans) == self._spec.plans else None

    def _refute(self) -> policy.Finish:
        self.refutation = "the ranking of plans disagrees with the proved optimum; this is a bug"
        return policy.Finish("error", self.refutation)
