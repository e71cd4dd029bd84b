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

from aspland.daemon.storage.database import Database
from aspland.daemon.storage.errors import DamagedStore, watching
from aspland.daemon.storage.record import Record
from aspland.protocol.jobs import JobSpec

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
                target.restore(record, spec)
                with contextlib.suppress(DamagedStore):
                    _copy_events(source, target, record.job)
                yield number, ""


def _read(source: Database, number: int) -> tuple[Record, bytes]:
    """A finished job is worth keeping for its result, even without its task."""
    record = source.by_number(number)
    try:
        with watching(f"the task of job {record.job}"):
            spec = b"".join(source.encoded_spec(record.job))
            msgspec.json.decode(spec, type=JobSpec)
    except _UNREADABLE:
        if record.state != "done":
            raise
        spec = b""
    return record, spec


def _copy_events(source: Database, target: Database, job: str) -> None:
    after = 0
    while page := source.events(job, after):
        target.update([], page)
        after = page[-1].seq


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
