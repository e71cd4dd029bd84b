"""The supervisor's handle on one worker process and on the private link to it."""

import itertools
import os
import signal
from collections.abc import Callable

import trio
import zmq
from structlog.typing import FilteringBoundLogger

from aspland.daemon.job.process import Process
from aspland.daemon.scheduler import Account, Claim, Scheduler
from aspland.protocol import reports
from aspland.protocol.results import SolverSummary
from aspland.protocol.shortages import is_shortage, shortage_in
from aspland.protocol.sockets import TrioSocket

_CANCEL_SECONDS = 0.05
_TERMINATE_SECONDS = 0.05
_DRAIN_SECONDS = 0.02
_MAX_OUTPUT_LINES = 200

_RETRY_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)
"""The waits between tries to start in a shortage. The last repeats while the job gets on."""


class Worker:
    """The process starts when it first gets a core. `deliver` gets its reports, `Ended` last.

    Cancelling `run` ends the process: by a command, which reaches a running search, then by
    SIGTERM, then by SIGKILL. It is always reaped before `run` returns.

    It has a claim for each core that it wants, and they share its weight. The process is stopped
    while none of them runs, and is told otherwise how many do.
    """

    def __init__(
        self,
        name: str,
        scheduler: Scheduler,
        account: Account,
        memory_limit: int,
        log: FilteringBoundLogger,
        deliver: "Callable[[Worker, reports.Report], None]",
    ) -> None:
        self.name = name
        self._claim = Claim(account, 1.0, self._switch)
        self._claims = [self._claim]
        self._claimed = 1
        self._weight = 1.0
        self._told_cores = 1
        self.ending: reports.Ended | None = None
        self.greeted = False
        self.peak_memory = 0
        self.processor_seconds = 0.0
        self._scheduler = scheduler
        self._memory_limit = memory_limit
        self._log = log
        self._deliver = deliver
        self._granted = trio.Event()
        self._scope = trio.CancelScope()
        self._stuck = False
        self._outbox: list[bytes] = []
        self._process: Process | None = None
        self._link: TrioSocket | None = None

    @property
    def log(self) -> FilteringBoundLogger:
        pid = {"pid": self._process.pid} if self._process and self._process.pid else {}
        return self._log.bind(solver=self.name, **pid)

    @property
    def weight(self) -> float:
        return self._weight

    @weight.setter
    def weight(self, weight: float) -> None:
        self._weight = weight
        for claim in self._claims:
            claim.weight = weight / self._claimed

    @property
    def _cores(self) -> int:
        return sum(claim.running for claim in self._claims)

    def send(self, command: reports.Command) -> None:
        """Commands wait here until the process has said hello."""
        if self.ending is None:
            self._outbox.append(reports.encode(command))
            self._flush()

    def end(self, ending: reports.Ended) -> None:
        """Record how the worker ended, if that is not yet known, and kill its process."""
        if self.ending is None:
            self.ending = ending
            self._scope.cancel()
            self._deliver(self, ending)

    def resident_memory(self) -> int:
        """Also resumes a process that somebody else has stopped."""
        if self._process is None or self.ending is not None:
            return 0
        resident, self.processor_seconds, stopped = self._process.inspect()
        self.peak_memory = max(self.peak_memory, resident)
        # Our own signal to resume may still be on its way, so one look is not enough.
        was_stuck, self._stuck = self._stuck, stopped and self._cores > 0
        if was_stuck and self._stuck:
            self.log.warning("solver was stopped from outside; resuming it")
            self._process.signal(signal.SIGCONT)
        return resident

    def summary(self) -> SolverSummary:
        outcome = self.ending.outcome if self.ending else "cancelled"
        seconds = sum(claim.seconds for claim in self._claims)
        return SolverSummary(self.name, outcome, round(seconds, 3), self.peak_memory)

    def fail_to_start(self, error: Exception) -> None:
        self.end(reports.Ended("crashed", f"could not start: {error}", is_shortage(error)))

    async def run(self, shelf: int, job_gets_on: Callable[[], bool]) -> None:
        """`shelf` is the descriptor of the file through which the job's workers share tasks.

        A shortage on the node is waited out: briefly, or for as long as `job_gets_on`.
        """
        with self._scope:
            for tries in itertools.count():
                self._granted = trio.Event()
                self._scheduler.add(self._claim)
                try:
                    await self._granted.wait()
                    await self._live(shelf)
                    return
                except (OSError, zmq.ZMQError) as error:
                    patient = tries < len(_RETRY_SECONDS) or job_gets_on()
                    if self.greeted or not is_shortage(error) or not patient:
                        self.fail_to_start(error)
                        return
                    if not tries:
                        self.log.warning("solver must wait to start", reason=str(error))
                    await self._stand_back(_RETRY_SECONDS[min(tries, len(_RETRY_SECONDS) - 1)])
                finally:
                    for claim in self._claims:
                        self._scheduler.remove(claim)

    def _claim_cores(self, wanted: int) -> None:
        account = self._claim.account
        count = max(1, min(wanted, account.cores, self._scheduler.cores))
        while len(self._claims) < count:
            self._claims.append(Claim(account, 1.0, self._switch))
        added, dropped = self._claims[self._claimed : count], self._claims[count : self._claimed]
        self._claimed = count
        self.weight = self._weight
        for claim in added:
            self._scheduler.add(claim)
        for claim in dropped:
            self._scheduler.remove(claim)
        if dropped:
            self._follow_claims()

    async def _stand_back(self, seconds: float) -> None:
        """Give up the core for a while, at no cost to the job's clock."""
        self._process = None
        self._claim.account.held_up += 1
        self._scheduler.remove(self._claim)
        try:
            await trio.sleep(seconds)
        finally:
            self._claim.account.held_up -= 1

    async def _live(self, shelf: int) -> None:
        # An abstract address leaves no file behind, and the filter admits this one process.
        address = f"ipc://@aspland-{os.urandom(12).hex()}"
        with TrioSocket(zmq.PAIR) as link:
            process = Process(address, self._memory_limit, shelf)
            self._process, self._link = process, link
            try:
                await process.started()
                link.raw.setsockopt(zmq.IPC_FILTER_PID, process.pid)
                link.raw.setsockopt(zmq.SNDHWM, 0)
                link.raw.bind(address)
                process.open_gate()
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._listen, link)
                    shortage = await self._relay_output(process)
                    await trio.sleep(_DRAIN_SECONDS)
                    nursery.cancel_scope.cancel()
            finally:
                with trio.CancelScope(shield=True):
                    await self._ask_to_end(process)
                self._link = None
                how = await process.reap()
                self.log.debug("process reaped", how=how)
        if shortage is not None and not self.greeted:
            raise shortage
        self.end(reports.Ended("crashed", how))

    async def _listen(self, link: TrioSocket) -> None:
        while self.ending is None:
            report = reports.decode_report((await link.receive())[0])
            if isinstance(report, reports.Ended):
                self.end(report)
                return
            if isinstance(report, reports.Hello):
                self.greeted, self._claim.pinned = True, False
                self._flush()
            elif isinstance(report, reports.WantsCores):
                self._claim_cores(report.count)
            self._deliver(self, report)

    async def _relay_output(self, process: Process) -> OSError | None:
        """Returns the shortage, if any, that the process named before it had seen the task."""
        count, shortage = 0, None
        async for line in process.lines():
            if not self.greeted and (named := shortage_in(line)):
                shortage = named
            elif line.strip() and (count := count + 1) <= _MAX_OUTPUT_LINES:
                self.log.warning("solver output", line=line)
        return shortage

    async def _ask_to_end(self, process: Process) -> None:
        if self.ending is None and self.greeted and self._cores:
            next(claim for claim in self._claims if claim.running).pinned = True
            self.send(reports.Cancel())
            with trio.move_on_after(_CANCEL_SECONDS):
                await process.wait()
                return
            process.signal(signal.SIGTERM)
            with trio.move_on_after(_TERMINATE_SECONDS):
                await process.wait()

    def _flush(self) -> None:
        while self.greeted and self._link and self._outbox and self._link.send(self._outbox[0]):
            del self._outbox[0]

    def _switch(self, running: bool) -> None:
        # Paused before its hello, a process could outlive a killed fork server.
        if not self.greeted:
            self._claim.pinned = running
        self._granted.set()
        self._follow_claims()

    def _follow_claims(self) -> None:
        self._stuck = False
        if self._process is not None:
            self._process.signal(signal.SIGCONT if self._cores else signal.SIGSTOP)
        if self._cores not in (0, self._told_cores):
            self._told_cores = self._cores
            self.send(reports.HoldsCores(self._cores))
