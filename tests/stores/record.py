"""Pins a store of the installed release, and what that release said of its jobs.

For a new release: `PYTHONPATH=tests/support python tests/stores/record.py VERSION`. Never edit the
files of an earlier release.
"""

import contextlib
import json
import sqlite3
import sys
from pathlib import Path

from daemons import Daemon
from samples import eventually, lp

HERE = Path(__file__).parent

_SWITCHES = "fluent(1..{0}). goal(1..{0}). action(set(1..{0})). add(set(N),N) :- fluent(N)."
_ONE_COIN = lp(
    "fluent(coin;tea;wine). init(coin). goal(tea;wine). action(buy(tea;wine))."
    "pre(A,coin) :- action(A). del(A,coin) :- action(A). add(buy(X),X) :- action(buy(X))."
)

DONE = {
    "plain": (lp(_SWITCHES.format(2)), {"priority": 2}),
    "listed": (lp(_SWITCHES.format(3)), {"within": 3}),
    "unordered": (lp(_SWITCHES.format(2)), {"plans": 3, "within": 3.5, "unordered": True}),
    "explained": (_ONE_COIN, {"explain": True}),
}
UNFINISHED = {
    "running": (lp(_SWITCHES.format(7)), {"within": 7}),
    "queued": (_ONE_COIN, {"explain": True}),
}
"""By key, the task and the options of each job. Stores hold these, so only add to them."""


def submit(client, key):
    task, options = (DONE | UNFINISHED)[key]
    return client.submit(task, key=key, labels={"key": key}, solvers="astar", **options)


def told(daemon, job):
    """All that the daemon says of a job, as it is on the wire."""
    events = daemon.ask("events", job=job)["data"]["events"]
    return {"job": daemon.ask("result", job=job)["data"], "events": events}


def _fill(daemon):
    """Kills the daemon while it lists the plans of one job."""
    replies = {}
    for key in DONE:
        daemon.client.wait(job := submit(daemon.client, key))
        replies[key] = told(daemon, job)
    running, _ = (submit(daemon.client, key) for key in UNFINISHED)
    eventually(lambda: daemon.log("solver started", job=running, solver="ranking"))
    daemon.kill()
    return replies


def _dump(path):
    with contextlib.closing(sqlite3.connect(path)) as store:
        states = [state for (state,) in store.execute("SELECT state FROM jobs ORDER BY number")]
        assert states[len(DONE) :] == list(UNFINISHED), "the kill came too late; try again"
        (version,) = store.execute("PRAGMA user_version").fetchone()
        lines = ["PRAGMA auto_vacuum = INCREMENTAL;", *store.iterdump()]
    return "\n".join([*lines, f"PRAGMA user_version = {version};", ""])


def main(release):
    with Daemon(max_running_jobs=1) as daemon:
        replies = _fill(daemon)
        dump = _dump(daemon.settings["state_dir"] / "jobs.sqlite")
    (HERE / f"{release}-store.sql").write_text(dump)
    (HERE / f"{release}-replies.json").write_text(json.dumps(replies) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
