"""Requests to the daemon and its replies. Unknown fields are ignored, so either side can grow."""

from typing import Annotated, Generic, Literal, TypeVar

from msgspec import Meta, Struct

from aspland.protocol.events import Event, JobState
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Cost, Result, Status

VERSION = 1
MAX_PAGE = 1000
MAX_SHORT = 256

Short = Annotated[str, Meta(max_length=MAX_SHORT)]
Labels = Annotated[dict[Short, Short], Meta(max_length=32)]
Position = Annotated[int, Meta(ge=0, lt=1 << 62)]
ErrorCode = Literal[
    "malformed", "version", "limit", "unknown-job", "conflict", "storage", "internal"
]
T = TypeVar("T")


class Header(Struct, frozen=True, kw_only=True):
    """`v` is the protocol's version. `id` is any text, and comes back in the reply."""

    v: int
    id: Short = ""


class Request(Struct, frozen=True, kw_only=True, tag_field="op"):
    v: int = VERSION
    id: Short = ""


class Hello(Request, frozen=True, tag="hello"):
    """Replies with a Greeting."""


class Submit(Request, frozen=True, tag="submit"):
    """Replies with a Job, once it is stored. A second request with the same `key` gets that job.

    The job ends `deadline` seconds after its submission at the latest, however long it was queued.
    """

    spec: JobSpec
    key: Short | None = None
    priority: Annotated[int, Meta(ge=-10, le=10)] = 0
    labels: Labels = {}
    deadline: Annotated[float, Meta(gt=0, le=1e9)] | None = None


class GetStatus(Request, frozen=True, tag="status"):
    """Replies with a Job, without its result."""

    job: Short


class GetResult(Request, frozen=True, tag="result"):
    """Replies with a Job, with its result if it is done."""

    job: Short


class Wait(Request, frozen=True, tag="wait"):
    """As `result`, once the job is done or `timeout` seconds have passed."""

    job: Short
    timeout: Annotated[float, Meta(ge=0, le=3600)] = 60


class Cancel(Request, frozen=True, tag="cancel"):
    """Replies with a Job, once it is done. A job that was done already keeps its result."""

    job: Short


class CancelMatching(Request, frozen=True, tag="cancel-matching"):
    """Cancels the unfinished jobs with all these `labels`. Replies with Jobs, once they end."""

    labels: Annotated[dict[Short, Short], Meta(min_length=1, max_length=32)]


class ListJobs(Request, frozen=True, tag="list"):
    """Replies with Jobs, newest first. For the next page, give the last `number` as `before`."""

    state: JobState | None = None
    labels: Labels = {}
    before: Position | None = None
    limit: Annotated[int, Meta(ge=1, le=MAX_PAGE)] = 100


class GetEvents(Request, frozen=True, tag="events"):
    """Replies with a History: the job's stored events whose `seq` is above `after`."""

    job: Short
    after: Position = 0


class GetFeed(Request, frozen=True, tag="feed"):
    """Replies with a Feed: all jobs' events after a cursor. With none, only the current cursor."""

    cursor: Position | None = None


class GetStats(Request, frozen=True, tag="stats"):
    """Replies with Stats."""


AnyRequest = (
    Hello
    | Submit
    | GetStatus
    | GetResult
    | Wait
    | Cancel
    | CancelMatching
    | ListJobs
    | GetEvents
    | GetFeed
    | GetStats
)


class Greeting(Struct, frozen=True):
    """`events` is the endpoint to subscribe to. A host of `*` or `0.0.0.0` means the daemon's.

    `features` names each request and field that the daemon knows. Releases before 0.3.0 lack it.
    """

    release: str
    events: str
    max_message_size: int
    features: list[str] | None = None


class Job(Struct, frozen=True, kw_only=True):
    """A snapshot that includes all events up to `seq`. Times are seconds since the Unix epoch.

    `owner` is the user who submitted the job, if the daemon could tell.
    """

    job: str
    number: int
    state: JobState
    seq: int
    status: Status | None
    cost: Cost | None
    lower_bound: Cost | None
    priority: int
    labels: dict[str, str]
    inputs: list[str]
    submitted: float
    finished: float | None
    seconds: float
    result: Result | None = None
    owner: str | None = None
    deadline: float | None = None


class Jobs(Struct, frozen=True):
    jobs: list[Job]


class History(Struct, frozen=True):
    """One page of events. More remain if the last one's `seq` is below the job's."""

    job: Job
    events: list[Event]


class Feed(Struct, frozen=True):
    cursor: int
    events: list[Event]


class Stats(Struct, frozen=True, kw_only=True):
    """`done` counts the stored jobs by status. `problem` says why the daemon is not healthy."""

    healthy: bool
    problem: str
    pid: int
    uptime_seconds: float
    cores: int
    cores_busy: int
    memory: int
    memory_reserved: int
    queued: int
    running: int
    done: dict[str, int]
    requests: int
    refusals: int
    resident_memory: int
    open_files: int


class Refusal(Struct, frozen=True):
    """`retry` says whether the same request may succeed later."""

    code: ErrorCode
    message: str
    retry: bool = False


class Reply(Struct, Generic[T], frozen=True, kw_only=True):
    """Has either `data` or `error`. `daemon` changes when the daemon restarts."""

    v: int = VERSION
    id: str
    daemon: str
    data: T | None = None
    error: Refusal | None = None


class Refused(Exception):
    """The daemon turned a request down. `code` says why, and `retry` whether waiting can help."""

    def __init__(self, code: ErrorCode, message: str, retry: bool = False) -> None:
        super().__init__(message)
        self.code = code
        self.retry = retry

    @property
    def refusal(self) -> Refusal:
        return Refusal(self.code, str(self), self.retry)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.code, str(self), self.retry), self.__dict__
