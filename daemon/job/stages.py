"""Which stages a job has, and the result that they add up to. No processes."""

from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.explanation import ExplanationStages
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.ranking import RankingStage
from aspland.daemon.job.report_handler import ReportHandler, Stage
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Result, SolverSummary


class Stages:
    """The `first` stage decides the job's status. Further ones list plans, or explain."""

    def __init__(self, spec: JobSpec, publisher: Publisher, log: FilteringBoundLogger) -> None:
        self.first = Stage(ReportHandler(publisher))
        self._spec = spec
        self._publisher = publisher
        self._log = log
        self._verdict: policy.Finish | None = None
        self._further: RankingStage | ExplanationStages | None = None

    @property
    def decided(self) -> bool:
        """Whether the status is proved, so that a failing stage can no longer fail the job."""
        return self._further is not None

    @property
    def falls_short(self) -> bool:
        """Whether the further stages have left open some of what was asked."""
        return self._further is not None and not (
            self._further.complete or self._further.refutation
        )

    def conclude(self, verdict: policy.Finish) -> None:
        """The latest stage has ended."""
        if self._further is not None:
            self._further.conclude(verdict)
            return
        self._verdict = verdict
        self._publisher.release_bound(last=True)
        if verdict.status == "optimal" and self._spec.lists_plans:
            self._further = RankingStage(self._spec, self._publisher, self._log)
        elif verdict.status == "unsolvable" and self._spec.explain:
            self._further = ExplanationStages(self.first.handler, self._log)
        if self._further is not None:
            self._publisher.keep_proof(verdict.status, verdict.message)

    def next_stage(self) -> Stage | None:
        return None if self._further is None else self._further.next_stage()

    def result(self, solvers: list[SolverSummary], stop: policy.Finish | None = None) -> Result:
        """`stop` is the limit or the cancellation that ended the job, if one did."""
        assert self._verdict is not None
        result = self._publisher.findings.result(
            self._verdict.status, self._verdict.message, solvers
        )
        if self._further is None:
            return result
        if refutation := self._further.refutation:
            result = replace(result, plans_complete=False) if self._spec.lists_plans else result
            return replace(result, status="error", message=refutation, lower_bound=0)
        return self._further.amend(result, "" if stop is None else stop.message)
