"""Which rounds a job has, and the result that they add up to. No processes."""

from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.explanation import Inquiry
from aspland.daemon.job.publisher import Announcer
from aspland.daemon.job.ranking import Listing
from aspland.daemon.job.report_handler import Question, Referee
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Result, SolverSummary


class Course:
    """The `first` round decides the job's status. Further ones list plans, or explain."""

    def __init__(self, spec: JobSpec, announcer: Announcer, log: FilteringBoundLogger) -> None:
        self.first = Question(Referee(announcer))
        self._spec = spec
        self._announcer = announcer
        self._log = log
        self._verdict: policy.Finish | None = None
        self._sequel: Listing | Inquiry | None = None

    @property
    def decided(self) -> bool:
        """Whether the status is proved, so that a failing round can no longer fail the job."""
        return self._sequel is not None

    @property
    def falls_short(self) -> bool:
        """Whether the further rounds have left open some of what was asked."""
        return self._sequel is not None and not (self._sequel.complete or self._sequel.refutation)

    def conclude(self, verdict: policy.Finish) -> None:
        """The latest round has ended."""
        if self._sequel is not None:
            self._sequel.conclude(verdict)
            return
        self._verdict = verdict
        self._announcer.release_bound(last=True)
        if verdict.status == "optimal" and self._spec.lists_plans:
            self._sequel = Listing(self._spec, self._announcer, self._log)
        elif verdict.status == "unsolvable" and self._spec.explain:
            self._sequel = Inquiry(self.first.referee, self._log)
        if self._sequel is not None:
            self._announcer.keep_proof(verdict.status, verdict.message)

    def next_question(self) -> Question | None:
        return None if self._sequel is None else self._sequel.next_question()

    def result(self, solvers: list[SolverSummary], stop: policy.Finish | None = None) -> Result:
        """`stop` is the limit or the cancellation that ended the job, if one did."""
        assert self._verdict is not None
        result = self._announcer.standing.result(
            self._verdict.status, self._verdict.message, solvers
        )
        if self._sequel is None:
            return result
        if refutation := self._sequel.refutation:
            result = replace(result, plans_complete=False) if self._spec.lists_plans else result
            return replace(result, status="error", message=refutation, lower_bound=0)
        return self._sequel.amend(result, "" if stop is None else stop.message)
