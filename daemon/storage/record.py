"""A job as the daemon keeps it, and the states that it may pass through."""

import time

from msgspec import Struct, field
from msgspec.structs import replace

from aspland.daemon.job.findings import Findings
from aspland.protocol.events import JobState
from aspland.protocol.results import Result
from aspland.protocol.service import Job

MAX_REFUNDS = 10
"""Further lost searches are charged, so that a job with a time limit ends whatever happens."""

_NEXT: dict[JobState, tuple[JobState, ...]] = {
    "queued": ("queued", "running", "done"),  # A paused job is queued anew if it is evicted.
    "running": ("queued", "done"),
    "done": (),
}


class Record(Struct, frozen=True, kw_only=True):
    """Stored as JSON, so a new field needs a default.

    `owner` is empty if the submitter is not known. `deadline` is in seconds since the Unix epoch.
    `crashes` counts the runs that ended because workers died, and `interruptions` those during
    which the daemon did. `evictions` counts those that had to give up their memory, and
    `memory_held` is the most that one of these had. `refunds` counts lost searches given back.
    """

    job: str
    number: int = 0
    key: str | None = None
    digest: str = ""
    owner: str = ""
    priority: int = 0
    labels: dict[str, str] = {}
    inputs: list[str] = []
    time_limit: float | None = None
    deadline: float | None = None
    memory_limit: int
    submitted: float
    finished: float | None = None
    state: JobState = "queued"
    seq: int = 0
    crashes: int = 0
    interruptions: int = 0
    evictions: int = 0
    memory_held: int = 0
    refunds: int = 0
    findings: Findings = field(default=Findings(), name="standing")  # Its name in released stores.
    result: Result | None = None

    def moved(self, state: JobState, result: Result | None = None) -> "Record":
        if state not in _NEXT[self.state]:
            raise RuntimeError(f"job {self.job} cannot go from {self.state} to {state}")
        return replace(self, state=state, result=result, finished=time.time() if result else None)

    def refunded(self, *, counted: bool = True) -> "Record":
        """The search was lost through no fault of the job's, so its time limit begins anew."""
        findings = self.findings
        if self.refunds >= MAX_REFUNDS or findings.refunded == findings.seconds:
            return self
        findings = replace(findings, refunded=findings.seconds)
        return replace(self, findings=findings, refunds=self.refunds + counted)

    def evicted(self, memory_held: int) -> "Record":
        most = max(self.memory_held, memory_held)
        return replace(self.refunded(), evictions=self.evictions + 1, memory_held=most)

    def snapshot(self, with_result: bool = False) -> Job:
        best = self.result or self.findings.result("incomplete", "", [])
        return Job(
            job=self.job,
            number=self.number,
            state=self.state,
            seq=self.seq,
            status=self.result.status if self.result else None,
            cost=best.cost,
            lower_bound=best.lower_bound,
            priority=self.priority,
            labels=self.labels,
            inputs=self.inputs,
            submitted=self.submitted,
            finished=self.finished,
            seconds=best.seconds,
            result=self.result if with_result else None,
            owner=self.owner or None,
            deadline=self.deadline,
        )
