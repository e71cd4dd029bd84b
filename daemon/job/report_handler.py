"""Takes a stage's reports to the policy and the publisher, and keeps its verdict. No processes."""

import math
from fractions import Fraction
from typing import NamedTuple

from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.cost_units import CostConverter
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.shares import Shares
from aspland.protocol import events, reports

PREPARER = "prepare"
CERTIFIER = "certifier"
GIVEN = "start-from"
"""Stands for the finder of the user's own plan."""

_QUIET_SECONDS = 0.25
"""A preparation that is over sooner does not show its phases."""


class ReportHandler:
    """The job counts in the unit of the first form of its task that is offered.

    To the policy the preparer is a solver like any other, so a job lasts while it grounds.
    `goals` and `suspects` are what it has said of the goals, if the job is to explain.
    """

    def __init__(self, publisher: Publisher, gap: Fraction = Fraction(0)) -> None:
        self._gap = gap
        self.verdict: policy.Finish | None = None
        self.shares = Shares([])
        self.goals: list[str] = []
        self.suspects: list[int] = []
        self.publisher = publisher
        self._policy = policy.start([PREPARER])
        self._unit: Fraction | None = None
        self._converters: dict[str, CostConverter] = {}
        self._failure: policy.Finish | None = None
        self._preparer_refuted = False
        publisher.hold_notes(PREPARER, _QUIET_SECONDS)

    @property
    def refuted(self) -> bool:
        return self._preparer_refuted or self._policy.lower > self._policy.upper

    def bounds(self, solver: str) -> reports.Bounds:
        """The bounds of a job that has no verdict, in the solver's unit."""
        return self._converters[solver].to_solvers(self._policy.lower, self._policy.upper)

    def handle(self, log: FilteringBoundLogger, sender: str, report: reports.Report) -> None:
        if self.verdict is not None:
            return
        match report:
            case reports.Hello():
                self.publisher.publish(log, events.SolverProgress(sender, "started"))
            case reports.WantsCores():
                pass  # That is between the worker and the scheduler.
            case reports.InputWarning(message):
                self.publisher.warn(log, message)
            case reports.Aside(solver, lack):
                aside = events.SolverProgress(solver, "aside", f"does not handle {lack}")
                self.publisher.publish(log, aside)
            case reports.Given():
                self._take_given(log, report)
            case reports.MayReward():
                self.publisher.allow_rewards()
            case reports.Goals(names):
                self.goals = names
            case reports.Read() | reports.Prepared():
                self._enter(log, report)
            case reports.Settled():
                self._settle(log, report)
            case reports.Certified():
                raise AssertionError("only the stage that certifies gets certificates")
            case reports.Ended() if sender == PREPARER:
                self.publisher.progress(log, sender, report)
                self._failure = _verdict_after_preparation(report)
                self._decide(log, sender, reports.Ended("finished"))
            case _:
                if converter := self._converters.get(sender):
                    report = converter.to_job(report)
                if isinstance(report, reports.Progress | reports.Saturation | reports.Ended):
                    self.publisher.progress(log, sender, report)
                self._decide(log, sender, report)

    def _take_given(self, log: FilteringBoundLogger, given: reports.Given) -> None:
        """If any plan will do, the job need not wait for its unit, unless the bounds will meet."""
        self.publisher.given_plan(log, GIVEN, given)
        known = self.publisher.findings
        if self._gap == 1 and known.cost != known.lower:
            self.verdict = policy.near_enough(self._gap)

    def _enter(self, log: FilteringBoundLogger, offer: reports.Read | reports.Prepared) -> None:
        first, unit = self._unit is None, Fraction(offer.unit)
        self._unit = self._unit or self.publisher.common_unit(unit, Fraction(offer.base))
        converter = CostConverter(type(offer).__name__, unit / self._unit)
        new = [entrant.name for entrant in offer.entrants if entrant.name not in self._converters]
        self._converters |= dict.fromkeys(new, converter)
        self._policy = policy.join(self._policy, new)
        self.publisher.learn_task(offer)
        if isinstance(offer, reports.Prepared | reports.NumbersKept):
            self.shares.enter(offer.entrants)
        if first:
            self._begin(log, offer, self._unit)

    def _begin(
        self, log: FilteringBoundLogger, offer: reports.Read | reports.Prepared, unit: Fraction
    ) -> None:
        base, floorless = Fraction(offer.base), isinstance(offer, reports.Read) and offer.floorless
        self._policy = policy.allow(self._policy, policy.Gap(self._gap, base / unit, floorless))
        earlier_runs = self.publisher.begin(unit, base)
        self.publisher.learn_floor(log, PREPARER, floorless)
        for solver, earlier in earlier_runs:
            self._decide(log, solver, earlier)

    def _settle(self, log: FilteringBoundLogger, settled: reports.Settled) -> None:
        """The policy learns of a given or an earlier plan only with the job's unit, if ever."""
        if settled.status == "unsolvable" and self.publisher.findings.plan is not None:
            self._preparer_refuted = True
            cause = f"{PREPARER} ruled out a checked plan; this is a bug"
            self.verdict = policy.Finish("error", cause)
            return
        if settled.status == "unsolvable":
            self.suspects = settled.suspects
            self._decide(log, PREPARER, reports.LowerBound(None))
        self.verdict = policy.Finish(settled.status, settled.message)

    def _decide(self, log: FilteringBoundLogger, solver: str, report: reports.SolverReport) -> None:
        self._policy, commands = policy.react(self._policy, solver, report)
        for command in commands:
            if isinstance(command, policy.Tighten):
                self.shares.found_plan(command.solver, self.publisher.seconds)
                self.publisher.plan(log, command.solver, command.plan)
            elif isinstance(command, policy.Raise):
                self.shares.raised_bound(command.solver.split("+"), self.publisher.seconds)
                self.publisher.bound(log, command.solver, command.value)
            elif command.status == "incomplete" and not command.content:
                self.verdict = self._failure or command
            else:
                self.verdict = command


SLICE_OVER = policy.Finish("timeout", "a stage reached the end of its time slice")


class Stage(NamedTuple):
    """What a stage is to find out. After `seconds` it ends with the verdict `SLICE_OVER`.

    One with a `claim` has the certifier in place of a preparer, and no solvers.
    """

    handler: ReportHandler
    goals: list[int] | None = None
    ranking: reports.Optimum | None = None
    seconds: float = math.inf
    claim: reports.Claim | None = None

    @property
    def first_worker(self) -> str:
        return PREPARER if self.claim is None else CERTIFIER

    def order(self, spec: reports.Span, cores: int, memory_limit: int) -> reports.Command:
        """The command for the first worker."""
        if self.claim is not None:
            return reports.Certify(spec, memory_limit, self.claim)
        return reports.Prepare(spec, cores, memory_limit, self.goals, self.ranking)


def _verdict_after_preparation(ending: reports.Ended) -> policy.Finish | None:
    """How the job ends if preparation ended so, and no lifted solver makes up for it."""
    return {
        "memout": policy.Finish("memout", "grounding reached the memory limit"),
        "crashed": policy.Finish("error", f"crashed: {PREPARER} ({ending.message})"),
        "cancelled": policy.Finish("timeout", ending.message),
    }.get(ending.outcome)
