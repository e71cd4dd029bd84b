"""Runs one job: a preparer, then one process per solver, until the policy or a limit ends it."""

import math
import os
from collections.abc import Callable

import msgspec
import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.announcer import Announcer
from aspland.daemon.job.lobby import HEAD_START_SECONDS, Lobby
from aspland.daemon.job.referee import PREPARER, Referee
from aspland.daemon.job.standing import Standing
from aspland.daemon.job.workers import Worker
from aspland.daemon.scheduler import Account, Scheduler
from aspland.protocol import events, reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.protocol.results import Result, Status
from aspland.protocol.text import format_size

_WATCH_SECONDS = 0.1

_SHORTEST_WATCH_SECONDS = 0.005
"""Keeps the watch from spinning while the clock stands just short of the limit."""

_OUT_OF_SOLVERS = ("error", "incomplete", "memout")

_GROUNDER_SHARE = 0.25
"""Short of memory, a job gives up grounding first, unless that holds less than this share."""


class Supervisor:
    """Cancelling `run` ends every worker, and leaves `standing` for a later run to go on from.

    Time limits go by the job's own clock, which runs slow while other jobs have its cores.
    `resident_memory` is what its workers held at the last look.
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
        owner: str = "",
        prepare_limit: float = math.inf,
        pieces: list[bytes] | None = None,
    ) -> None:
        self.resident_memory = 0
        self._spec = spec
        # The whole spec in JSON, which a store has at hand. `spec` then needs only the options.
        self._pieces = pieces or [msgspec.json.encode(spec)]
        self._scheduler = scheduler
        self._log = log
        self._account = Account(spec.cores or scheduler.cores, weight, owner)
        self._announcer = Announcer(standing or Standing(), publish, self._account.clock.now)
        self._referee = Referee(self._announcer)
        self._prepare_limit = prepare_limit
        self._memory_limit = spec.memory_limit or DEFAULT_MEMORY_LIMIT
        self._lobby = Lobby(self._memory_limit)
        self._preparer = self._worker(PREPARER)
        self._solvers: dict[str, Worker] = {}
        self._takes_hints: list[Worker] = []
        self._bounds: dict[str, reports.Bounds] = {}
        self._verdict: policy.Finish | None = None
        self._scope = trio.CancelScope()
        self._resumed = trio.Event()
        self._nursery: trio.Nursery
        self._shelf: int

    @property
    def seconds(self) -> float:
        return self._announcer.seconds

    @property
    def standing(self) -> Standing:
        return self._announcer.standing

    @property
    def crashed(self) -> bool:
        """Whether the job failed because its workers died, so that another try may do better."""
        endings = (worker.ending for worker in self._workers)
        died = any(ending is not None and ending.outcome == "crashed" for ending in endings)
        failed = self._verdict is not None and self._verdict.status == "error"
        return died and failed and not self._referee.refuted

    @property
    def starved(self) -> bool:
        """Whether the job ran out of solvers because the node had no means to start one."""
        starved = any(worker.starved for worker in self._workers)
        open_ended = self._verdict is not None and self._verdict.status in _OUT_OF_SOLVERS
        return starved and open_ended and not self._referee.refuted

    @property
    def _workers(self) -> list[Worker]:
        return [self._preparer, *self._solvers.values()]

    def pause(self) -> None:
        """Stop the workers and the job's clock. A worker that is just starting waits idle."""
        if not self._account.paused:
            self._resumed = trio.Event()
            self._scheduler.set_paused(self._account, True)

    def resume(self) -> None:
        self._scheduler.set_paused(self._account, False)
        self._resumed.set()

    def finish(self, status: Status, message: str) -> None:
        """End the job. The first verdict stands."""
        if status == "memout":
            message += f" of {format_size(self._memory_limit)}"
        self._verdict = self._verdict or policy.Finish(status, message)
        self._scope.cancel()

    async def run(self) -> Result:
        try:
            self._shelf = os.memfd_create("aspland-task")
        except OSError as error:
            self._preparer.fail_to_start(error)
        else:
            try:
                await self._run_workers()
            finally:
                os.close(self._shelf)
        assert self._verdict is not None
        self._announcer.release_bound(last=True)
        ran = [worker.summary() for worker in self._workers if worker.greeted]
        return self.standing.result(self._verdict.status, self._verdict.message, ran)

    async def _run_workers(self) -> None:
        with self._scope:
            async with trio.open_nursery() as self._nursery:
                self._nursery.start_soon(self._prepare)
                await self._watch()

    async def _prepare(self) -> None:
        """A large input in one message would hold up every request, so it goes piece by piece."""
        size = 0
        try:
            with open(self._shelf, "ab", closefd=False) as shelf:
                while self._pieces:
                    size += shelf.write(self._pieces.pop(0))
                    await trio.lowlevel.checkpoint()
        except OSError as error:
            self._preparer.fail_to_start(error)
        else:
            cores = min(self._account.cores, self._scheduler.cores)
            self._preparer.send(reports.Prepare(reports.Span(0, size), cores, self._memory_limit))
            await self._preparer.run(self._shelf, self._gets_on)

    def _worker(self, name: str) -> Worker:
        return Worker(
            name, self._scheduler, self._account, self._memory_limit, self._log, self._hear
        )

    def _gets_on(self) -> bool:
        return any(worker.greeted and worker.ending is None for worker in self._workers)

    async def _watch(self) -> None:
        limit = self._spec.time_limit or math.inf
        prepare_by = self.seconds + self._prepare_limit
        end_by = limit + self.standing.refunded
        while (left := end_by - self.seconds) > 0:
            await trio.sleep(min(max(left, _SHORTEST_WATCH_SECONDS), _WATCH_SECONDS))
            if self._account.paused:
                await self._resumed.wait()
            if self.seconds > prepare_by:
                cause = f"reached the grounding limit of {self._prepare_limit:g} s"
                self._preparer.end(reports.Ended("cancelled", cause))
            self._limit_memory()
            self._announcer.release_bound()
            self._announcer.release_notes()
            self._share_bounds()
            self._admit()
        self.finish("timeout", f"reached the time limit of {limit:g} s")

    def _limit_memory(self) -> None:
        resident = {worker: worker.resident_memory() for worker in self._workers}
        self.resident_memory = total = sum(resident.values())
        if total > self._memory_limit:
            grounding = resident[self._preparer] >= total * _GROUNDER_SHARE
            # The largest process is often the most useful one, so its weight counts too.
            least_useful = max(resident, key=lambda w: resident[w] / w.claim.weight)
            (self._preparer if grounding else least_useful).end(reports.Ended("memout"))

    def _hear(self, worker: Worker, report: reports.Report) -> None:
        if self._verdict is not None:
            return
        self._referee.hear(worker.log, worker.name, report)
        if (verdict := self._referee.verdict) is not None:
            self.finish(verdict.status, verdict.message)
        elif isinstance(report, reports.Read):
            self._lobby.enter_lifted(report)
            self._enlist(report)
        elif isinstance(report, reports.Prepared):
            self._lobby.enter_grounded(report)
            self._takes_hints = self._enlist(report)
            self._nursery.start_soon(self._end_head_start)
            size = f"{report.fluents} fluents, {report.actions} actions"
            worker.end(reports.Ended("finished", size))
        elif isinstance(report, reports.Hint):
            worker.log.debug("hint", kind=type(report).__name__)
            if isinstance(report, reports.Incumbent):
                self._lobby.admit_improvers()
            for other in self._takes_hints:
                if other is not worker:
                    other.send(report)
        elif isinstance(report, reports.PlanFound):
            self._share_bounds()
        elif isinstance(report, reports.Ended):
            self._admit()

    def _enlist(self, offer: reports.Read | reports.Prepared) -> list[Worker]:
        """Workers for the entrants that have none. They collect commands until they start."""
        new = []
        for entrant in (e for e in offer.entrants if e.name not in self._solvers):
            self._solvers[entrant.name] = worker = self._worker(entrant.name)
            memory = entrant.memory or self._memory_limit
            worker.send(reports.Start(entrant.solver, offer.task, memory, entrant.copy))
            new.append(worker)
        self._share_bounds()
        return new

    async def _end_head_start(self) -> None:
        await trio.sleep(HEAD_START_SECONDS)
        self._lobby.end_head_start()
        self._admit()

    def _admit(self) -> None:
        """Start the solvers whose time has come, and bring the weights up to date."""
        if self._verdict is not None:
            return
        for name, weight in self._referee.shares.weights(self.seconds).items():
            self._solvers[name].claim.weight = weight
        ended = {name for name, worker in self._solvers.items() if worker.ending}
        grounding = None if self._preparer.ending else self._preparer.processor_seconds
        for name in self._lobby.admit(ended, grounding):
            self._nursery.start_soon(self._solvers[name].run, self._shelf, self._gets_on)

    def _share_bounds(self) -> None:
        """A new cutoff goes out at once. A new floor can wait, as the policy acts on it anyway."""
        if self._verdict is None:
            for name, worker in self._solvers.items():
                if (bounds := self._referee.bounds(name)) != self._bounds.get(name):
                    self._bounds[name] = bounds
                    worker.send(bounds)
