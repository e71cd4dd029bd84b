"""How a job ends: its status, its result and the matching exit code."""

import sys
from fractions import Fraction
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

Status = Literal[
    "optimal",
    "unsolvable",
    "timeout",
    "memout",
    "incomplete",
    "invalid",
    "unsupported",
    "error",
    "cancelled",
]

PROVED: tuple[Status, ...] = ("optimal", "unsolvable")

Cost = int | float
"""A cost in the user's units. It is a float only if it is not whole."""

NO_BOUND = -sys.float_info.max
"""The lower bound of a task with rewards while none is known. JSON has no minus infinity."""

EXIT_USAGE = 2
EXIT_UNPROVED_PLAN = 3
EXIT_NO_DAEMON = 69
EXIT_CODES: dict[Status, int] = {
    "optimal": 0,
    "unsolvable": 11,
    "incomplete": 12,
    "memout": 22,
    "timeout": 23,
    "invalid": 31,
    "error": 32,
    "unsupported": 34,
    "cancelled": 130,
}


def as_cost(exact: Fraction) -> Cost:
    if exact.denominator == 1 or abs(exact) > sys.float_info.max:
        return round(exact)
    return float(exact)


def bound_text(bound: Cost | None, infinity: str) -> str:
    """A bound for people, with this word for infinity."""
    return infinity if bound is None else f"-{infinity}" if bound == NO_BOUND else str(bound)


def exact_text(exact: Fraction | None) -> str | None:
    """A fraction such as "1/3" if `as_cost` has to round it, and else None."""
    return None if exact is None or Fraction(str(as_cost(exact))) == exact else str(exact)


class SolverSummary(Struct, frozen=True):
    """What one process of a job did."""

    name: str
    outcome: str
    core_seconds: float
    peak_memory: int


class ListedPlan(Struct, frozen=True, kw_only=True):
    """One of several plans. The fields mean what they do in a Result."""

    cost: Cost
    plan: list[str]
    metric: Cost | None = None
    violated: dict[str, int] | None = None
    exact_cost: str | None = None


class Explanation(Struct, frozen=True, kw_only=True):
    """Which goals are to blame for there being no plan.

    No plan reaches all the goals in `conflict`. It is `minimal` if it is proved that there is one
    without any single one of them. `best` is a plan for the goals in `achievable`, which leaves
    those in `given_up`. They are `maximal` if it is proved that no other goal can join them, and
    the plan is `optimal` if it is proved cheapest for them.
    """

    conflict: list[str]
    minimal: bool = False
    achievable: list[str] = []
    given_up: list[str] = []
    maximal: bool = False
    best: ListedPlan | None = None
    optimal: bool = False


class Result(Struct, frozen=True, kw_only=True):
    """The answer to a job. A job cut short still has its best plan and both bounds.

    `lower_bound` is None for infinity. Rewards can make it and `cost` negative, and the least float
    stands for minus infinity. `partial_order` holds pairs of indices into `plan`: every ordering
    of the plan that keeps these pairs in order is a plan too.

    `metric` is the plan's value under the task's own `:metric`. In a task with preferences,
    `violated` says how often the plan violates each, and leaves out those that it keeps.
    `plans` are the several that were asked for, cheapest first, and `plans_complete` says whether
    it is proved that none is missing.

    `certified` says whether there is a certificate, and is None if none was asked for. It proves
    that no plan costs less than `certified_bound`, where None is infinity. `certificate` is the
    content of its file, which events leave out.

    The `exact_` fields are fractions such as "1/3". Each is given only if the number that it
    belongs to is rounded.
    """

    status: Status
    cost: Cost | None = None
    lower_bound: Cost | None = 0
    plan: list[str] | None = None
    partial_order: list[tuple[int, int]] | None = None
    unit_cost: bool = False
    found_by: str | None = None
    proved_by: str | None = None
    message: str = ""
    warnings: list[str] = []
    seconds: float = 0.0
    solvers: list[SolverSummary] = []
    metric: Cost | None = None
    violated: dict[str, int] | None = None
    plans: list[ListedPlan] | None = None
    plans_complete: bool | None = None
    explanation: Explanation | None = None
    exact_cost: str | None = None
    exact_lower_bound: str | None = None
    certified: bool | None = None
    certified_bound: Cost | None = None
    exact_certified_bound: str | None = None
    certificate: bytes | None = None

    @property
    def exit_code(self) -> int:
        if self.plan is not None and self.status in ("timeout", "memout", "incomplete"):
            return EXIT_UNPROVED_PLAN
        return EXIT_CODES[self.status]

    def plan_text(self) -> str:
        """The plan in the IPC form, or an empty string if there is none."""
        if self.plan is None:
            return ""
        kind = "unit" if self.unit_cost else "general"
        return "\n".join([*self.plan, f"; cost = {self.cost} ({kind} cost)", ""])


def without_certificate(result: Result) -> Result:
    """For events and records, which say that there is one but do not hold it."""
    return replace(result, certificate=None)
