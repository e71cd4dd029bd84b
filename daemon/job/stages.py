"""Which stages a job has, and the result that they add up to. No processes."""

from fractions import Fraction

from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.certification import CERTIFIABLE, CertificationStage
from aspland.daemon.job.explanation import ExplanationStages
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.ranking import RankingStage
from aspland.daemon.job.report_handler import ReportHandler, Stage
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import PROVED, Result, SolverSummary

_Further = CertificationStage | RankingStage | ExplanationStages


class Stages:
    """The `first` stage decides the job's status. Further ones certify, list plans, or explain."""

    def __init__(self, spec: JobSpec, publisher: Publisher, log: FilteringBoundLogger) -> None:
        self.first = Stage(ReportHandler(publisher, Fraction(str(spec.gap))))
        self._spec = spec
        self._publisher = publisher
        self._log = log
        self._verdict: policy.Finish | None = None
        self._further: list[_Further] = []
        self._running: _Further | None = None

    @property
    def decided(self) -> bool:
        """Whether the status stands, so that a failing stage can no longer fail the job."""
        return bool(self._further)

    @property
    def falls_short(self) -> bool:
        """Whether the further stages have left open some of what was asked."""
        return not self._refutation and not all(further.complete for further in self._further)

    @property
    def _refutation(self) -> str:
        return next((further.refutation for further in self._further if further.refutation), "")

    def conclude(self, verdict: policy.Finish) -> None:
        """The latest stage has ended."""
        if self._running is not None:
            self._running.conclude(verdict)
            return
        self._verdict = verdict
        self._publisher.release_bound(last=True)
        if verdict.status in CERTIFIABLE and self._spec.certify:
            self._further.append(CertificationStage(verdict.status, self._publisher))
        if verdict.status == "optimal" and self._spec.lists_plans:
            self._further.append(RankingStage(self._spec, self._publisher, self._log))
        elif verdict.status == "unsolvable" and self._spec.explain:
            self._further.append(ExplanationStages(self.first.handler, self._log))
        if self._further and verdict.status in PROVED:
            self._publisher.keep_proof(verdict.status, verdict.message)

    def next_stage(self) -> Stage | None:
        for further in [] if self._refutation else self._further:
            if (stage := further.next_stage()) is not None:
                self._running = further
                return stage
        return None

    def result(self, solvers: list[SolverSummary], stop: policy.Finish | None = None) -> Result:
        """`stop` is the limit or the cancellation that ended the job, if one did."""
        assert self._verdict is not None
        result = self._publisher.findings.result(
            self._verdict.status, self._verdict.message, solvers
        )
        if refutation := self._refutation:
            result = replace(result, plans_complete=False) if self._spec.lists_plans else result
            bound = self._publisher.findings.trivial_bound
            result = replace(result, lower_bound=bound, exact_lower_bound=None)
            return replace(result, status="error", message=refutation)
        for further in self._further:
            result = further.amend(result, "" if stop is None else stop.message)
        return result
