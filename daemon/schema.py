"""The store's format, and the way from each earlier version to it."""

import sqlite3
from collections.abc import Sequence

MIGRATIONS = (
    """
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        job TEXT NOT NULL UNIQUE,
        key TEXT UNIQUE,
        state TEXT NOT NULL,
        status TEXT,
        finished REAL,
        record BLOB NOT NULL
    );
    CREATE INDEX jobs_by_state ON jobs (state, number);
    CREATE INDEX jobs_by_age ON jobs (finished, status);
    CREATE TABLE specs (
        job TEXT PRIMARY KEY REFERENCES jobs (job) ON DELETE CASCADE,
        spec BLOB NOT NULL
    );
    CREATE TABLE labels (
        job TEXT NOT NULL REFERENCES jobs (job) ON DELETE CASCADE,
        name TEXT NOT NULL,
        value TEXT NOT NULL,
        PRIMARY KEY (job, name)
    );
    CREATE INDEX labels_by_value ON labels (name, value);
    CREATE TABLE events (
        cursor INTEGER PRIMARY KEY AUTOINCREMENT,
        job TEXT NOT NULL REFERENCES jobs (job) ON DELETE CASCADE,
        seq INTEGER NOT NULL,
        event BLOB NOT NULL,
        UNIQUE (job, seq)
    );
    """,
    # Owners, and large specs in pieces. A spec is `specs.spec` followed by its pieces. These are
    # written before their job and deleted after it, a few at a time, so they have no foreign key.
    """
    ALTER TABLE jobs ADD COLUMN owner TEXT NOT NULL DEFAULT '';
    CREATE INDEX jobs_by_owner ON jobs (owner, number);
    ALTER TABLE events ADD COLUMN owner TEXT NOT NULL DEFAULT '';
    CREATE INDEX events_by_owner ON events (owner, cursor);
    ALTER TABLE specs ADD COLUMN checksum INTEGER;
    CREATE TABLE pieces (
        job TEXT NOT NULL,
        position INTEGER NOT NULL,
        piece BLOB NOT NULL,
        PRIMARY KEY (job, position)
    );
    """,
    # Certificates, each with its CRC-32.
    """
    CREATE TABLE certificates (
        job TEXT PRIMARY KEY REFERENCES jobs (job) ON DELETE CASCADE,
        checksum INTEGER NOT NULL,
        certificate BLOB NOT NULL
    );
    """,
)
"""Script N leads from version N to N + 1. Add one for each change; never edit a released one."""


class NewerStore(Exception):
    pass


def migrate(connection: sqlite3.Connection, migrations: Sequence[str] = MIGRATIONS) -> None:
    """Each step is one transaction, so a failure leaves the last whole version."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > len(migrations):
        raise NewerStore(f"it has format {version}, and this release knows up to {len(migrations)}")
    for number, script in enumerate(migrations[version:], version + 1):
        with connection:
            connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number};")
