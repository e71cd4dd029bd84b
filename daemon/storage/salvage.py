"""Copies the jobs that can still be read from a damaged store to a new one.

python -m aspland.daemon.storage.salvage DAMAGED NEW
"""

import argparse
import contextlib
import os
import sqlite3
import sys
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec.structs import replace

from aspland.daemon.storage.database import Database, without_lost_plans
from aspland.daemon.storage.errors import DamagedStore, watching
from aspland.daemon.storage.record import Record
from aspland.protocol.events import Event, StateChanged
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import without_certificate

_UNREADABLE = (DamagedStore, sqlite3.Error)


def salvage(damaged: Path, new: Path) -> Iterator[tuple[int, str]]:
    """Yields each job's number, and why it is lost or else nothing. Only reads `damaged`."""
    with contextlib.closing(Database(damaged, read_only=True)) as source:
        numbers = source.numbers()
        new.touch(0o600, exist_ok=False)
        with contextlib.closing(Database(new)) as target:
            for number in numbers:
                try:
                    record, spec = _read(source, number)
                except _UNREADABLE as error:
                    yield number, str(error)
                    continue
                events = _history(source, record)
                target.restore(replace(record, seq=len(events)), spec)
                target.update([], events)
                yield number, ""


def _read(source: Database, number: int) -> tuple[Record, bytes]:
    """A finished job is worth keeping for its result, even without its task or certificate."""
    record = source.with_certificate(source.by_number(number))
    try:
        with watching(f"the task of job {record.job}"):
            spec = b"".join(source.encoded_spec(record.job))
            msgspec.json.decode(spec, type=JobSpec)
    except _UNREADABLE:
        if record.state != "done":
            raise
        spec = b""
    return record, spec


def _history(source: Database, record: Record) -> list[Event]:
    """Clients count on events that have no gap, and that lead up to the job's state."""
    events: list[Event] = []
    with contextlib.suppress(*_UNREADABLE):
        while page := source.events(record.job, events[-1].seq if events else 0):
            events += page
    if [event.seq for event in events] == list(range(1, record.seq + 1)):
        return events
    with contextlib.suppress(*_UNREADABLE):
        record = source.with_plans(record)
    result = record.result and without_certificate(without_lost_plans(record.result))
    state = Event(
        record.job, 0, round(record.findings.seconds, 3), StateChanged(record.state, result)
    )
    earlier = [event for event in events if event.seq < record.seq or record.state != "done"]
    return [replace(event, seq=seq) for seq, event in enumerate([*earlier, state], 1)]


def main() -> int:
    parser = argparse.ArgumentParser(description="Copy what can be read of a damaged job store.")
    parser.add_argument("damaged", type=Path, help="the store, which is left as it is")
    parser.add_argument("new", type=Path, help="a file that does not exist yet")
    options = parser.parse_args()
    os.umask(0o077)
    saved = lost = 0
    try:
        for number, reason in salvage(options.damaged, options.new):
            saved, lost = saved + (not reason), lost + bool(reason)
            if reason:
                print(f"lost job number {number}: {reason}")
    except (*_UNREADABLE, OSError) as error:
        print(f"aspland: cannot copy {options.damaged} to {options.new}: {error}", file=sys.stderr)
        return 1
    print(f"saved {saved} job(s), lost {lost}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
