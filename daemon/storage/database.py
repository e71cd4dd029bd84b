"""Jobs and their events in SQLite. A Database is one connection, for one thread at a time."""

import contextlib
import functools
import sqlite3
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from aspland.daemon.schema import MIGRATIONS, migrate
from aspland.daemon.storage.errors import DamagedStore, watching
from aspland.daemon.storage.record import Record
from aspland.protocol.events import Event, StateChanged
from aspland.protocol.results import Result, without_certificate
from aspland.protocol.service import MAX_PAGE, Feed, ListJobs

_encode = msgspec.json.encode
_record = msgspec.json.Decoder(Record).decode
_event = msgspec.json.Decoder(Event).decode
_LAST_CHARACTER = chr(0x10FFFF)
_INCREMENTAL = 2
_FIRST_FORMAT_WITH_PIECES = 2
_PROBE_BYTES = 64 << 10
_KEPT_LOG_BYTES = 16 << 20

_FEED_BYTES = 8 << 20
"""A page of the feed ends early after so much, as each job's last event may list many plans."""

PIECE_BYTES = 1 << 20
"""What one transaction moves of a large spec. More is faster, and keeps other writes waiting."""


class NewJob(NamedTuple):
    """`head` is the spec up to its pieces. `checksum` is the CRC-32 of all of it."""

    record: Record
    head: bytes
    checksum: int
    first: Event


def check(path: Path) -> None:
    """Raises DamagedStore, without changing the file. Reads all of it."""
    journal = path.with_name(f"{path.name}-wal")
    if not path.exists() or not path.stat().st_size:
        if journal.exists() and journal.stat().st_size:
            raise DamagedStore(f"it is empty or gone, but {journal.name} holds changes to it")
        return
    try:
        with contextlib.closing(Database(path, read_only=True)) as database:
            database.check()
    except sqlite3.OperationalError as error:
        # A daemon was killed while it created the file, which the first writer will undo.
        if getattr(error, "sqlite_errorname", "") != "SQLITE_READONLY_ROLLBACK":
            raise


def _slim(record: Record) -> Record:
    """A record is read at every look, so what may be large is kept elsewhere.

    Listed plans are in the job's last event, and a certificate is in a table of its own.
    """
    if record.result is None:
        return record
    result = without_certificate(record.result)
    return replace(record, result=replace(result, plans=None) if result.plans else result)


def _is_slim(result: Result) -> bool:
    return result.plans is None and result.plans_complete is not None


def without_lost_plans(result: Result) -> Result:
    """For a result whose last event cannot be read."""
    if not _is_slim(result):
        return result
    message = f"{result.message}; the list of plans was lost with a damaged store"
    return replace(result, plans=[], plans_complete=False, message=message)


def _with_certificate_lost(result: Result) -> Result:
    message = f"{result.message}; the certificate was lost with a damaged store"
    return replace(
        result, certified=False, certified_bound=None, exact_certified_bound=None, message=message
    )


class Database:
    """Damage is passed to `on_damage`, and then raised."""

    def __init__(
        self,
        path: Path,
        read_only: bool = False,
        on_damage: Callable[[DamagedStore], None] | None = None,
    ) -> None:
        self._on_damage = on_damage
        address = f"{path.absolute().as_uri()}?mode={'ro' if read_only else 'rwc'}"
        self._db = sqlite3.connect(address, uri=True, check_same_thread=False)
        try:
            with self._watching("its header"):
                if not read_only:
                    self._prepare_to_write()
                self._format = self._pragma("user_version")
        except BaseException:
            self._db.close()
            raise

    def _prepare_to_write(self) -> None:
        if not self._pragma("page_count"):
            self._db.execute("PRAGMA auto_vacuum = INCREMENTAL")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA foreign_keys = ON")
        # Some builds overwrite freed pages, which is wasted on pages that we then give back.
        self._db.execute("PRAGMA secure_delete = FAST")
        self._db.execute(f"PRAGMA journal_size_limit = {_KEPT_LOG_BYTES}")
        migrate(self._db)

    def _pragma(self, name: str) -> int:
        return int(self._db.execute(f"PRAGMA {name}").fetchone()[0])

    def close(self) -> None:
        self._db.close()

    def check(self) -> None:
        with self._watching("its pages"):
            (finding,) = self._db.execute("PRAGMA quick_check(1)").fetchone()
            if finding != "ok":
                raise DamagedStore(finding.rpartition("\n")[2])
            if 0 < self._format <= len(MIGRATIONS):
                for record in self.unfinished():
                    self._spec_row(record.job)

    def insert(self, record: Record, spec: bytes, first: Event) -> Record:
        """Store one new job. Returns the record with its number."""
        return self.update([], [], [NewJob(record, spec, zlib.crc32(spec), first)])[0]

    def update(
        self, records: Iterable[Record], events: Iterable[Event], new: Iterable[NewJob] = ()
    ) -> list[Record]:
        """One transaction. Returns each new job, or the earlier one that has its key."""
        with self._db:
            self._write(records, events)
            return [self._add(job) for job in new]

    def restore(self, record: Record, spec: bytes) -> None:
        """Store a job of another store under its old number."""
        with self._db:
            self._write([self._add_rows(record, spec, zlib.crc32(spec), record.number)], [])

    def _add(self, job: NewJob) -> Record:
        if job.record.key is not None and (earlier := self.by_key(job.record.key)):
            return earlier
        record = self._add_rows(job.record, job.head, job.checksum, None)
        self._write([record], [job.first])
        return record

    def _add_rows(self, record: Record, head: bytes, checksum: int, number: int | None) -> Record:
        number = self._db.execute(
            "INSERT INTO jobs (number, job, key, owner, state, record) VALUES (?, ?, ?, ?, ?, '')",
            (number, record.job, record.key, record.owner, record.state),
        ).lastrowid
        self._db.execute("INSERT INTO specs VALUES (?, ?, ?)", (record.job, head, checksum))
        labels = [(record.job, name, value) for name, value in record.labels.items()]
        self._db.executemany("INSERT INTO labels VALUES (?, ?, ?)", labels)
        return replace(record, number=number)

    def add_piece(self, job: str, position: int, piece: bytes | memoryview) -> None:
        with self._db:
            self._db.execute("REPLACE INTO pieces VALUES (?, ?, ?)", (job, position, piece))

    def probe(self) -> None:
        """Fails unless there is room for a small job."""
        self.add_piece("", 0, bytes(_PROBE_BYTES))
        with self._db:
            self._db.execute("DELETE FROM pieces WHERE job = ''")

    def _write(self, records: Iterable[Record], events: Iterable[Event]) -> None:
        records = list(records)
        self._db.executemany(
            "UPDATE jobs SET state = ?, status = ?, finished = ?, record = ? WHERE job = ?",
            [
                (r.state, r.result and r.result.status, r.finished, _encode(_slim(r)), r.job)
                for r in records
            ],
        )
        self._db.executemany(
            "REPLACE INTO certificates SELECT job, ?, ? FROM jobs WHERE job = ?",
            [
                (zlib.crc32(r.result.certificate), r.result.certificate, r.job)
                for r in records
                if r.result is not None and r.result.certificate is not None
            ],
        )
        self._db.executemany(
            "INSERT OR REPLACE INTO events (job, seq, event, owner)"
            " SELECT job, ?, ?, owner FROM jobs WHERE job = ?",
            [(event.seq, _encode(event), event.job) for event in events],
        )

    def expire(self, before: float, limit: int) -> Counter[str]:
        """Delete some of the jobs that finished before a time. Counts them by status."""
        query = (
            "SELECT number, status, (SELECT length(spec) FROM specs WHERE specs.job = jobs.job)"
            " + ifnull((SELECT length(certificate) FROM certificates c WHERE c.job = jobs.job), 0)"
            " FROM jobs WHERE finished < ? LIMIT ?"
        )
        gone: Counter[str] = Counter()
        freed = 0
        with self._db:
            for number, status, size in self._db.execute(query, (before, limit)).fetchall():
                self._db.execute("DELETE FROM jobs WHERE number = ?", (number,))
                gone[status] += 1
                if (freed := freed + (size or 0)) >= PIECE_BYTES:
                    break
        return gone

    def drop_loose_piece(self, arriving: Collection[str]) -> bool:
        """Delete a piece whose job has expired or was never stored. False if there is none."""
        query = "SELECT rowid, job FROM pieces WHERE job NOT IN (SELECT job FROM jobs)"
        query += " ORDER BY rowid DESC"  # Pages at the file's end go without moving others.
        with contextlib.closing(self._db.execute(query)) as rows:
            loose = next((row for row, job in rows if job not in arriving), None)
        if loose is not None:
            with self._db:
                self._db.execute("DELETE FROM pieces WHERE rowid = ?", (loose,))
        return loose is not None

    def allow_shrinking(self) -> None:
        """A file that began at format 1 must be written anew, once."""
        if self._pragma("auto_vacuum") != _INCREMENTAL:
            self._db.executescript(
                "PRAGMA auto_vacuum = INCREMENTAL; VACUUM; PRAGMA wal_checkpoint(TRUNCATE)"
            )

    def shrink(self) -> bool:
        """Give some free pages back to the file system. False if there were none to give."""
        if not (free := self._pragma("freelist_count")):
            return False
        pages = PIECE_BYTES // self._pragma("page_size")
        self._db.executescript(f"PRAGMA incremental_vacuum({pages})")
        return self._pragma("freelist_count") < free

    def cut_files(self) -> None:
        """A TRUNCATE checkpoint would lock readers out, so the next write cuts SQLite's log."""
        self._db.executescript("PRAGMA wal_checkpoint(PASSIVE); PRAGMA journal_size_limit = 0")
        try:
            self._db.execute(f"PRAGMA user_version = {self._format}")
        finally:
            self._db.execute(f"PRAGMA journal_size_limit = {_KEPT_LOG_BYTES}")

    def numbers(self) -> list[int]:
        """Of all jobs, from the table and its indexes, as far as each can be read."""
        found: set[int] = set()
        damage = None
        for way in ("NOT INDEXED", "INDEXED BY jobs_by_state", "INDEXED BY jobs_by_age"):
            try:
                with self._watching("the jobs"):
                    found.update(
                        row[0] for row in self._db.execute(f"SELECT number FROM jobs {way}")
                    )
            except DamagedStore as error:
                damage = error
        if damage is not None and not found:
            raise damage
        return sorted(found)

    def by_number(self, number: int) -> Record:
        if not (found := self._records("number = ?", [number])):
            raise DamagedStore(f"the record of job number {number} is missing")
        return found[0]

    def by_prefix(self, prefix: str, owner: str | None, limit: int) -> list[Record]:
        # The plus sign keeps SQLite to the index of ids, which narrows far more.
        tail = "job >= ?1 AND job < ?2 AND (?3 IS NULL OR +owner = ?3) ORDER BY job LIMIT ?4"
        return self._records(tail, [prefix, prefix + _LAST_CHARACTER, owner, limit])

    def by_key(self, key: str) -> Record | None:
        return next(iter(self._records("key = ?", [key])), None)

    def unfinished(self) -> list[Record]:
        return self._records("state IN ('queued', 'running') ORDER BY number", [])

    def matching(self, query: ListJobs, owner: str | None = None) -> list[Record]:
        clauses: list[str] = ["number < ?"]
        values: list[object] = [1 << 62 if query.before is None else query.before]
        if owner is not None:
            clauses.append("owner = ?")
            values.append(owner)
        if query.state is not None:
            clauses.append("state = ?")
            values.append(query.state)
        for label in query.labels.items():
            clauses.append("job IN (SELECT job FROM labels WHERE name = ? AND value = ?)")
            values += label
        tail = f"{' AND '.join(clauses)} ORDER BY number DESC LIMIT ?"
        return self._records(tail, [*values, query.limit])

    def _records(self, tail: str, values: list[object]) -> list[Record]:
        with self._watching("a job's record"):
            rows = self._db.execute(
                f"SELECT CAST(ifnull(record, '') AS BLOB) FROM jobs WHERE {tail}", values
            ).fetchall()
            return [_record(record) for (record,) in rows]

    def with_plans(self, record: Record) -> Record:
        """The record with its list of plans. See `_slim`."""
        result = record.result
        if result is None or not _is_slim(result):
            return record
        for event in self.events(record.job, record.seq - 1):
            if isinstance(event.data, StateChanged) and event.data.result is not None:
                return replace(record, result=replace(result, plans=event.data.result.plans))
        return replace(record, result=without_lost_plans(result))

    def with_certificate(self, record: Record) -> Record:
        """See `_slim`. The answer is worth having even if its certificate is damaged."""
        result = record.result
        if result is None or not result.certified or result.certificate is not None:
            return record
        try:
            result = replace(result, certificate=self._certificate(record.job))
        except DamagedStore:
            result = _with_certificate_lost(result)
        return replace(record, result=result)

    def _certificate(self, job: str) -> bytes:
        query = "SELECT checksum, CAST(certificate AS BLOB) FROM certificates WHERE job = ?"
        with self._watching(f"the certificate of job {job}"):
            checksum, data = self._db.execute(query, (job,)).fetchone() or (None, b"")
            if checksum is not None and checksum != zlib.crc32(data):
                raise DamagedStore(f"the certificate of job {job} is not as it was made")
        if checksum is None:  # The job may just have expired, so the store is not marked.
            raise DamagedStore(f"the certificate of job {job} is missing")
        return bytes(data)

    def spec_is_small(self, job: str) -> bool:
        with self._watching(f"the task of job {job}"):
            return self._spec_row(job)[1] < PIECE_BYTES

    def _spec_row(self, job: str) -> tuple[int, int]:
        query = "SELECT rowid, ifnull(length(spec), 0) FROM specs WHERE job = ?"
        if (row := self._db.execute(query, (job,)).fetchone()) is None:
            raise DamagedStore(f"the task of job {job} is missing")
        return row[0], row[1]

    def encoded_spec(self, job: str) -> list[bytes]:
        """In pieces. Checked, since a changed task could still parse and give a wrong answer."""
        spec = []
        with self._watching(f"the task of job {job}"):
            row, size = self._spec_row(job)
            if size:
                with self._db.blobopen("specs", "spec", row, readonly=True) as head:
                    while piece := head.read(PIECE_BYTES):
                        spec.append(piece)
            if self._format < _FIRST_FORMAT_WITH_PIECES:
                return spec
            query = "SELECT CAST(piece AS BLOB) FROM pieces WHERE job = ? ORDER BY position"
            spec += [piece for (piece,) in self._db.execute(query, (job,))]
            checksum = functools.reduce(lambda crc, piece: zlib.crc32(piece, crc), spec, 0)
            query = "SELECT checksum FROM specs WHERE rowid = ?"
            if self._db.execute(query, (row,)).fetchone()[0] not in (None, checksum):
                raise DamagedStore(f"the task of job {job} is not as it was submitted")
        return spec

    def events(self, job: str, after: int) -> list[Event]:
        query = "SELECT event FROM events WHERE job = ? AND seq > ? ORDER BY seq LIMIT ?"
        with self._watching(f"the events of job {job}"):
            rows = self._db.execute(query, (job, after, MAX_PAGE)).fetchall()
            return [_event(event) for (event,) in rows]

    def feed(self, cursor: int | None, owner: str | None = None) -> Feed:
        with self._watching("the events"):
            if cursor is None:
                (last,) = self._db.execute("SELECT max(cursor) FROM events").fetchone()
                return Feed(last or 0, [])
            whose, values = ("", []) if owner is None else ("owner = ? AND", [owner])
            query = f"SELECT cursor, event FROM events WHERE {whose} cursor > ?"
            query += " ORDER BY cursor LIMIT ?"
            page, size = Feed(cursor, []), 0
            with contextlib.closing(self._db.execute(query, [*values, cursor, MAX_PAGE])) as rows:
                for position, event in rows:
                    page.events.append(_event(event))
                    page = replace(page, cursor=position)
                    if (size := size + len(event)) > _FEED_BYTES:
                        break
            return page

    def count_done(self) -> Counter[str]:
        query = "SELECT status, count(*) FROM jobs WHERE finished IS NOT NULL GROUP BY status"
        with self._watching("the jobs"):
            return Counter(dict(self._db.execute(query).fetchall()))

    def _watching(self, what: str) -> contextlib.AbstractContextManager[None]:
        return watching(what, self._on_damage)
