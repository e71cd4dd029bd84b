"""What clients see of the jobs. A change becomes visible only after we have tried to store it.

Writes go through one thread, in groups, so a slow disk never delays a reply. If the disk is full,
changes are shown from memory, and written when there is room again.
"""

import sqlite3
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import trio
from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon.storage.database import Database
from aspland.daemon.storage.record import Record
from aspland.protocol.events import AnyPayload, Event, StateChanged
from aspland.protocol.jobs import JobSpec
from aspland.protocol.service import MAX_PAGE, Feed, ListJobs, Refused

T = TypeVar("T")
_RETRY_SECONDS = 1.0
_EXPIRY_BATCH = 200
_DAY = 86_400


class WriteBehindStore:
    def __init__(
        self, path: Path, log: FilteringBoundLogger, publish: Callable[[Event], None]
    ) -> None:
        self._writer = Database(path)
        self.reader = Database(path)
        self.done: Counter[str] = self.reader.count_done()
        self.problem = ""
        self._log = log
        self._publish = publish
        self._turn = trio.Lock()
        self._dirty = trio.Event()
        self._records: dict[str, Record] = {}
        self._events: list[Event] = []
        self._unstored: dict[str, Record] = {}
        self._unstored_events: list[Event] = []
        self._waiters: dict[str, trio.Event] = {}

    def close(self) -> None:
        self.reader.close()
        self._writer.close()

    def find(self, job: str, owner: str | None = None) -> Record:
        """The job whose id is or begins with `job`. Given an owner, others' jobs do not exist."""
        if (held := self._unstored.get(job)) and owner in (None, held.owner):
            return held
        found = self.reader.by_prefix(job, owner, limit=2) if job else []
        if not found:
            raise Refused("unknown-job", f"there is no job '{job}'; it may have expired")
        if len(found) > 1:
            examples = " and ".join(record.job for record in found)
            raise Refused(
                "unknown-job", f"'{job}' fits several jobs, such as {examples}; give more of the id"
            )
        return self._unstored.get(found[0].job, found[0])

    def matching(self, query: ListJobs, owner: str | None = None) -> list[Record]:
        """Filters by the stored state, which lags while the disk is full."""
        return [self._unstored.get(r.job, r) for r in self.reader.matching(query, owner)]

    def feed(self, cursor: int | None, owner: str | None = None) -> Feed:
        return self.reader.feed(cursor, owner)

    def events(self, job: str, after: int) -> list[Event]:
        found = self.reader.events(job, after)
        after = found[-1].seq if found else after
        if len(found) < MAX_PAGE:
            found += [e for e in self._unstored_events if e.job == job and e.seq > after]
        return found

    async def wait_done(self, job: str) -> None:
        while (record := self.find(job)).state != "done":
            job = record.job
            await self._waiters.setdefault(job, trio.Event()).wait()

    async def spec(self, job: str) -> JobSpec:
        return await self._in_thread(lambda: self._writer.spec(job))

    async def insert(self, record: Record, spec: bytes) -> tuple[Record, bool]:
        """The job stored under this key, and whether it is new. Raises Refused if storing fails."""
        first = Event(record.job, 1, 0.0, StateChanged("queued"))

        def store() -> tuple[Record, bool]:
            if record.key is not None and (earlier := self._writer.by_key(record.key)):
                return earlier, False
            return self._writer.insert(replace(record, seq=1), spec, first), True

        try:
            stored, new = await self._in_thread(store)
        except sqlite3.Error as error:
            self._note(f"cannot store jobs: {error}")
            raise Refused("storage", f"the job was not stored: {error}") from None
        if new:
            self._note(self.problem if self._unstored else "")
            self._publish(first)
        return self._unstored.get(stored.job, stored), new

    def write(self, record: Record, payload: AnyPayload) -> Record:
        """Queue a record and its next event for storing. Returns the record with the new `seq`."""
        self._records[record.job] = record = replace(record, seq=record.seq + 1)
        self._events.append(
            Event(record.job, record.seq, round(record.standing.seconds, 3), payload)
        )
        self._dirty.set()
        return record

    async def keep_writing(self) -> None:
        while True:
            with trio.move_on_after(_RETRY_SECONDS if self._unstored else float("inf")):
                await self._dirty.wait()
            with trio.CancelScope(shield=True):
                await self.flush()

    async def flush(self) -> None:
        self._dirty = trio.Event()
        fresh, self._records = self._records, {}
        news, self._events = self._events, []
        records, events = self._unstored | fresh, self._unstored_events + news
        if not records:
            return
        try:
            await self._in_thread(lambda: self._writer.update(records.values(), events))
            records, events = {}, []
            self._note("")
        except sqlite3.Error as error:
            self._note(f"cannot store jobs: {error}")
        self._unstored, self._unstored_events = records, events
        for event in news:
            self._publish(event)
        for record in fresh.values():
            if record.result is not None:
                self.done[record.result.status] += 1
                self._waiters.pop(record.job, trio.Event()).set()

    async def keep_expiring(self, days: float) -> None:
        while True:
            gone: Counter[str] = Counter()
            try:
                gone = await self._in_thread(
                    lambda: self._writer.expire(time.time() - days * _DAY, _EXPIRY_BATCH)
                )
            except sqlite3.Error as error:
                self._log.error("cannot expire jobs", reason=str(error))
            if gone:
                self.done -= gone
                self._log.info("jobs expired", count=gone.total())
            else:
                await trio.sleep(min(3600, max(days * _DAY / 10, 0.1)))

    async def _in_thread(self, work: Callable[[], T]) -> T:
        async with self._turn:
            return await trio.to_thread.run_sync(work)

    def _note(self, problem: str) -> None:
        if problem and not self.problem:
            self._log.error("store failing", reason=problem)
        elif self.problem and not problem:
            self._log.info("store recovered")
        self.problem = problem
