"""Runs one job: a preparer, then one process per solver, until the policy or a limit ends it."""

import math
from collections.abc import Callable

import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.announcer import Announcer
from aspland.daemon.job.crew import Crew
from aspland.daemon.job.shares import Shares
from aspland.daemon.job.standing import Standing
from aspland.daemon.job.workers import Worker
from aspland.daemon.scheduler import Account, Scheduler
from aspland.protocol import events, reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.protocol.results import Result, Status
from aspland.protocol.text import format_size

PREPARER = "prepare"

_WATCH_SECONDS = 0.1


class Supervisor:
    """Cancelling `run` ends every worker, and leaves `standing` for a later run to go on from."""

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
        self._log = log
        self._announcer = Announcer(standing or Standing(), publish)
        self._prepare_limit = prepare_limit
        self._memory_limit = spec.memory_limit or DEFAULT_MEMORY_LIMIT
        account = Account(spec.cores or scheduler.cores, weight)
        self._crew = Crew(scheduler, account, self._memory_limit, log, self._hear)
        self._policy: policy.State | None = None
        self._shares = Shares([])
        self._bounds = reports.Bounds(None, 0)
        self._verdict: policy.Finish | None = None
        self._scope = trio.CancelScope()
        self._nursery: trio.Nursery

    @property
    def seconds(self) -> float:
        return self._announcer.seconds

    @property
    def standing(self) -> Standing:
        return self._announcer.standing

    @property
    def crashed(self) -> bool:
        """Whether the job failed because its workers died, so that another try may do better."""
        endings = (worker.ending for worker in self._crew)
        died = any(ending is not None and ending.outcome == "crashed" for ending in endings)
        refuted = self._policy is not None and self._policy.lower > self._policy.upper
        return (
            died and not refuted and self._verdict is not None and self._verdict.status == "error"
        )

    def finish(self, status: Status, message: str) -> None:
        """End the job. The first verdict stands."""
        if status == "memout":
            message += f" of {format_size(self._memory_limit)}"
        self._verdict = self._verdict or policy.Finish(status, message)
        self._scope.cancel()

    async def run(self) -> Result:
        with self._scope:
            async with trio.open_nursery() as self._nursery:
                self._crew.start(self._nursery, PREPARER).send(reports.Prepare(self._spec))
                self._crew.preload(self._nursery, reports.Preload(self._spec.solvers))
                await self._watch_limits()
        assert self._verdict is not None
        self._announcer.release_bound(last=True)
        ran = self._crew.summaries()
        return self.standing.result(self._verdict.status, self._verdict.message, ran)

    async def _watch_limits(self) -> None:
        limit = self._spec.time_limit or math.inf
        prepare_by = self.seconds + self._prepare_limit
        while (left := limit - self.seconds) > 0:
            await trio.sleep(min(left, _WATCH_SECONDS))
            if self._policy is None and self.seconds > prepare_by:
                self.finish("timeout", f"reached the grounding limit of {self._prepare_limit:g} s")
            resident = {worker: worker.resident_memory() for worker in self._crew}
            if sum(resident.values()) > self._memory_limit:
                max(resident, key=resident.__getitem__).end(reports.Ended("memout"))
            self._announcer.release_bound()
            self._share_bounds()
            self._reweigh()
        self.finish("timeout", f"reached the time limit of {limit:g} s")

    def _hear(self, worker: Worker, report: reports.Report) -> None:
        if self._verdict is not None:
            return
        if isinstance(report, reports.Hello):
            self._announcer.announce(worker.log, events.SolverProgress(worker.name, "started"))
        elif isinstance(report, reports.InputWarning):
            self._announcer.warn(worker.log, report.message)
        elif isinstance(report, reports.Prepared):
            self._begin(worker, report)
        elif isinstance(report, reports.Settled):
            if report.status == "unsolvable":
                self._announcer.bound(worker.log, PREPARER, math.inf)
            self.finish(report.status, report.message)
        elif isinstance(report, reports.Hint):
            worker.log.debug("hint", kind=type(report).__name__)
            self._broadcast(report, but=worker)
        else:
            if not isinstance(report, reports.PlanFound | reports.LowerBound):
                self._announcer.progress(worker.log, worker.name, report)
            self._decide(worker, worker.name, report)

    def _decide(self, worker: Worker, solver: str, report: reports.SolverReport) -> None:
        if self._policy is not None:
            self._policy, commands = policy.react(self._policy, solver, report)
            for command in commands:
                self._obey(worker, command)
        elif isinstance(report, reports.Ended) and report.outcome == "memout":
            self.finish("memout", "grounding reached the memory limit")
        elif isinstance(report, reports.Ended):
            self.finish("error", f"crashed: {PREPARER} ({report.message})")

    def _obey(self, worker: Worker, command: policy.Command) -> None:
        if isinstance(command, policy.Tighten):
            self._shares.found_plan(command.solver, self.seconds)
            self._announcer.plan(worker.log, command.solver, command.plan)
            self._share_bounds()
        elif isinstance(command, policy.Raise):
            self._shares.raised_bound(command.solver.split("+"), self.seconds)
            self._announcer.bound(worker.log, command.solver, command.value)
        else:
            self.finish(command.status, command.message)

    def _begin(self, preparer: Worker, prepared: reports.Prepared) -> None:
        self._policy = policy.start(entrant.name for entrant in prepared.entrants)
        self._shares = Shares(prepared.entrants)
        size = f"{prepared.fluents} fluents, {prepared.actions} actions"
        preparer.end(reports.Ended("finished", size))
        for name, lack in prepared.aside.items():
            aside = events.SolverProgress(name, "aside", f"does not handle {lack}")
            self._announcer.announce(self._log, aside)
        for entrant in prepared.entrants:
            worker = self._crew.start(self._nursery, entrant.name)
            worker.send(reports.Start(entrant.name, prepared.task, self._memory_limit))
        self._reweigh()
        for solver, report in self._announcer.begin(prepared):
            self._decide(preparer, solver, report)

    def _share_bounds(self) -> None:
        """A new cutoff goes out at once. A new floor can wait, as the policy acts on it anyway."""
        if (state := self._policy) is not None and state.verdict is None:
            cutoff = None if state.upper == math.inf else int(state.upper)
            if (bounds := reports.Bounds(cutoff, int(state.lower))) != self._bounds:
                self._bounds = bounds
                self._broadcast(bounds)

    def _broadcast(self, command: reports.Command, but: Worker | None = None) -> None:
        for worker in self._crew:
            if worker is not but:
                worker.send(command)

    def _reweigh(self) -> None:
        for name, weight in self._shares.weights(self.seconds).items():
            self._crew[name].claim.weight = weight
