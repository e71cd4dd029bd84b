"""Runs one job: a preparer, then one process per solver, until the policy or a limit ends it."""

import math
from collections.abc import Callable
from fractions import Fraction

import trio
from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.logs import log_event
from aspland.daemon.scheduler import Account, Scheduler
from aspland.daemon.shares import Shares
from aspland.daemon.standing import Standing
from aspland.daemon.workers import Worker
from aspland.protocol import events, reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.protocol.results import Result, Status, as_cost
from aspland.protocol.text import format_size

PREPARER = "prepare"
_SPARE = "spare"
_WATCH_SECONDS = 0.1
_NOTE_SECONDS = 0.2
_MAX_WARNINGS = 100


class Supervisor:
    """`publish` is told of all that happens, after `standing` has taken it in.

    Cancelling `run` ends every worker and leaves `standing` fit for a later run to go on from.
    """

    def __init__(
        self,
        spec: JobSpec,
        scheduler: Scheduler,
        log: FilteringBoundLogger,
        publish: Callable[[events.AnyPayload], None],
        standing: Standing | None = None,
        *,
        weight: float = 1.0,
        prepare_limit: float = math.inf,
    ) -> None:
        self._spec = spec
        self._scheduler = scheduler
        self._log = log
        self._publish = publish
        self._standing = standing or Standing()
        self._prepare_limit = prepare_limit
        self._account = Account(spec.cores or scheduler.cores, weight)
        self._memory_limit = spec.memory_limit or DEFAULT_MEMORY_LIMIT
        self._started = trio.current_time() - self._standing.seconds
        self._workers: dict[str, Worker] = {}
        self._policy: policy.State | None = None
        self._shares = Shares([])
        self._unit = Fraction(1)
        self._next_note: dict[str, float] = {}
        self._verdict: policy.Finish | None = None
        self._scope = trio.CancelScope()
        self._nursery: trio.Nursery

    @property
    def seconds(self) -> float:
        return trio.current_time() - self._started

    @property
    def standing(self) -> Standing:
        return replace(self._standing, seconds=self.seconds)

    def finish(self, status: Status, message: str) -> None:
        """End the job. The first verdict stands."""
        self._verdict = self._verdict or policy.Finish(status, message)
        self._scope.cancel()

    async def run(self) -> Result:
        with self._scope:
            async with trio.open_nursery() as self._nursery:
                self._launch(PREPARER).send(reports.Prepare(self._spec))
                if min(self._account.cores, self._scheduler.cores - self._scheduler.busy) > 1:
                    self._launch(_SPARE).send(reports.Preload(self._spec.solvers))
                await self._watch_limits()
        assert self._verdict is not None
        ran = [w.summary() for w in self._workers.values() if w.greeted and w.name != _SPARE]
        return self.standing.result(self._verdict.status, self._verdict.message, ran)

    def _launch(self, name: str) -> Worker:
        self._workers[name] = worker = Worker(
            name, self._scheduler, self._account, self._memory_limit, self._log, self._hear
        )
        self._nursery.start_soon(worker.run)
        return worker

    async def _watch_limits(self) -> None:
        limit = self._spec.time_limit or math.inf
        prepare_by = self.seconds + self._prepare_limit
        while (left := limit - self.seconds) > 0:
            await trio.sleep(min(left, _WATCH_SECONDS))
            if self._policy is None and self.seconds > prepare_by:
                self.finish("timeout", f"reached the grounding limit of {self._prepare_limit:g} s")
            resident = {worker: worker.resident_memory() for worker in self._workers.values()}
            if sum(resident.values()) > self._memory_limit:
                max(resident, key=resident.__getitem__).end(reports.Ended("memout"))
            self._reweigh()
        self.finish("timeout", f"reached the time limit of {limit:g} s")

    def _hear(self, worker: Worker, report: reports.Report) -> None:
        if self._verdict is not None:
            return
        if worker.name == _SPARE:
            if isinstance(report, reports.Progress):
                worker.rest()
        elif isinstance(report, reports.Hello):
            self._announce(worker, events.SolverProgress(worker.name, "started"))
        elif isinstance(report, reports.InputWarning):
            self._warn(worker, report.message)
        elif isinstance(report, reports.Prepared):
            self._begin(worker, report)
        elif isinstance(report, reports.Settled):
            if report.status == "unsolvable":
                self._obey(worker, policy.Raise(PREPARER, math.inf))
            self.finish(report.status, report.message)
        else:
            self._narrate(worker, report)
            self._decide(worker, worker.name, report)

    def _narrate(self, worker: Worker, report: reports.SolverReport) -> None:
        name = worker.name
        if isinstance(report, reports.Progress):
            # Notes thin out as a job ages, so that a long one stores few of them.
            if self.seconds >= self._next_note.get(name, 0):
                self._next_note[name] = self.seconds * 1.05 + _NOTE_SECONDS
                self._announce(worker, events.SolverProgress(name, "working", report.note))
        elif isinstance(report, reports.Saturation):
            bound = as_cost(report.bound * self._unit)
            self._announce(worker, events.SaturationRound(name, report.round, bound, report.added))
        elif isinstance(report, reports.Ended):
            note = ": ".join(filter(None, (report.outcome, report.message)))
            self._announce(worker, events.SolverProgress(name, "ended", note))
        elif isinstance(report, reports.Hint):
            worker.log.debug("hint", kind=type(report).__name__)
            self._broadcast(report, but=worker)

    def _decide(self, worker: Worker, solver: str, report: reports.SolverReport) -> None:
        if self._policy is not None:
            self._policy, commands = policy.react(self._policy, solver, report)
            for command in commands:
                self._obey(worker, command)
        elif isinstance(report, reports.Ended) and report.outcome == "memout":
            self._obey(worker, policy.Finish("memout", "grounding reached the memory limit"))
        elif isinstance(report, reports.Ended):
            self.finish("error", f"crashed: {PREPARER} ({report.message})")

    def _begin(self, preparer: Worker, prepared: reports.Prepared) -> None:
        self._unit = Fraction(prepared.unit)
        self._standing = earlier = replace(self._standing, unit_cost=prepared.unit_cost)
        self._policy = policy.start(entrant.name for entrant in prepared.entrants)
        self._shares = Shares(prepared.entrants)
        size = f"{prepared.fluents} fluents, {prepared.actions} actions"
        preparer.end(reports.Ended("finished", size))
        for name, lack in prepared.aside.items():
            self._announce(None, events.SolverProgress(name, "aside", f"does not handle {lack}"))
        for entrant in prepared.entrants:
            worker = self._adopt_spare(entrant.name) or self._launch(entrant.name)
            worker.send(reports.Start(entrant.name, prepared.task, self._memory_limit))
        self._reweigh()
        if earlier.plan is not None and earlier.cost is not None:
            plan = reports.PlanFound(earlier.plan, self._in_units(earlier.cost), earlier.order)
            self._decide(preparer, earlier.found_by or "", plan)
        lower = None if earlier.lower is None else self._in_units(earlier.lower)
        self._decide(preparer, earlier.proved_by or "", reports.LowerBound(lower))

    def _in_units(self, cost: str) -> int:
        return math.ceil(Fraction(cost) / self._unit)

    def _adopt_spare(self, name: str) -> Worker | None:
        spare = self._workers.pop(_SPARE, None)
        if spare is None or spare.ending is not None:
            return None
        spare.name, self._workers[name] = name, spare
        if spare.greeted:
            spare.wake()
            self._announce(spare, events.SolverProgress(name, "started"))
        return spare

    def _obey(self, worker: Worker, command: policy.Command) -> None:
        if isinstance(command, policy.Finish):
            limit = f" of {format_size(self._memory_limit)}" * (command.status == "memout")
            self.finish(command.status, command.message + limit)
            return
        solver, known = command.solver, self._standing
        if isinstance(command, policy.Tighten):
            self._shares.found_plan(solver, self.seconds)
            plan, cost = command.plan, command.plan.cost * self._unit
            if str(cost) != known.cost:
                self._standing = replace(
                    known, plan=plan.steps, order=plan.order, cost=str(cost), found_by=solver
                )
                self._announce(worker, events.NewPlan(solver, as_cost(cost), plan.steps))
                self._announce(worker, events.UpperBound(solver, as_cost(cost)))
        else:
            self._shares.raised_bound(solver.split("+"), self.seconds)
            lower = None if command.value == math.inf else int(command.value) * self._unit
            if (text := None if lower is None else str(lower)) != known.lower:
                self._standing = replace(known, lower=text, proved_by=solver)
                value = None if lower is None else as_cost(lower)
                self._announce(worker, events.LowerBoundRose(solver, value))
        if (state := self._policy) is not None and state.verdict is None:
            cutoff = None if state.upper == math.inf else int(state.upper)
            self._broadcast(reports.Bounds(cutoff, int(state.lower)))

    def _broadcast(self, command: reports.Command, but: Worker | None = None) -> None:
        for worker in self._workers.values():
            if worker is not but:
                worker.send(command)

    def _reweigh(self) -> None:
        for name, weight in self._shares.weights(self.seconds).items():
            self._workers[name].claim.weight = weight

    def _warn(self, worker: Worker, message: str) -> None:
        warnings = self._standing.warnings
        if message not in warnings and len(warnings) < _MAX_WARNINGS:
            self._standing = replace(self._standing, warnings=[*warnings, message])
            self._announce(worker, events.Warned(message))

    def _announce(self, worker: Worker | None, payload: events.AnyPayload) -> None:
        log_event(self._log if worker is None else worker.log, payload)
        self._publish(payload)
