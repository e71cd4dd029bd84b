"""What a job publishes. The `kind` of an event is the last part of its topic."""

from typing import Literal

from msgspec import Struct

from aspland.protocol.results import Cost, Result

JobState = Literal["queued", "running", "done"]


class Payload(Struct, frozen=True, tag_field="kind"):
    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class StateChanged(Payload, frozen=True, tag="state"):
    """The job changed state. `done` is its last event and carries the result."""

    state: JobState
    result: Result | None = None


class NewPlan(Payload, frozen=True, tag="plan"):
    """A new incumbent."""

    solver: str
    cost: Cost
    plan: list[str]


class UpperBound(Payload, frozen=True, tag="upper"):
    """The upper bound fell."""

    solver: str
    value: Cost


class LowerBoundRose(Payload, frozen=True, tag="lower"):
    """The lower bound for all plans rose. A null value is infinity."""

    solver: str
    value: Cost | None


class SaturationRound(Payload, frozen=True, tag="saturation"):
    """A round of `stepless` ended, and these occurrences joined its bag."""

    solver: str
    round: int
    bound: Cost
    added: list[str]


class SolverProgress(Payload, frozen=True, tag="progress"):
    """A solver started, got somewhere, ended, or stood aside."""

    solver: str
    phase: Literal["started", "working", "ended", "aside"]
    note: str = ""


class Warned(Payload, frozen=True, tag="warning"):
    """The input is legal but probably not what its author meant."""

    message: str


AnyPayload = (
    StateChanged | NewPlan | UpperBound | LowerBoundRose | SaturationRound | SolverProgress | Warned
)
KINDS = ("state", "plan", "upper", "lower", "saturation", "progress", "warning")


class Event(Struct, frozen=True):
    """`seq` counts a job's events from 1 without gaps; `seconds` is the job's running time."""

    job: str
    seq: int
    seconds: float
    data: AnyPayload

    @property
    def topic(self) -> bytes:
        return f"job/{self.job}/{self.data.kind}".encode()
