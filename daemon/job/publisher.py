"""Turns a job's reports into its findings, its log lines and its events."""

import itertools
import math
from collections.abc import Callable
from fractions import Fraction

import trio
from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon.job.findings import MINUS_INFINITY, Findings
from aspland.daemon.logs import log_event
from aspland.protocol import events, reports
from aspland.protocol.results import NO_BOUND, Status, as_cost

_MAX_WARNINGS = 100
_PROMPT_BOUNDS = 100

_NOTE_PAUSE = (0.2, 0.05, math.inf)
_BOUND_PAUSE = (0.1, 0.01, 5.0)
"""Between two events: so many seconds, plus this part of the job's age, up to so many seconds."""


class Publisher:
    """`on_event` is told of each event of these `kinds`, after `findings` have taken it in.

    Progress notes thin out as a job ages, and so do lower bounds after the first hundred. Without
    that, a long search would fill the log and the store.
    """

    def __init__(
        self,
        findings: Findings,
        on_event: Callable[[events.AnyPayload], None],
        now: Callable[[], float] = trio.current_time,
        kinds: tuple[type[events.Payload], ...] = (events.Payload,),
    ) -> None:
        self._now = now
        self._findings = findings
        self._on_event = on_event
        self._kinds = kinds
        self._started = now() - findings.seconds
        self._unit, self._base = Fraction(1), Fraction(0)
        self._next_note: dict[str, float] = {}
        self._notes: dict[str, tuple[FilteringBoundLogger, str]] = {}
        self._bounds = 0
        self._next_bound = 0.0
        self._held: tuple[FilteringBoundLogger, events.LowerBoundRose] | None = None

    @property
    def seconds(self) -> float:
        return self._now() - self._started

    @property
    def findings(self) -> Findings:
        return replace(self._findings, seconds=self.seconds)

    def learn_task(self, offer: reports.Read | reports.Prepared) -> None:
        """Costs that are not all 1 as written may turn out to be so in the grounded task."""
        self._findings = replace(self._findings, objective=offer.objective)
        if offer.unit_cost or isinstance(offer, reports.Prepared):
            self._findings = replace(self._findings, unit_cost=offer.unit_cost)

    def keep_proof(self, status: Status, message: str) -> None:
        """The job's status is settled, whatever becomes of its further stages."""
        self._findings = replace(self._findings, proof=self._findings.proof or (status, message))
        self._notes.clear()

    def for_further_stage(self, findings: Findings, *, progress: bool) -> "Publisher":
        """Its plans, bounds and warnings are not the job's, so at most `progress` is passed on."""
        kinds = (events.SolverProgress,) if progress else ()
        return Publisher(replace(findings, seconds=0.0), self._on_event, self._now, kinds)

    def allow_rewards(self) -> None:
        self._findings = replace(self._findings, rewards=True)
        if self._findings.proved_by is None:
            self._findings = replace(self._findings, lower=MINUS_INFINITY)

    def common_unit(self, unit: Fraction, base: Fraction) -> Fraction:
        """The plan that is known already may use actions that this unit's task has dropped."""
        known = self._findings.cost
        return unit if known is None else unit / ((Fraction(known) - base) / unit).denominator

    def begin(self, unit: Fraction, base: Fraction) -> list[tuple[str, reports.SolverReport]]:
        """Learn how the job counts costs. Returns what earlier runs achieved, as reports."""
        self._unit, self._base, known = unit, base, self._findings
        earlier: list[tuple[str, reports.SolverReport]] = []
        # The bound comes first, or a plan within the gap could end a job that is proved.
        if known.lower != MINUS_INFINITY:
            lower = None if known.lower is None else math.ceil(self._in_units(known.lower))
            earlier.append((known.proved_by or "", reports.LowerBound(lower)))
        if known.plan is not None:
            cost = int(self._in_units(known.cost or "0"))
            plan = reports.PlanFound(known.plan, cost, known.order, known.violated)
            earlier.append((known.found_by or "", plan))
        return earlier

    def learn_floor(self, log: FilteringBoundLogger, prover: str, floorless: bool) -> None:
        """No plan costs less than the base, unless the task is `floorless`."""
        if floorless:
            self.publish(log, events.LowerBoundRose(prover, NO_BOUND))
        elif self._findings.lower == MINUS_INFINITY:
            self.bound(log, prover, 0)

    def exact(self, units: int) -> Fraction:
        """A cost of the job's in the user's terms."""
        return self._base + units * self._unit

    def _in_units(self, exact: str) -> Fraction:
        return (Fraction(exact) - self._base) / self._unit

    def publish(self, log: FilteringBoundLogger, payload: events.AnyPayload) -> None:
        if isinstance(payload, self._kinds):
            log_event(log, payload)
            self._on_event(payload)

    def plan(self, log: FilteringBoundLogger, solver: str, plan: reports.PlanFound) -> None:
        if str(cost := self.exact(plan.cost)) != self._findings.cost:
            self._keep(log, solver, plan, cost)

    def given_plan(self, log: FilteringBoundLogger, finder: str, given: reports.Given) -> None:
        """After a restart, the job may have a better one."""
        cost, known = Fraction(given.cost), self._findings.cost
        if known is None or cost < Fraction(known):
            self._findings = replace(
                self._findings, objective=given.objective, unit_cost=given.unit_cost
            )
            chain = list(itertools.pairwise(range(len(given.steps))))
            self._keep(log, finder, reports.PlanFound(given.steps, 0, chain, given.violated), cost)

    def _keep(
        self, log: FilteringBoundLogger, solver: str, plan: reports.PlanFound, cost: Fraction
    ) -> None:
        self._findings = replace(
            self._findings,
            plan=plan.steps,
            order=plan.order,
            cost=str(cost),
            violated=plan.violated,
            found_by=solver,
        )
        self.publish(log, events.NewPlan(solver, as_cost(cost), plan.steps))
        self.publish(log, events.UpperBound(solver, as_cost(cost)))

    def bound(self, log: FilteringBoundLogger, solver: str, value: float) -> None:
        lower = None if value == math.inf else self.exact(int(value))
        if (text := None if lower is None else str(lower)) != self._findings.lower:
            self._findings = replace(self._findings, lower=text, proved_by=solver)
            risen = events.LowerBoundRose(solver, None if lower is None else as_cost(lower))
            self._held = log, risen
            self.release_bound()

    def release_bound(self, *, last: bool = False) -> None:
        """Publish the latest lower bound, if it is still held back and its time has come."""
        due = last or self._bounds < _PROMPT_BOUNDS or self.seconds >= self._next_bound
        if self._held and due:
            held, self._held = self._held, None
            self._bounds += 1
            self._next_bound = self._after(*_BOUND_PAUSE)
            self.publish(*held)

    def warn(self, log: FilteringBoundLogger, message: str) -> None:
        warnings = self._findings.warnings
        if message not in warnings and len(warnings) < _MAX_WARNINGS:
            self._findings = replace(self._findings, warnings=[*warnings, message])
            self.publish(log, events.Warned(message))

    def progress(
        self,
        log: FilteringBoundLogger,
        solver: str,
        report: reports.Progress | reports.Saturation | reports.Ended,
    ) -> None:
        if isinstance(report, reports.Saturation):
            bound = as_cost(self.exact(report.bound))
            self.publish(log, events.SaturationRound(solver, report.round, bound, report.added))
        elif isinstance(report, reports.Ended):
            self._notes.pop(solver, None)
            note = ": ".join(filter(None, (report.outcome, report.message)))
            self.publish(log, events.SolverProgress(solver, "ended", note))
        else:
            self._notes[solver] = log, report.note
            self.release_notes()

    def hold_notes(self, solver: str, seconds: float) -> None:
        self._next_note[solver] = self.seconds + seconds

    def release_notes(self) -> None:
        """Publish each solver's latest note, if it is still held back and its time has come."""
        for solver in list(self._notes):
            if self.seconds >= self._next_note.get(solver, 0):
                log, note = self._notes.pop(solver)
                self._next_note[solver] = self._after(*_NOTE_PAUSE)
                self.publish(log, events.SolverProgress(solver, "working", note))

    def _after(self, shortest: float, part_of_age: float, longest: float) -> float:
        return self.seconds + min(shortest + self.seconds * part_of_age, longest)
