"""The worker processes of one job, among them the spare that no solver has yet."""

from collections.abc import Callable, Iterator

import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon.job.workers import Worker
from aspland.daemon.scheduler import Account, Scheduler
from aspland.protocol import reports
from aspland.protocol.results import SolverSummary

_SPARE = "spare"


class Crew:
    """Workers run in the nursery that they are started in, and cancelling it ends them.

    The spare loads the first solver while the task is being prepared. It takes memory like any
    worker, but `deliver` and `summaries` know of it only once `start` has given it a name.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        account: Account,
        memory_limit: int,
        log: FilteringBoundLogger,
        deliver: Callable[[Worker, reports.Report], None],
    ) -> None:
        self._scheduler = scheduler
        self._account = account
        self._memory_limit = memory_limit
        self._log = log
        self._deliver = deliver
        self._workers: dict[str, Worker] = {}

    def __iter__(self) -> Iterator[Worker]:
        return iter(self._workers.values())

    def __getitem__(self, name: str) -> Worker:
        return self._workers[name]

    def preload(self, nursery: trio.Nursery, command: reports.Preload) -> None:
        """Start the spare, if it would not take the preparer's core."""
        if min(self._account.cores, self._scheduler.cores - self._scheduler.busy) > 1:
            self._launch(nursery, _SPARE).send(command)

    def start(self, nursery: trio.Nursery, name: str) -> Worker:
        """A worker of this name: the spare if it is alive, or else a new one."""
        spare = self._workers.pop(_SPARE, None)
        if spare is None or spare.ending is not None:
            return self._launch(nursery, name)
        spare.name, self._workers[name] = name, spare
        if spare.greeted:
            spare.wake()
            self._deliver(spare, reports.Hello())
        return spare

    def summaries(self) -> list[SolverSummary]:
        return [worker.summary() for worker in self if worker.greeted and worker.name != _SPARE]

    def _launch(self, nursery: trio.Nursery, name: str) -> Worker:
        self._workers[name] = worker = Worker(
            name, self._scheduler, self._account, self._memory_limit, self._log, self._hear
        )
        nursery.start_soon(worker.run)
        return worker

    def _hear(self, worker: Worker, report: reports.Report) -> None:
        if worker.name != _SPARE:
            self._deliver(worker, report)
        elif isinstance(report, reports.Progress):
            worker.rest()  # It has loaded the solver.
