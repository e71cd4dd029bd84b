"""Carries out what `turns` decides, keeps the deadlines, and settles each run that ends."""

import bisect
import contextlib
import math
import time
from collections import Counter, OrderedDict
from collections.abc import Iterator

import trio
from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import tuning
from aspland.daemon.job.supervisor import Supervisor
from aspland.daemon.logs import log_event
from aspland.daemon.scheduler import Scheduler
from aspland.daemon.service import turns
from aspland.daemon.service.backlog import Backlog, Ticket
from aspland.daemon.service.config import Config
from aspland.daemon.service.runs import Run
from aspland.daemon.storage.errors import DamagedStore
from aspland.daemon.storage.record import MAX_REFUNDS, Record
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.protocol.events import AnyPayload, JobState, StateChanged
from aspland.protocol.results import Result, Status, without_certificate
from aspland.protocol.shortages import is_shortage

MAX_INTERRUPTIONS = 100
"""A job that was running this often when the daemon died is taken to be the cause."""

_LOOK_SECONDS = 0.1
"""How often turns, memory and deadlines are checked when nothing else happens."""


_BACK_OFF_SECONDS = (0.1, 5.0)
"""No new run begins for a while after one could not. The while doubles within these bounds."""

_UNREADABLE_SECONDS = 60.0
"""A job whose task cannot be read stays out of the others' way for so long."""


class Dispatcher:
    """A paused job keeps its processes. To clients, and in the counts, it is queued."""

    def __init__(self, config: Config, store: WriteBehindStore, log: FilteringBoundLogger) -> None:
        self.scheduler = Scheduler(config.cores)
        self.arriving_by: Counter[str] = Counter()
        self._config = config
        self._store = store
        self._log = log
        self._limits = turns.Limits(
            config.cores, config.running_limit, config.memory, config.turn_seconds
        )
        self._runs: dict[str, Run] = {}
        self._idle: dict[str, Record] = {}
        self._arriving: dict[str, tuple[Status, str] | None] = {}
        self._partial: dict[str, Result] = {}
        self._backlog = Backlog()
        self._unreadable: OrderedDict[str, float] = OrderedDict()
        self._deadlines: list[tuple[float, str]] = []
        self._queued_by: Counter[str] = Counter()
        self._back_off = 0.0
        self._back_off_until = -math.inf
        self._changed = trio.Event()

    @property
    def queued(self) -> int:
        return len(self._idle) + sum(run.paused for run in self._runs.values())

    def queued_by(self, owner: str) -> int:
        return self._queued_by[owner]

    @property
    def running(self) -> int:
        return sum(not run.paused for run in self._runs.values())

    @property
    def memory_reserved(self) -> int:
        """What running and paused jobs use, or are expected to use soon."""
        return sum(run.view(self._limits).memory for run in self._runs.values())

    def seconds_of(self, job: str) -> float | None:
        """The time charged to a job so far, or None if its record is up to date."""
        run = self._runs.get(job)
        return None if run is None or run.supervisor is None else run.supervisor.seconds

    def recover(self) -> None:
        for record in self._store.reader.unfinished():
            if record.state == "queued":
                self.enqueue(record.refunded())
            elif record.interruptions + 1 >= MAX_INTERRUPTIONS:
                self._end(record, "error", f"the daemon died {MAX_INTERRUPTIONS} times under it")
            else:
                record = replace(record, interruptions=record.interruptions + 1)
                self._requeue(record.refunded(), "the daemon died")

    @contextlib.contextmanager
    def expecting(self, record: Record) -> Iterator[None]:
        """Store and enqueue a new job in this block.

        Clients see a job as soon as the writing thread has committed it, which is before it can be
        enqueued. An end that is asked for in between is kept until then.
        """
        self._arriving[record.job] = None
        self.arriving_by[record.owner] += 1
        try:
            yield
        finally:
            self.arriving_by -= Counter([record.owner])
            if (verdict := self._arriving.pop(record.job)) is not None:
                self._finish(record.job, *verdict)

    def enqueue(self, record: Record) -> None:
        self._note_deadline(record)
        self._idle[record.job] = record
        self._count(record, +1)
        self._line_up(record)

    def cancel(self, job: str) -> None:
        self._finish(job, "cancelled", "cancelled by a client")

    async def run(self) -> None:
        """Cancellation ends all runs, and puts their jobs back in the queue with their bounds."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.scheduler.run)
            while True:
                self._keep_appointments()
                while (move := self._next_move()) is not None:
                    self._carry_out(move, nursery)
                self._changed = trio.Event()
                with trio.move_on_after(_LOOK_SECONDS if self._runs or self._idle else math.inf):
                    await self._changed.wait()

    def _keep_appointments(self) -> None:
        while self._deadlines and self._deadlines[0][0] <= time.time():
            self._finish(self._deadlines.pop(0)[1], "timeout", "reached its deadline")
        while self._unreadable and next(iter(self._unreadable.values())) <= trio.current_time():
            self._line_up(self._idle[self._unreadable.popitem(last=False)[0]])

    def _live(self) -> list[turns.Live]:
        return [run.view(self._limits) for run in self._runs.values() if not run.leaving]

    def _next_move(self) -> turns.Move | None:
        now = trio.current_time()
        waiting = [j for j in self._backlog.heads(now) if j.paused or now >= self._back_off_until]
        return turns.next_move(self._limits, waiting, self._live())

    def _carry_out(self, move: turns.Move, nursery: trio.Nursery) -> None:
        for job in move.evict:
            self._evict(job)
        if move.start is not None:
            self._backlog.take(move.start, trio.current_time())
        if move.pause is not None:
            self._pause(self._runs[move.pause])
        if move.start in self._runs:
            self._resume(self._runs[move.start])
        elif move.start is not None:
            record = self._idle.pop(move.start)
            self._count(record, -1)
            self._runs[record.job] = run = Run(record, self._need(record))
            nursery.start_soon(self._supervise, run)

    def _evict(self, job: str) -> None:
        self._backlog.discard(job)
        self._runs[job].scope.cancel()

    def _pause(self, run: Run) -> None:
        run.pause()
        self._log.info("job paused", job=run.record.job)
        run.record = self._move(run.latest, "queued")
        self._count(run.record, +1)
        self._line_up(run.record, paused=True)

    def _resume(self, run: Run) -> None:
        run.resume()
        self._count(run.record, -1)
        if run.supervisor is not None:
            run.record = self._move(run.latest, "running")

    def _finish(self, job: str, status: Status, message: str) -> None:
        self._backlog.discard(job)
        self._unreadable.pop(job, None)
        if (run := self._runs.get(job)) is not None:
            run.finish(status, message)
        elif (record := self._idle.pop(job, None)) is not None:
            self._count(record, -1)
            self._end(record, status, message)
        elif job in self._arriving:
            self._arriving[job] = status, message
        self._changed.set()

    async def _supervise(self, run: Run) -> None:
        outcome: Result | Exception | None = None
        try:
            with run.scope:
                outcome = await self._solve(run)
        except Exception as error:
            outcome = error
        finally:
            del self._runs[run.record.job]
            self._backlog.discard(run.record.job)
            if run.paused:
                self._count(run.record, -1)
            self._changed.set()
            self._conclude(run, outcome)

    async def _solve(self, run: Run) -> Result:
        record = run.record

        def publish(payload: AnyPayload) -> None:
            run.record = self._store.write(run.latest, payload)

        spec, pieces = await self._store.spec(record.job)
        await trio.lowlevel.checkpoint_if_cancelled()
        run.supervisor = Supervisor(
            replace(spec, time_limit=record.time_limit, memory_limit=self._memory_limit(record)),
            self.scheduler,
            self._log.bind(job=record.job),
            publish,
            record.findings,
            weight=2 ** (record.priority / 2),
            pieces=pieces,
            owner=record.owner,
            prepare_limit=self._config.max_grounding_seconds,
        )
        if run.paused:
            run.supervisor.pause()
        else:
            run.record = self._move(run.record, "running")
        return await run.supervisor.run()

    def _conclude(self, run: Run, outcome: Result | Exception | None) -> None:
        """An outcome of None means that the run was ended from outside."""
        record, supervisor = run.latest, run.supervisor
        failed = supervisor is not None and (supervisor.crashed or supervisor.starved)
        if isinstance(outcome, Result) and not failed:
            self._back_off = 0.0
            self._move(record, "done", outcome)
        elif run.verdict is not None:
            self._end(record, *run.verdict)
        elif isinstance(outcome, Exception):
            self._after_failure(record, outcome)
        elif outcome is not None and supervisor and supervisor.starved:
            if supervisor.starved_at_work and record.refunds >= MAX_REFUNDS:
                self._after_crash(record, outcome)
            else:
                self._keep_partial(record, outcome)
                self._after_shortage(record, outcome.message, counted=supervisor.starved_at_work)
        elif outcome is not None:
            self._after_crash(record, outcome)
        elif run.scope.cancel_called:
            held = supervisor.resident_memory if supervisor else 0
            self._requeue(record.evicted(held), "made room for another job")
        else:
            self._requeue(record.refunded(), "the daemon is stopping")

    def _after_failure(self, record: Record, error: Exception) -> None:
        if isinstance(error, DamagedStore):
            self._hold_back()
            self._idle[record.job] = record
            self._count(record, +1)
            self._unreadable[record.job] = trio.current_time() + _UNREADABLE_SECONDS
        elif isinstance(error, MemoryError) or is_shortage(error):
            self._after_shortage(record, repr(error))
        else:
            self._log.error("supervisor failed", job=record.job, exc_info=error)
            self._end(record, "error", f"the supervisor failed: {error!r}")

    def _after_shortage(self, record: Record, reason: str, *, counted: bool = False) -> None:
        """Paused jobs hold processes and descriptors, which no waiting would free."""
        self._hold_back()
        if paused := [job for job in self._live() if job.turn is None]:
            self._evict(min(paused, key=lambda job: job.worked).job)
        self._requeue(record.refunded(counted=counted), f"a shortage on the node: {reason}")

    def _after_crash(self, record: Record, result: Result) -> None:
        if (attempts := record.crashes + 1) < self._config.max_attempts:
            self._keep_partial(record, result)
            self._requeue(replace(record, crashes=attempts), result.message)
        else:
            message = f"{result.message}; gave up after {attempts} attempt(s)"
            self._move(record, "done", replace(result, message=message))

    def _keep_partial(self, record: Record, result: Result) -> None:
        """What further stages found is not in the record, and the next try may find less."""
        self._partial[record.job] = _fuller(result, self._partial.get(record.job))

    def _hold_back(self) -> None:
        shortest, longest = _BACK_OFF_SECONDS
        self._back_off = min(max(2 * self._back_off, shortest), longest)
        self._back_off_until = trio.current_time() + self._back_off

    def _memory_limit(self, record: Record) -> int:
        # The cap may have been lowered since the job was stored.
        return min(record.memory_limit, self._config.memory_cap)

    def _need(self, record: Record) -> int:
        return min(max(tuning.STARTING_MEMORY, record.memory_held), self._memory_limit(record))

    def _line_up(self, record: Record, *, paused: bool = False) -> None:
        need = self._need(record)
        ticket = Ticket(record.job, record.owner, record.priority, need, paused, record.evictions)
        self._backlog.add(ticket, trio.current_time())
        self._changed.set()

    def _count(self, record: Record, change: int) -> None:
        self._queued_by[record.owner] += change
        if not self._queued_by[record.owner]:
            del self._queued_by[record.owner]

    def _note_deadline(self, record: Record) -> None:
        self._drop_deadline(record)
        if record.deadline is not None:
            bisect.insort(self._deadlines, (record.deadline, record.job))

    def _drop_deadline(self, record: Record) -> None:
        if record.deadline is not None:
            entry = record.deadline, record.job
            index = bisect.bisect_left(self._deadlines, entry)
            if self._deadlines[index : index + 1] == [entry]:
                del self._deadlines[index]

    def _requeue(self, record: Record, reason: str) -> None:
        self._log.warning("job interrupted", job=record.job, reason=reason)
        self.enqueue(self._move(record, "queued"))

    def _end(self, record: Record, status: Status, message: str) -> None:
        self._move(record, "done", record.findings.result(status, message, []))

    def _move(self, record: Record, state: JobState, result: Result | None = None) -> Record:
        if result is not None:
            self._drop_deadline(record)
            result = _fuller(result, self._partial.pop(record.job, None))
        payload = StateChanged(state, result and without_certificate(result))
        log_event(self._log.bind(job=record.job), payload)
        return self._store.write(record.moved(state, result), payload)


def _fuller(result: Result, earlier: Result | None) -> Result:
    """The result, with the plans, explanation or certificate of an earlier try if it has less."""
    if earlier is None or earlier.status != result.status:
        return result
    if len(earlier.plans or []) > len(result.plans or []):
        result = replace(result, plans=earlier.plans)
    if earlier.certified and not result.certified:
        result = replace(
            result,
            message=f"{result.message}; the certificate of an earlier try stands",
            certified=True,
            certified_bound=earlier.certified_bound,
            exact_certified_bound=earlier.exact_certified_bound,
            certificate=earlier.certificate,
        )
    return replace(result, explanation=result.explanation or earlier.explanation)
