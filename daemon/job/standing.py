"""What a job has achieved so far, exactly and in the user's units. A restart goes on from it."""

from fractions import Fraction

from msgspec import Struct

from aspland.protocol.results import Result, SolverSummary, Status, as_cost


class Standing(Struct, frozen=True, kw_only=True):
    """`cost` and `lower` are fractions as text. A `lower` of None is infinity.

    `seconds` is the job's clock over all its runs. `refunded` is the part of that which went into
    searches that were lost, and does not count towards the time limit.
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

    def result(self, status: Status, message: str, solvers: list[SolverSummary]) -> Result:
        cost = None if self.cost is None else Fraction(self.cost)
        lower = None if self.lower is None else Fraction(self.lower)
        if cost is not None and (lower is None or lower > cost):
            lower = Fraction(0)  # A checked plan has refuted the bound.
        return Result(
            status=status,
            cost=None if cost is None else as_cost(cost),
            lower_bound=None if lower is None else as_cost(lower),
            plan=self.plan,
            partial_order=None if self.plan is None else self.order,
            unit_cost=self.unit_cost and (self.plan is None or cost == len(self.plan)),
            found_by=self.found_by,
            proved_by=self.proved_by,
            message=message,
            warnings=self.warnings,
            seconds=round(self.seconds, 3),
            solvers=solvers,
        )
