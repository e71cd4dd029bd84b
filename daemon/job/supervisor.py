"""Runs one job: its stages one after another, under one clock and one set of limits."""

import math
import os
from collections.abc import Callable

import msgspec
import trio
from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy, tuning
from aspland.daemon.job.findings import Findings
from aspland.daemon.job.portfolio import PortfolioRun, Resources
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.stages import Stages
from aspland.daemon.scheduler import Account, Scheduler
from aspland.protocol import events, reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.protocol.results import Result, SolverSummary, Status

_WATCH_SECONDS = 0.1

_SHORTEST_WATCH_SECONDS = 0.005
"""Keeps the watch from spinning while the clock stands just short of the limit."""


class Supervisor:
    """Cancelling `run` ends every worker, and leaves `findings` for a later run to go on from.

    Time limits go by the job's own clock, which runs slow while other jobs have its cores.
    `resident_memory` is what its workers held at the last look.
    """

    def __init__(
        self,
        spec: JobSpec,
        scheduler: Scheduler,
        log: FilteringBoundLogger,
        publish: Callable[[events.AnyPayload], None],
        findings: Findings | None = None,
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
        self._account = Account(spec.cores or scheduler.cores, weight, owner)
        findings = (findings or Findings()).asked(spec)
        self._publisher = Publisher(findings, publish, self._account.clock.now)
        memory_limit = spec.memory_limit or DEFAULT_MEMORY_LIMIT
        self._resources = Resources(scheduler, self._account, memory_limit, prepare_limit, log)
        self._stages = Stages(spec, self._publisher, log)
        self._portfolio = PortfolioRun(self._stages.first, self._resources)
        self._summaries: dict[str, SolverSummary] = {}
        self._stop: policy.Finish | None = None
        self._lost_a_stage = False
        self._resumed = trio.Event()

    @property
    def seconds(self) -> float:
        return self._publisher.seconds

    @property
    def findings(self) -> Findings:
        return self._publisher.findings

    @property
    def crashed(self) -> bool:
        """Whether the job fell short because its workers died, so another try may do better."""
        if self._stages.decided:
            return self._lost_a_stage and self._stages.falls_short and not self._stop
        return self._lost_a_stage

    @property
    def starved(self) -> bool:
        """Whether the job ran out of solvers because the node had no means to start one."""
        return self._portfolio.starved

    @property
    def starved_at_work(self) -> bool:
        return self._portfolio.starved_at_work

    def pause(self) -> None:
        """Stop the workers and the job's clock. A worker that is just starting waits idle."""
        if not self._account.paused:
            self._resumed = trio.Event()
            self._scheduler.set_paused(self._account, True)

    def resume(self) -> None:
        self._scheduler.set_paused(self._account, False)
        self._resumed.set()

    def finish(self, status: Status, message: str) -> None:
        """End the job. The first verdict stands, and so does a status that is proved."""
        self._stop = self._stop or policy.Finish(status, message)
        self._portfolio.finish(self._stop)

    async def run(self) -> Result:
        try:
            shelf = os.memfd_create("aspland-task")
        except OSError as error:
            self._portfolio.fail_to_start(error)
            self._conclude_stage()
        else:
            try:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._watch)
                    await self._run_stages(shelf)
                    nursery.cancel_scope.cancel()
            finally:
                os.close(shelf)
        return self._stages.result(list(self._summaries.values()), self._stop)

    async def _run_stages(self, shelf: int) -> None:
        spec = await self._shelve_spec(shelf)
        while True:
            await self._portfolio.run(shelf, spec)
            self._conclude_stage()
            if self._stop or self.starved or (stage := self._stages.next_stage()) is None:
                return
            os.ftruncate(shelf, spec.end)  # Nobody needs the last stage's tasks any more.
            self._portfolio = PortfolioRun(stage, self._resources)

    async def _shelve_spec(self, shelf: int) -> reports.Span:
        """A large input in one message would hold up every request, so it goes piece by piece."""
        size = 0
        try:
            with open(shelf, "ab", closefd=False) as file:
                while self._pieces:
                    size += file.write(self._pieces.pop(0))
                    await trio.lowlevel.checkpoint()
        except OSError as error:
            self._portfolio.fail_to_start(error)
        return reports.Span(0, size)

    def _conclude_stage(self) -> None:
        assert self._portfolio.verdict is not None
        self._lost_a_stage |= self._portfolio.crashed
        self._stages.conclude(self._portfolio.verdict)
        for summary in self._portfolio.summaries():
            earlier = self._summaries.get(summary.name)
            self._summaries[summary.name] = _added(earlier, summary) if earlier else summary

    async def _watch(self) -> None:
        limit = self._spec.time_limit or math.inf
        end_by = limit + self.findings.refunded
        while (left := end_by - self.seconds) > 0:
            await trio.sleep(min(max(left, _SHORTEST_WATCH_SECONDS), _WATCH_SECONDS))
            if self._account.paused:
                await self._resumed.wait()
            if self._portfolio.verdict is None:
                self.resident_memory = self._portfolio.look()
                self._publisher.release_notes()
            if self._spec.certify and end_by - self.seconds < limit * (1 - tuning.SEARCH_SHARE):
                self._end_search(limit)
        self.finish("timeout", f"reached the time limit of {limit:g} s")

    def _end_search(self, limit: float) -> None:
        """Leave the rest of the time to the certificate, once there is a bound to certify."""
        findings = self.findings
        if not self._stages.decided and findings.proof is None and findings.has_bound:
            message = f"reached the search's part of the time limit of {limit:g} s"
            self._portfolio.finish(policy.Finish("timeout", message))


def _added(first: SolverSummary, later: SolverSummary) -> SolverSummary:
    """One summary for all stages of a solver, with the outcome of its first."""
    return replace(
        first,
        core_seconds=round(first.core_seconds + later.core_seconds, 3),
        peak_memory=max(first.peak_memory, later.peak_memory),
    )
