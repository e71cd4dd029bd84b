"""A job as the daemon keeps it, and the states that it may pass through."""

import time

from msgspec import Struct
from msgspec.structs import replace

from aspland.daemon.job.standing import Standing
from aspland.protocol.events import JobState
from aspland.protocol.results import Result
from aspland.protocol.service import Job

_NEXT: dict[JobState, tuple[JobState, ...]] = {
    "queued": ("running", "done"),
    "running": ("queued", "done"),
    "done": (),
}


class Record(Struct, frozen=True, kw_only=True):
    """Stored as JSON, so a new field needs a default.

    `owner` is empty if the submitter is not known. `deadline` is in seconds since the Unix epoch.
    `crashes` counts the runs that ended because workers died, and `interruptions` those during
    which the daemon did. `displaced` is set once the job has had to make room for another.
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
    displaced: bool = False
    standing: Standing = Standing()
    result: Result | None = None

    def moved(self, state: JobState, result: Result | None = None) -> "Record":
        if state not in _NEXT[self.state]:
            raise RuntimeError(f"job {self.job} cannot go from {self.state} to {state}")
        return replace(self, state=state, result=result, finished=time.time() if result else None)

    def snapshot(self, with_result: bool = False) -> Job:
        best = self.result or self.standing.result("incomplete", "", [])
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
        )
