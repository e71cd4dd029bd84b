"""Jobs and their events in SQLite. A Database is one connection, for one thread at a time."""

import contextlib
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from aspland.daemon.schema import migrate
from aspland.daemon.storage.errors import DamagedStore
from aspland.daemon.storage.record import Record
from aspland.protocol.events import Event
from aspland.protocol.jobs import JobSpec
from aspland.protocol.service import MAX_PAGE, Feed, ListJobs

_encode = msgspec.json.encode
_record = msgspec.json.Decoder(Record).decode
_event = msgspec.json.Decoder(Event).decode
_LAST_CHARACTER = chr(0x10FFFF)


class Database:
    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path, check_same_thread=False)
        try:
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            self._db.execute("PRAGMA foreign_keys = ON")
            self._db.execute("PRAGMA journal_size_limit = 16777216")
            migrate(self._db)
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def insert(self, record: Record, spec: bytes, first: Event) -> Record:
        """Store a new job whole or not at all. Returns the record with its number."""
        with self._db:
            number = self._db.execute(
                "INSERT INTO jobs (job, key, owner, state, record) VALUES (?, ?, ?, ?, '')",
                (record.job, record.key, record.owner, record.state),
            ).lastrowid
            record = replace(record, number=number)
            self._db.execute("INSERT INTO specs (job, spec) VALUES (?, ?)", (record.job, spec))
            labels = [(record.job, name, value) for name, value in record.labels.items()]
            self._db.executemany("INSERT INTO labels VALUES (?, ?, ?)", labels)
            self._write([record], [first])
        return record

    def update(self, records: Iterable[Record], events: Iterable[Event]) -> None:
        with self._db:
            self._write(records, events)

    def _write(self, records: Iterable[Record], events: Iterable[Event]) -> None:
        self._db.executemany(
            "UPDATE jobs SET state = ?, status = ?, finished = ?, record = ? WHERE job = ?",
            [
                (r.state, r.result and r.result.status, r.finished, _encode(r), r.job)
                for r in records
            ],
        )
        self._db.executemany(
            "INSERT OR REPLACE INTO events (job, seq, event, owner)"
            " SELECT job, ?, ?, owner FROM jobs WHERE job = ?",
            [(event.seq, _encode(event), event.job) for event in events],
        )

    def expire(self, before: float, limit: int) -> Counter[str]:
        """Delete some of the jobs that finished before a time. Counts them by status."""
        with self._db:
            query = "SELECT number, status FROM jobs WHERE finished < ? LIMIT ?"
            old = self._db.execute(query, (before, limit)).fetchall()
            self._db.executemany("DELETE FROM jobs WHERE number = ?", [row[:1] for row in old])
        return Counter(status for _, status in old)

    def by_id(self, job: str) -> Record | None:
        return next(iter(self._records("job = ?", [job])), None)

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
            rows = self._db.execute(f"SELECT record FROM jobs WHERE {tail}", values).fetchall()
            return [_record(record) for (record,) in rows]

    def spec(self, job: str) -> JobSpec:
        with self._watching(f"the task of job {job}"):
            row = self._db.execute("SELECT spec FROM specs WHERE job = ?", (job,)).fetchone()
            if row is None:
                raise DamagedStore(f"the task of job {job} is missing")
            return msgspec.json.decode(row[0], type=JobSpec)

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
            rows = self._db.execute(
                f"SELECT cursor, event FROM events WHERE {whose} cursor > ?"
                " ORDER BY cursor LIMIT ?",
                [*values, cursor, MAX_PAGE],
            ).fetchall()
            return Feed(rows[-1][0] if rows else cursor, [_event(event) for _, event in rows])

    def count_done(self) -> Counter[str]:
        query = "SELECT status, count(*) FROM jobs WHERE finished IS NOT NULL GROUP BY status"
        with self._watching("the jobs"):
            return Counter(dict(self._db.execute(query).fetchall()))

    @contextlib.contextmanager
    def _watching(self, what: str) -> Iterator[None]:
        """Tells damage from failures that may pass, such as a full disk."""
        try:
            yield
        except (msgspec.DecodeError, UnicodeDecodeError, sqlite3.DatabaseError) as error:
            if isinstance(error, sqlite3.OperationalError):
                raise
            raise DamagedStore(f"cannot read {what}: {error}") from None
