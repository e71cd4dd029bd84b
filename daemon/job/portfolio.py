"""Runs one stage of a job: a preparer, then one process per solver, until there is a verdict."""

from typing import NamedTuple

import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy, tuning
from aspland.daemon.job.admission import Admission
from aspland.daemon.job.report_handler import PREPARER, SLICE_OVER, Stage
from aspland.daemon.job.workers import Worker
from aspland.daemon.scheduler import Account, Scheduler
from aspland.protocol import reports
from aspland.protocol.results import SolverSummary
from aspland.protocol.text import format_size

_OUT_OF_SOLVERS = ("error", "incomplete", "memout")


class Resources(NamedTuple):
    """What all stages of a job share. `prepare_limit` is for each preparer, in seconds."""

    scheduler: Scheduler
    account: Account
    memory_limit: int
    prepare_limit: float
    log: FilteringBoundLogger


class PortfolioRun:
    """Call `look` often while it runs. No process is left when `run` returns or is cancelled."""

    def __init__(self, stage: Stage, resources: Resources) -> None:
        self.verdict: policy.Finish | None = None
        self._stage = stage
        self._handler = stage.handler
        self._resources = resources
        self._began = self._seconds
        self._admission = Admission(resources.memory_limit)
        self._preparer = self._worker(stage.first_worker)
        self._solvers: dict[str, Worker] = {}
        self._takes_hints: list[Worker] = []
        self._improvers: list[Worker] = []
        self._bounds: dict[str, reports.Bounds] = {}
        self._scope = trio.CancelScope()
        self._nursery: trio.Nursery
        self._shelf: int

    @property
    def crashed(self) -> bool:
        """Whether the stage failed because its workers died, so that another try may do better."""
        return self._failed_as("error") and any(e.outcome == "crashed" for e in self._endings)

    @property
    def starved(self) -> bool:
        """Whether the stage ran out of solvers because the node had no means to start one."""
        return self._failed_as(*_OUT_OF_SOLVERS) and any(e.shortage for e in self._endings)

    @property
    def starved_at_work(self) -> bool:
        """Whether a shortage met a worker that had begun, so that the job may be its cause."""
        return any(w.greeted and w.ending and w.ending.shortage for w in self._workers)

    def _failed_as(self, *statuses: str) -> bool:
        """A refuted bound is a bug, which no further try would mend."""
        verdict = self.verdict
        failed = verdict is not None and verdict.status in statuses and not verdict.content
        return failed and not self._handler.refuted

    @property
    def _endings(self) -> list[reports.Ended]:
        return [worker.ending for worker in self._workers if worker.ending]

    @property
    def _workers(self) -> list[Worker]:
        return [self._preparer, *self._solvers.values()]

    @property
    def _seconds(self) -> float:
        return self._handler.publisher.seconds

    def summaries(self) -> list[SolverSummary]:
        return [worker.summary() for worker in self._workers if worker.greeted]

    def finish(self, verdict: policy.Finish) -> None:
        """End the stage. The first verdict stands."""
        if verdict.status == "memout":
            limit = format_size(self._resources.memory_limit)
            verdict = policy.Finish("memout", f"{verdict.message} of {limit}")
        self.verdict = self.verdict or verdict
        self._scope.cancel()

    def fail_to_start(self, error: OSError) -> None:
        self._preparer.fail_to_start(error)

    async def run(self, shelf: int, spec: reports.Span) -> None:
        """`spec` is where the JobSpec lies in the file `shelf`."""
        if self.verdict is not None:
            return
        self._shelf, resources = shelf, self._resources
        cores = min(resources.account.cores, resources.scheduler.cores)
        self._preparer.send(self._stage.order(spec, cores, resources.memory_limit))
        with self._scope:
            async with trio.open_nursery() as self._nursery:
                await self._preparer.run(shelf, self._gets_on)
                await trio.sleep_forever()

    def look(self) -> int:
        """Keep the stage's limits, and do what has become due. Returns its resident memory."""
        age, prepare_limit = self._seconds - self._began, self._resources.prepare_limit
        if age > prepare_limit and self._preparer.name == PREPARER:
            cause = f"reached the grounding limit of {prepare_limit:g} s"
            self._preparer.end(reports.Ended("cancelled", cause))
        if age > self._stage.seconds:
            self.finish(SLICE_OVER)
        resident = self._limit_memory()
        self._handler.publisher.release_bound()
        self._handler.publisher.release_notes()
        self._share_bounds()
        self._admit()
        return resident

    def _worker(self, name: str) -> Worker:
        scheduler, account, memory_limit, _, log = self._resources
        return Worker(name, scheduler, account, memory_limit, log, self._handle)

    def _gets_on(self) -> bool:
        return any(worker.greeted and worker.ending is None for worker in self._workers)

    def _limit_memory(self) -> int:
        resident = {worker: worker.resident_memory() for worker in self._workers}
        total = sum(resident.values())
        if total > self._resources.memory_limit:
            grounding = resident[self._preparer] >= total * tuning.GROUNDER_SHARE
            # The largest process is often the most useful one, so its weight counts too.
            least_useful = max(resident, key=lambda w: resident[w] / w.weight)
            (self._preparer if grounding else least_useful).end(reports.Ended("memout"))
        return total

    def _handle(self, worker: Worker, report: reports.Report) -> None:
        if self.verdict is not None:
            return
        self._handler.handle(worker.log, worker.name, report)
        if (verdict := self._handler.verdict) is not None:
            self.finish(verdict)
        elif isinstance(report, reports.Read):
            if isinstance(report, reports.NumbersKept):
                worker.weight = tuning.FINITE_FORM_WEIGHT
            self._admission.enter_early(report)
            self._add_solvers(report)
        elif isinstance(report, reports.Prepared):
            self._admission.enter_grounded(report)
            self._takes_hints = self._add_solvers(report)
            improving = {e.name for e in report.entrants if e.role in ("finder", "improver")}
            self._improvers = [w for w in self._takes_hints if w.name in improving]
            self._pass_on_plan()
            self._nursery.start_soon(self._end_head_start)
            size = f"{report.fluents} fluents, {report.actions} actions"
            worker.end(reports.Ended("finished", size))
        elif isinstance(report, reports.Hint):
            worker.log.debug("hint", kind=type(report).__name__)
            if isinstance(report, reports.Incumbent):
                self._admission.admit_improvers()
            for other in self._takes_hints:
                if other is not worker:
                    other.send(report)
        elif isinstance(report, reports.PlanFound):
            self._share_bounds()
            if worker not in self._takes_hints:
                self._pass_on_plan()
        elif isinstance(report, reports.Ended):
            self._admit()

    def _pass_on_plan(self) -> None:
        """The improvers get the best plan by its names, if it is not from one of their form."""
        if (plan := self._handler.publisher.findings.plan) is not None and self._improvers:
            self._admission.admit_improvers()
            for improver in self._improvers:
                improver.send(reports.Steps(plan))

    def _add_solvers(self, offer: reports.Read | reports.Prepared) -> list[Worker]:
        """Workers for the entrants that have none. They collect commands until they start."""
        new = []
        for entrant in (e for e in offer.entrants if e.name not in self._solvers):
            self._solvers[entrant.name] = worker = self._worker(entrant.name)
            worker.send(reports.start(entrant, offer, self._resources.memory_limit))
            new.append(worker)
        self._share_bounds()
        return new

    async def _end_head_start(self) -> None:
        await trio.sleep(tuning.HEAD_START_SECONDS)
        self._admission.end_head_start()
        self._admit()

    def _admit(self) -> None:
        """Start the solvers whose time has come, and bring the weights up to date."""
        if self.verdict is not None:
            return
        for name, weight in self._handler.shares.weights(self._seconds).items():
            self._solvers[name].weight = weight
        ended = {name for name, worker in self._solvers.items() if worker.ending}
        grounding = None if self._preparer.ending else self._preparer.processor_seconds
        for name in self._admission.admit(ended, grounding):
            self._nursery.start_soon(self._solvers[name].run, self._shelf, self._gets_on)

    def _share_bounds(self) -> None:
        """A new cutoff goes out at once. A new floor can wait, as the policy acts on it anyway."""
        if self.verdict is None:
            for name, worker in self._solvers.items():
                if (bounds := self._handler.bounds(name)) != self._bounds.get(name):
                    self._bounds[name] = bounds
                    worker.send(bounds)
