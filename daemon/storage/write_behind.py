"""What clients see of the jobs. A change becomes visible only after we have tried to store it.

Writes go through one thread, in groups, so a slow disk never delays a reply. If the disk is full,
changes are shown from memory, and written when there is room again. Once damage is found,
nothing more is written.
"""

import contextlib
import math
import sqlite3
import time
import zlib
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import trio
from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon.storage.database import PIECE_BYTES, Database, NewJob, check
from aspland.daemon.storage.errors import DamagedStore, watching
from aspland.daemon.storage.record import Record
from aspland.daemon.storage.specs import StoredSpec, stored_spec
from aspland.daemon.threads import in_thread
from aspland.protocol.events import AnyPayload, Event, StateChanged
from aspland.protocol.service import MAX_PAGE, Feed, ListJobs, Refused

T = TypeVar("T")
_RETRY_SECONDS = 1.0
_EXPIRY_BATCH = 200
_DAY = 86_400
_FAILURES = (sqlite3.Error, DamagedStore)

_GATHER_SECONDS = 0.01
"""How long progress waits for company. Longer saves commits, and shows it later."""


class _Arrival:
    """A new job on its way to the disk. Only its outcome ends the `waiting`."""

    def __init__(self, job: NewJob) -> None:
        self.job = job
        self.outcome: Record | Exception | None = None
        self.waiting = trio.CancelScope(shield=True)

    def settle(self, outcome: Record | Exception) -> None:
        self.outcome = outcome
        self.waiting.cancel()


class WriteBehindStore:
    """Opening raises DamagedStore, NewerStore or an error of SQLite."""

    def __init__(
        self, path: Path, log: FilteringBoundLogger, publish: Callable[[Event], None]
    ) -> None:
        self.damage: DamagedStore | None = None
        self._failure = ""
        self._path = path
        self._log = log
        check(path)
        self._writer = Database(path, on_damage=self._note_damage)
        try:
            self._writer.allow_shrinking()
        except sqlite3.OperationalError as error:
            log.warning("the store cannot shrink until the next start", reason=str(error))
        self.reader = self._new_reader()
        self.done: Counter[str] = self.reader.count_done()
        self._publish = publish
        self._turn = trio.Lock()
        self._large_write = trio.Lock()
        self._large_read = trio.Lock()
        self._dirty = trio.Event()
        self._urgent = trio.Event()
        self._arrivals: list[_Arrival] = []
        self._in_pieces: set[str] = set()
        self._records: dict[str, Record] = {}
        self._events: list[Event] = []
        self._unstored: dict[str, Record] = {}
        self._unstored_events: list[Event] = []
        self._waiters: dict[str, trio.Event] = {}

    def _new_reader(self) -> Database:
        return Database(self._path, read_only=True, on_damage=self._note_damage)

    def close(self) -> None:
        """The last connection folds SQLite's log into the file, unless it may only read."""
        order = (self._writer, self.reader) if self.damage else (self.reader, self._writer)
        for database in order:
            database.close()

    @property
    def problem(self) -> str:
        """Why jobs cannot be stored. Empty if they can."""
        return str(self.damage or self._failure)

    @property
    def unstored_jobs(self) -> int:
        """How many jobs have changes that could not be stored."""
        return len(self._unstored)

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

    def events_of(self, record: Record, after: int) -> list[Event]:
        """None is newer than the record, though the writer may have committed since it was read."""
        return [event for event in self.events(record.job, after) if event.seq <= record.seq]

    async def wait_done(self, job: str) -> None:
        while (record := self.find(job)).state != "done":
            job = record.job
            await self._waiters.setdefault(job, trio.Event()).wait()

    async def spec(self, job: str) -> StoredSpec:
        """Raises DamagedStore."""

        def read_apart() -> list[bytes]:
            with contextlib.closing(self._new_reader()) as reader:
                return reader.encoded_spec(job)

        with watching(f"the task of job {job}", self._note_damage):
            if self.reader.spec_is_small(job):
                return stored_spec(self.reader.encoded_spec(job))
            async with self._large_read:
                return stored_spec(await in_thread(read_apart))

    async def insert(self, record: Record, spec: bytes) -> tuple[Record, bool]:
        """The job stored under this key, and whether it is new. Raises Refused if storing fails."""
        try:
            earlier = None if record.key is None else self.reader.by_key(record.key)
            stored = earlier or await self._insert(replace(record, seq=1), memoryview(spec))
        except _FAILURES as error:
            raise Refused("storage", f"the job was not stored: {error}", retry=True) from None
        finally:
            self._in_pieces.discard(record.job)
        return self._unstored.get(stored.job, stored), not earlier and stored.job == record.job

    async def _insert(self, record: Record, spec: memoryview) -> Record:
        """Whoever has the next turn commits for all who wait."""
        head = bytes(spec[:PIECE_BYTES])
        checksum = zlib.crc32(head)
        if len(spec) > PIECE_BYTES:
            checksum = await self._write_pieces(record.job, spec, checksum)
        first = Event(record.job, 1, 0.0, StateChanged("queued"))
        self._arrivals.append(arrival := _Arrival(NewJob(record, head, checksum, first)))
        with arrival.waiting:
            async with self._turn:
                if arrival.outcome is None:
                    await self._commit()
        if isinstance(arrival.outcome, Record):
            return arrival.outcome
        raise arrival.outcome or RuntimeError("a commit left a job out")

    async def _write_pieces(self, job: str, spec: memoryview, checksum: int) -> int:
        """One spec at a time, so that any other write waits for one piece at most."""
        self._in_pieces.add(job)
        async with self._large_write:
            for start in range(PIECE_BYTES, len(spec), PIECE_BYTES):
                piece = spec[start : start + PIECE_BYTES]
                checksum = zlib.crc32(piece, checksum)
                await self._in_turn(partial(self._writer.add_piece, job, start, piece))
        return checksum

    def write(self, record: Record, payload: AnyPayload) -> Record:
        """Queue a record and its next event for storing. Returns the record with the new `seq`."""
        self._records[record.job] = record = replace(record, seq=record.seq + 1)
        self._events.append(
            Event(record.job, record.seq, round(record.findings.seconds, 3), payload)
        )
        self._dirty.set()
        if isinstance(payload, StateChanged) and payload.result is not None:
            self._urgent.set()
        return record

    async def keep_writing(self) -> None:
        while True:
            with trio.move_on_after(_RETRY_SECONDS if self._failure else math.inf):
                await self._dirty.wait()
            with trio.move_on_after(_GATHER_SECONDS):
                await self._urgent.wait()
            self._dirty, self._urgent = trio.Event(), trio.Event()
            await self.flush()

    async def flush(self) -> None:
        """Try to store every change. Cannot be cancelled."""
        with trio.CancelScope(shield=True):
            async with self._turn:
                if self._records or self._unstored:
                    await self._commit()
                elif self._failure:
                    with contextlib.suppress(*_FAILURES):
                        await self._in_thread(self._probe)
                        self._note_recovery()

    def _probe(self) -> None:
        """A large job that was refused half way may itself be what fills the disk."""
        with contextlib.suppress(sqlite3.OperationalError):
            while self._writer.drop_loose_piece(self._in_pieces):
                pass
        self._writer.probe()

    async def _commit(self) -> None:
        arrivals, self._arrivals = self._arrivals, []
        fresh, self._records = self._records, {}
        news, self._events = self._events, []
        records, events = self._unstored | fresh, self._unstored_events + news
        jobs = [arrival.job for arrival in arrivals]
        try:
            stored = await self._in_thread(
                lambda: self._writer.update(records.values(), events, jobs)
            )
        except _FAILURES as error:
            self._unstored, self._unstored_events = records, events
            for arrival in arrivals:
                arrival.settle(error)
        else:
            self._unstored, self._unstored_events = {}, []
            self._note_recovery()
            for arrival, record in zip(arrivals, stored, strict=True):
                arrival.settle(record)
                if record.job == arrival.job.record.job:
                    news.append(arrival.job.first)
        self._announce(fresh, news)

    def _announce(self, fresh: dict[str, Record], news: list[Event]) -> None:
        for event in news:
            self._publish(event)
        for record in fresh.values():
            if record.result is not None:
                self.done[record.result.status] += 1
                self._waiters.pop(record.job, trio.Event()).set()

    async def keep_expiring(self, days: float) -> None:
        while not self.damage:
            with contextlib.suppress(*_FAILURES):
                await self.expire(time.time() - days * _DAY)
            await trio.sleep(min(3600, max(days * _DAY / 10, 0.1)))

    async def expire(self, before: float) -> None:
        """Delete old jobs and give their space back, in steps between which others may write."""
        shrunk = False
        while gone := await self._in_turn(lambda: self._writer.expire(before, _EXPIRY_BATCH)):
            self.done -= gone
            self._log.info("jobs expired", count=gone.total())
            shrunk |= await self._shrink()
        while await self._in_turn(lambda: self._writer.drop_loose_piece(self._in_pieces)):
            shrunk |= await self._shrink()
        if await self._shrink() or shrunk:
            await self._in_turn(self._writer.cut_files)

    async def _shrink(self) -> bool:
        """Due after each deletion: SQLite searches all free pages for each that it gives back."""
        shrunk = False
        while await self._in_turn(self._writer.shrink):
            shrunk = True
        return shrunk

    async def _in_turn(self, work: Callable[[], T]) -> T:
        async with self._turn:
            return await self._in_thread(work)

    async def _in_thread(self, work: Callable[[], T]) -> T:
        """Every write goes through here, during its caller's turn."""
        if self.damage:
            raise DamagedStore(self.damage.finding)
        try:
            with watching("the pages to be changed", self._note_damage):
                return await in_thread(work)
        except sqlite3.Error as error:
            self._note_failure(f"cannot store jobs: {error}")
            raise

    def _note_damage(self, damage: DamagedStore) -> None:
        if not self.damage:
            self.damage = DamagedStore(damage.finding)  # Without the frames, which hold specs.
            self._log.error("store damaged", reason=str(damage), file=str(self._path))

    def _note_failure(self, reason: str) -> None:
        if not self._failure:
            self._log.error("store failing", reason=reason)
            self._dirty.set()  # The writing task is to begin its retries.
        self._failure = reason

    def _note_recovery(self) -> None:
        if self._failure:
            self._log.info("store recovered")
        self._failure = ""
