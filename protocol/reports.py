"""The private link between the supervisor and its workers: reports one way, commands the other.

Costs here are whole multiples of the task's cost unit. Each report is true on its own, whatever
the order or delay of its arrival.
"""

from typing import Literal

import msgspec
from msgspec import Struct

from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Status

Scope = Literal["all", "at-most", "at-least"]
Outcome = Literal["finished", "memout", "crashed", "cancelled"]
Role = Literal["prover", "finder", "both"]


class Message(Struct, frozen=True, tag=True):
    pass


class Hello(Message, frozen=True):
    """The worker has tied its life to the supervisor's, so it is safe to pause."""


class Entrant(Struct, frozen=True):
    """A solver that takes part, and the share of the cores that the task's structure suggests."""

    name: str
    role: Role
    weight: float


class Prepared(Message, frozen=True):
    """The task is ready. `task` is opaque to the supervisor; `unit` is an exact fraction."""

    task: bytes
    unit: str
    unit_cost: bool
    fluents: int
    actions: int
    entrants: list[Entrant]
    aside: dict[str, str]


class Settled(Message, frozen=True):
    """Preparation decided the job without any solver."""

    status: Status
    message: str


class InputWarning(Message, frozen=True):
    """The input is legal but probably not what its author meant."""

    message: str


class PlanFound(Message, frozen=True):
    """A plan that was replayed against the task, with its partial order."""

    steps: list[str]
    cost: int
    order: list[tuple[int, int]]


class LowerBound(Message, frozen=True):
    """No plan in the scope costs less than `value`; None is infinity.

    The scope is all plans, or those whose makespan is at most or at least `makespan` under the
    step semantics named by `semantics`.
    """

    value: int | None
    scope: Scope = "all"
    makespan: int = 0
    semantics: str = ""


class Saturation(Message, frozen=True):
    """A stepless round ran out of occurrences, and `added` have joined the bag."""

    round: int
    bound: int
    added: list[str]


class Progress(Message, frozen=True):
    note: str


class Ended(Message, frozen=True):
    outcome: Outcome
    message: str = ""


class Landmarks(Message, frozen=True):
    """Every plan uses an action of each of these sets."""

    sets: list[list[int]]


class Bag(Message, frozen=True):
    """A guess at how often an optimal plan uses each action."""

    counts: dict[int, int]


class RuledOut(Message, frozen=True):
    """No plan cheaper than `below` uses any of these actions."""

    actions: list[int]
    below: int


class Prepare(Message, frozen=True):
    spec: JobSpec


class Preload(Message, frozen=True):
    """Import the first solver of this portfolio while the task is being prepared."""

    solvers: list[str]


class Start(Message, frozen=True):
    solver: str
    task: bytes
    memory_limit: int


class Bounds(Message, frozen=True):
    """Look only for plans cheaper than `cutoff`; none is cheaper than `floor`."""

    cutoff: int | None
    floor: int


class Cancel(Message, frozen=True):
    pass


Hint = Landmarks | Bag | RuledOut
SolverReport = PlanFound | LowerBound | Saturation | Progress | Ended | Hint
Report = Hello | Prepared | Settled | InputWarning | SolverReport
Command = Prepare | Preload | Start | Bounds | Cancel | Hint

encode = msgspec.msgpack.encode
decode_report = msgspec.msgpack.Decoder[Report](Report).decode
decode_command = msgspec.msgpack.Decoder[Command](Command).decode
