"""The stage that certifies a job's answer, or else the best bound that it can. No processes."""

import math
from fractions import Fraction

from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.findings import MINUS_INFINITY, Findings
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.report_handler import CERTIFIER, ReportHandler, Stage
from aspland.protocol import reports
from aspland.protocol.results import PROVED, Result, Status, as_cost, exact_text

CERTIFIABLE = (*PROVED, "timeout", "memout", "incomplete")
"""The statuses of a job whose lower bound stands."""

_NOTHING_TO_CERTIFY = policy.Finish("incomplete", "no lower bound above 0 was found")


class _CertifierHandler(ReportHandler):
    """Keeps the latest certificate, which is the best, and what the certifier has refuted."""

    def __init__(self, publisher: Publisher) -> None:
        super().__init__(publisher)
        self.best: reports.Certified | None = None
        self.contradiction = ""

    def handle(self, log: FilteringBoundLogger, sender: str, report: reports.Report) -> None:
        if self.verdict is not None:
            return
        match report:
            case reports.Certified(bound):
                self.best = report
                note = reports.Progress(f"certified the lower bound {bound or 'infinity'}")
                self.publisher.progress(log, sender, note)
            case reports.Settled(status, message):
                self.contradiction = message if status == "error" else ""
                self.verdict = policy.Finish(status, message)
            case reports.Ended():
                self.publisher.progress(log, sender, report)
                self.verdict = _verdict_after(report)
            case _:
                super().handle(log, sender, report)


class CertificationStage:
    """For a `status` that is proved, only a certificate of the whole claim counts."""

    def __init__(self, status: Status, publisher: Publisher) -> None:
        self._findings = publisher.findings
        self._all_or_nothing = status in PROVED
        self._handler = _CertifierHandler(publisher.for_further_stage(Findings(), progress=True))
        self._verdict = (
            None if self._all_or_nothing or self._findings.has_bound else _NOTHING_TO_CERTIFY
        )

    @property
    def complete(self) -> bool:
        best = self._handler.best
        return best is not None and _value(best.bound) >= _value(self._findings.lower)

    @property
    def refutation(self) -> str:
        cause, best, cost = self._handler.contradiction, self._handler.best, self._findings.cost
        if best is not None and _value(best.bound) > _value(cost):
            cause = f"its bound {best.bound or 'infinity'} is above a checked plan's cost {cost}"
        return cause and f"the certifier contradicts the answer: {cause}; this is a bug"

    def next_stage(self) -> Stage | None:
        if self._verdict is not None:
            return None
        return Stage(self._handler, claim=reports.Claim(self._findings.plan, self._findings.lower))

    def conclude(self, verdict: policy.Finish) -> None:
        self._verdict = verdict

    def amend(self, result: Result, stopped: str) -> Result:
        """`stopped` says what cut the job short, if anything did."""
        best = self._handler.best
        if best is None or (self._all_or_nothing and not self.complete):
            reason = stopped if self._verdict is None else self._verdict.message
            return replace(result, message=f"{result.message}; no certificate: {reason}")
        bound = None if best.bound is None else Fraction(best.bound)
        return replace(
            result,
            certified=True,
            certified_bound=None if bound is None else as_cost(bound),
            exact_certified_bound=exact_text(bound),
            certificate=best.data,
        )


def _value(exact: str | None) -> Fraction | float:
    if exact == MINUS_INFINITY:
        return -math.inf
    return math.inf if exact is None else Fraction(exact)


def _verdict_after(ending: reports.Ended) -> policy.Finish:
    if ending.outcome == "memout":
        return policy.Finish("memout", f"{CERTIFIER} reached the memory limit")
    if ending.outcome == "crashed":
        return policy.Finish("error", f"crashed: {CERTIFIER} ({ending.message})")
    return policy.Finish("incomplete", ending.message or f"{CERTIFIER} ended short of the bound")
