"""The private link between the supervisor and its workers: reports one way, commands the other.

Costs here are whole multiples of the unit of the task that the solver was given. Each report is
true on its own, whatever the order or delay of its arrival.
"""

from typing import Literal

import msgspec
from msgspec import Struct

from aspland.protocol.results import Status

Scope = Literal["all", "at-most", "at-least"]
Outcome = Literal["finished", "memout", "crashed", "cancelled"]
Role = Literal["prover", "finder", "both", "improver"]

MAX_TOTAL = 2**62
"""No cost or bound is larger, so that each fits the 64 bits of a message."""

MOST_THREADS = 8
"""Of one solver. With many more they would wait for each other."""


class Message(Struct, frozen=True, tag=True):
    pass


class Hello(Message, frozen=True):
    """The worker has tied its life to the fork server's, so it is safe to pause."""


class Entrant(Struct, frozen=True):
    """A solver that takes part, and the share of the cores that the task's structure suggests.

    The share of a `late` one grows as the job ages. `memory` is what it may use, if that is not
    the job's whole limit. Copy N of a solver is named `SOLVER#N+1`.
    """

    name: str
    role: Role
    weight: float
    late: bool = False
    memory: int | None = None
    copy: int = 0

    @property
    def solver(self) -> str:
        return self.name.rpartition("#")[0] if self.copy else self.name


class Span(Struct, frozen=True):
    """Where a task lies in the file that a job's workers share."""

    start: int
    end: int


class Aside(Message, frozen=True):
    """A solver does not take part, because it does not handle `lack`."""

    solver: str
    lack: str


class Objective(Struct, frozen=True):
    """The `:metric` of a plan is `offset + sign * cost`. `offset` is an exact fraction."""

    offset: str
    sign: int


class Optimum(Struct, frozen=True):
    """A plan that is proved optimal. `cost` is an exact fraction, in the user's terms."""

    steps: list[str]
    cost: str


class Claim(Struct, frozen=True):
    """A job's best plan, and its lower bound as an exact fraction. None is infinity."""

    plan: list[str] | None
    bound: str | None


class Ranking(Struct, frozen=True):
    """Asks for the `count` cheapest plans, of those that cost at most `within`.

    None costs less than `floor`, and `known` has the steps of one that costs as much.
    """

    count: int
    within: int | None
    unordered: bool
    floor: int = 0
    known: list[str] | None = None


class Goals(Message, frozen=True):
    """The task's goals in the user's names. Other messages number them in this order."""

    names: list[str]


class Read(Message, frozen=True):
    """The lifted task is ready, and some solvers take it. `unit` is an exact fraction.

    `inspector` is what their plans must pass before they are sent, if anything. A plan's cost in
    the user's terms is `base` and so many units. No plan costs less than `base`, unless the task is
    `floorless`.
    """

    task: Span
    unit: str
    unit_cost: bool
    entrants: list[Entrant]
    objective: Objective | None = None
    inspector: Span | None = None
    base: str = "0"
    floorless: bool = False


class NumbersKept(Read, frozen=True):
    """The ground task with exact numbers is ready, and some solvers take it."""


class Prepared(Message, frozen=True):
    """The grounded task is ready. The entrants of `Read` appear again, with new weights."""

    task: Span
    unit: str
    unit_cost: bool
    fluents: int
    actions: int
    entrants: list[Entrant]
    objective: Objective | None = None
    inspector: Span | None = None
    ranking: Ranking | None = None
    base: str = "0"


class Given(Message, frozen=True):
    """The user's own plan, checked against the task as written. `cost` is as in an Optimum."""

    steps: list[str]
    cost: str
    violated: dict[str, int] | None
    objective: Objective | None
    unit_cost: bool = False


class MayReward(Message, frozen=True):
    """A plan may cost less than nothing, so not even 0 is a lower bound."""


class Settled(Message, frozen=True):
    """A worker decided the stage, other than by bounds. `suspects` are goals that it names."""

    status: Status
    message: str
    suspects: list[int] = []


class InputWarning(Message, frozen=True):
    """The input is legal but probably not what its author meant."""

    message: str


class PlanFound(Message, frozen=True):
    """A plan that was replayed against the task, with its partial order.

    In a stage for some of the goals, `reached` are all those that hold at its end.
    """

    steps: list[str]
    cost: int
    order: list[tuple[int, int]]
    violated: dict[str, int] | None = None
    reached: list[int] = []


class RankedPlan(Struct, frozen=True):
    steps: list[str]
    cost: int
    violated: dict[str, int] | None = None


class Ranked(Message, frozen=True):
    """The next plans of a Ranking: no plan that is cheaper than one of these is still to come.

    They are the `last` if the count is reached, or if it is proved that there is no other.
    """

    plans: list[RankedPlan]
    last: bool = False


class Certified(Message, frozen=True):
    """`data` is a certificate that proves the `bound`, which is written as in a Claim."""

    bound: str | None
    data: bytes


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


class WantsCores(Message, frozen=True):
    """The solver has work for this many threads. Until it says so, it has work for one."""

    count: int


class Ended(Message, frozen=True):
    """`shortage` marks a crash for want of something on the node, which a later try may have."""

    outcome: Outcome
    message: str = ""
    shortage: bool = False


class Landmarks(Message, frozen=True):
    """Every plan uses an action of each of these sets."""

    sets: list[list[int]]


class Bag(Message, frozen=True):
    """A guess at how often an optimal plan uses each action."""

    counts: dict[int, int]


class Incumbent(Message, frozen=True):
    """The actions of a plan that was the best when it was found."""

    actions: list[int]
    cost: int


class Steps(Message, frozen=True):
    """The steps of an incumbent that no solver of the finite form has found."""

    steps: list[str]


class RuledOut(Message, frozen=True):
    """No plan cheaper than `below` uses any of these actions."""

    actions: list[int]
    below: int


class Prepare(Message, frozen=True):
    """`spec` is where the JobSpec lies on the shelf, in JSON.

    A further stage keeps only some `goals`, or is for `ranking` the plans from an optimal one.
    """

    spec: Span
    cores: int
    memory_limit: int
    goals: list[int] | None = None
    ranking: Optimum | None = None


class Certify(Message, frozen=True):
    """Make certificates with rising bounds, up to that of the claim. `spec` is as in Prepare."""

    spec: Span
    memory_limit: int
    claim: Claim


class Start(Message, frozen=True):
    solver: str
    task: Span
    memory_limit: int
    copy: int = 0
    inspector: Span | None = None
    ranking: Ranking | None = None


def start(entrant: Entrant, offer: Read | Prepared, memory_limit: int) -> Start:
    """The command that sets an entrant to work."""
    ranking = offer.ranking if isinstance(offer, Prepared) else None
    memory = entrant.memory or memory_limit
    return Start(entrant.solver, offer.task, memory, entrant.copy, offer.inspector, ranking)


class Bounds(Message, frozen=True):
    """Look only for plans cheaper than `cutoff`; none is cheaper than `floor`."""

    cutoff: int | None
    floor: int


class HoldsCores(Message, frozen=True):
    """So many of the solver's threads may run from now on."""

    count: int


class Cancel(Message, frozen=True):
    pass


Hint = Landmarks | Bag | Incumbent | RuledOut
SolverReport = PlanFound | Ranked | LowerBound | Saturation | Progress | Ended | Hint
WorkerReport = Hello | WantsCores | Aside | Goals | InputWarning | MayReward | Given
Report = WorkerReport | Read | NumbersKept | Prepared | Settled | Certified | SolverReport
Command = Prepare | Certify | Start | Bounds | HoldsCores | Cancel | Steps | Hint

encode = msgspec.msgpack.encode
decode_report = msgspec.msgpack.Decoder[Report](Report).decode
decode_command = msgspec.msgpack.Decoder[Command](Command).decode
