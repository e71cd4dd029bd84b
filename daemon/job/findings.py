"""What a job has achieved so far, exactly and in the user's units. A restart goes on from it."""

from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from aspland.protocol.jobs import JobSpec
from aspland.protocol.reports import Objective
from aspland.protocol.results import (
    NO_BOUND,
    PROVED,
    Cost,
    ListedPlan,
    Result,
    SolverSummary,
    Status,
    as_cost,
    exact_text,
)

MINUS_INFINITY = "-inf"


class Findings(Struct, frozen=True, kw_only=True):
    """`cost`, `lower` and `within` are fractions as text. A `lower` of None is infinity.

    In a task that may have `rewards`, `lower` is MINUS_INFINITY until a bound is proved.

    `seconds` is the job's clock over all its runs. `refunded` is the part of that which went into
    searches that were lost, and does not count towards the time limit.

    `proof` is the status and the message of a job that has gone on to further stages. What these
    find is not kept here, so a restart redoes them.
    """

    plan: list[str] | None = None
    order: list[tuple[int, int]] = []
    cost: str | None = None
    lower: str | None = "0"
    unit_cost: bool = False
    found_by: str | None = None
    proved_by: str | None = None
    warnings: list[str] = []
    seconds: float = 0.0
    refunded: float = 0.0
    objective: Objective | None = None
    violated: dict[str, int] | None = None
    lists_plans: bool = False
    within: str | None = None
    certify: bool = False
    rewards: bool = False
    proof: tuple[Status, str] | None = None

    def asked(self, spec: JobSpec) -> "Findings":
        """Knows what the result must hold, also if the job ends without a run."""
        within = None if spec.within is None else str(spec.exactly_within)
        return replace(self, lists_plans=spec.lists_plans, within=within, certify=spec.certify)

    def listed(
        self, steps: list[str], cost: Fraction, violated: dict[str, int] | None
    ) -> ListedPlan:
        metric = None
        if self.objective is not None:
            metric = as_cost(Fraction(self.objective.offset) + self.objective.sign * cost)
        return ListedPlan(
            cost=as_cost(cost),
            exact_cost=exact_text(cost),
            plan=steps,
            metric=metric,
            violated=violated,
        )

    @property
    def incumbent(self) -> ListedPlan | None:
        if self.plan is None or self.cost is None:
            return None
        return self.listed(self.plan, Fraction(self.cost), self.violated)

    @property
    def has_bound(self) -> bool:
        """Whether the lower bound is above 0."""
        return self.lower is None or (self.lower != MINUS_INFINITY and Fraction(self.lower) > 0)

    @property
    def trivial_bound(self) -> Cost:
        """What is left if a proved bound turns out to be false."""
        return NO_BOUND if self.rewards else 0

    @property
    def over_budget(self) -> bool:
        """Whether the incumbent costs more than the plans to be listed may."""
        return self.within is not None and Fraction(self.cost or 0) > Fraction(self.within)

    def result(self, status: Status, message: str, solvers: list[SolverSummary]) -> Result:
        if self.proof is not None:
            cut_short = "" if status == self.proof[0] else f"; no more was found out: {message}"
            status, message = self.proof[0], self.proof[1] + cut_short
        result = self._plain_result(status, message, solvers)
        if not self.lists_plans:
            return result
        plans = [] if self.incumbent is None or self.over_budget else [self.incumbent]
        complete = not plans and status in PROVED
        return replace(result, plans=plans, plans_complete=complete)

    def _reported_bound(self, cost: Fraction | None) -> tuple[Cost | None, str | None]:
        """As a number, and as a fraction if that is rounded."""
        if self.lower == MINUS_INFINITY:
            return NO_BOUND, None
        lower = None if self.lower is None else Fraction(self.lower)
        if cost is not None and (lower is None or lower > cost):
            return self.trivial_bound, None  # A checked plan has refuted the bound.
        return None if lower is None else as_cost(lower), exact_text(lower)

    def _plain_result(self, status: Status, message: str, solvers: list[SolverSummary]) -> Result:
        cost = None if self.cost is None else Fraction(self.cost)
        lower_bound, exact_lower_bound = self._reported_bound(cost)
        return Result(
            status=status,
            cost=None if cost is None else as_cost(cost),
            lower_bound=lower_bound,
            exact_cost=exact_text(cost),
            exact_lower_bound=exact_lower_bound,
            plan=self.plan,
            partial_order=None if self.plan is None else self.order,
            unit_cost=self.unit_cost and (self.plan is None or cost == len(self.plan)),
            found_by=self.found_by,
            proved_by=self.proved_by,
            message=message,
            warnings=self.warnings,
            seconds=round(self.seconds, 3),
            solvers=solvers,
            metric=None if self.incumbent is None else self.incumbent.metric,
            violated=self.violated,
            certified=False if self.certify else None,
        )
