"""The queue of jobs: which run now, and what happens when a run ends."""

import bisect
import math
from collections import Counter

import trio
from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon.job.supervisor import Supervisor
from aspland.daemon.logs import log_event
from aspland.daemon.scheduler import Scheduler
from aspland.daemon.service.config import Config
from aspland.daemon.storage.record import Record
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.protocol.events import AnyPayload, JobState, StateChanged
from aspland.protocol.results import Result, Status

MAX_INTERRUPTIONS = 100
"""A job that was running this often when the daemon died is taken to be the cause."""

_SETTLE_SECONDS = 1.0
_CANCELLED = "cancelled by a client"


def _rank(record: Record) -> tuple[int, bool, int]:
    return -record.priority, record.displaced, record.number


class _Run:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.since = trio.current_time()
        self.scope = trio.CancelScope()
        self.supervisor: Supervisor | None = None
        self.cancelled = False


class Dispatcher:
    """A job runs once its memory limit fits beside the others'. Running jobs share the cores."""

    def __init__(self, config: Config, store: WriteBehindStore, log: FilteringBoundLogger) -> None:
        self.scheduler = Scheduler(config.cores)
        self.queue: list[Record] = []
        self.runs: dict[str, _Run] = {}
        self._queued_by: Counter[str] = Counter()
        self._config = config
        self._store = store
        self._log = log
        self._changed = trio.Event()

    @property
    def queued(self) -> int:
        return len(self.queue)

    def queued_by(self, owner: str) -> int:
        return self._queued_by[owner]

    @property
    def running(self) -> int:
        return len(self.runs)

    def seconds_of(self, job: str) -> float | None:
        """The time charged to a job so far, or None if its record is up to date."""
        run = self.runs.get(job)
        return None if run is None or run.supervisor is None else run.supervisor.seconds

    @property
    def memory_reserved(self) -> int:
        return sum(self._memory(run.record) for run in self.runs.values())

    def _memory(self, record: Record) -> int:
        # The cap may have been lowered since the job was stored.
        return min(record.memory_limit, self._config.memory_cap)

    def recover(self) -> None:
        for record in self._store.reader.unfinished():
            if record.state == "queued":
                self.enqueue(record)
            elif record.interruptions + 1 >= MAX_INTERRUPTIONS:
                self._end(record, "error", f"the daemon died {MAX_INTERRUPTIONS} times under it")
            else:
                record = replace(record, interruptions=record.interruptions + 1)
                self._requeue(record, "the daemon died")

    def enqueue(self, record: Record) -> None:
        bisect.insort(self.queue, record, key=_rank)
        self._queued_by[record.owner] += 1
        self._changed.set()

    def _take(self, index: int) -> Record:
        self._queued_by[self.queue[index].owner] -= 1
        return self.queue.pop(index)

    def cancel(self, job: str) -> None:
        if (run := self.runs.get(job)) is not None:
            run.cancelled = True
            if run.supervisor is not None:
                run.supervisor.finish("cancelled", _CANCELLED)
            else:
                run.scope.cancel()
        for index, record in enumerate(self.queue):
            if record.job == job:
                self._end(self._take(index), "cancelled", _CANCELLED)
                self._changed.set()
                break

    async def run(self) -> None:
        """Cancellation ends all runs, and puts their jobs back in the queue with their bounds."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.scheduler.run)
            while True:
                self._changed = trio.Event()
                while self.queue and self._fits(self.queue[0]) and not self._crowded():
                    run = _Run(self._move(self._take(0), "running"))
                    self.runs[run.record.job] = run
                    nursery.start_soon(self._supervise, run)
                if self.queue and not self._fits(self.queue[0]):
                    self._make_room(self.queue[0])
                with trio.move_on_after(_SETTLE_SECONDS / 4 if self.queue else math.inf):
                    await self._changed.wait()

    def _fits(self, record: Record) -> bool:
        room = self._config.memory - self.memory_reserved
        return len(self.runs) < self._config.running_limit and self._memory(record) <= room

    def _crowded(self) -> bool:
        """Short jobs finish sooner one after another, so a newcomer first gets a core to itself."""
        young = (trio.current_time() - run.since < _SETTLE_SECONDS for run in self.runs.values())
        return sum(young) >= self._config.cores

    def _make_room(self, waiting: Record) -> None:
        """A job that has not had a turn displaces the one that has least search to lose."""
        if any(run.scope.cancel_called for run in self.runs.values()):
            return
        ripe = [
            run
            for run in self.runs.values()
            if trio.current_time() - run.since >= self._config.turn_seconds
            and run.record.priority + waiting.displaced <= waiting.priority
        ]
        if ripe:
            min(ripe, key=lambda run: (run.record.priority, -run.since)).scope.cancel()

    async def _supervise(self, run: _Run) -> None:
        result = None
        try:
            with run.scope:
                result = await self._solve(run)
        except Exception as error:
            self._log.exception("supervisor failed", job=run.record.job)
            result = run.record.standing.result("error", f"the supervisor failed: {error!r}", [])
        finally:
            del self.runs[run.record.job]
            self._changed.set()
            self._conclude(run, result)

    async def _solve(self, run: _Run) -> Result:
        record = run.record

        def publish(payload: AnyPayload) -> None:
            run.record = self._store.write(
                replace(run.record, standing=supervisor.standing), payload
            )

        spec = await self._store.spec(record.job)
        await trio.lowlevel.checkpoint_if_cancelled()
        run.supervisor = supervisor = Supervisor(
            replace(spec, time_limit=record.time_limit, memory_limit=self._memory(record)),
            self.scheduler,
            self._log.bind(job=record.job),
            publish,
            record.standing,
            weight=2 ** (record.priority / 2),
            prepare_limit=self._config.max_grounding_seconds,
        )
        return await supervisor.run()

    def _conclude(self, run: _Run, result: Result | None) -> None:
        record = run.record
        if run.supervisor is not None:
            record = replace(record, standing=run.supervisor.standing)
        crashed = run.supervisor is not None and run.supervisor.crashed
        if run.cancelled and (result is None or crashed):
            self._end(record, "cancelled", _CANCELLED)
        elif result is None and run.scope.cancel_called:
            self._requeue(replace(record, displaced=True), "made room for another job")
        elif result is None:
            self._requeue(record, "the daemon is stopping")
        elif crashed and record.crashes + 1 < self._config.max_attempts:
            self._requeue(replace(record, crashes=record.crashes + 1), result.message)
        elif crashed:
            message = f"{result.message}; gave up after {record.crashes + 1} attempt(s)"
            self._move(record, "done", replace(result, message=message))
        else:
            self._move(record, "done", result)

    def _requeue(self, record: Record, reason: str) -> None:
        self._log.warning("job interrupted", job=record.job, reason=reason)
        self.enqueue(self._move(record, "queued"))

    def _end(self, record: Record, status: Status, message: str) -> None:
        self._move(record, "done", record.standing.result(status, message, []))

    def _move(self, record: Record, state: JobState, result: Result | None = None) -> Record:
        payload = StateChanged(state, result)
        log_event(self._log.bind(job=record.job), payload)
        return self._store.write(record.moved(state, result), payload)
