"""A store that a release wrote opens whole."""

import contextlib
import json
import math
import sqlite3

import pytest
from daemons import Daemon
from record import HERE, submit, told

RELEASES = [path.name.removesuffix("-store.sql") for path in HERE.glob("*-store.sql")]


def without_additions(now, before):
    """`now`, less the fields that later releases have added."""
    if isinstance(now, dict) and isinstance(before, dict):
        return {name: without_additions(now[name], part) for name, part in before.items()}
    if isinstance(now, list) and isinstance(before, list):
        return [without_additions(*pair) for pair in zip(now, before, strict=True)]
    return now


@pytest.mark.parametrize("release", RELEASES)
def test_done_jobs_read_as_they_did_and_the_others_finish(release):
    replies = json.loads((HERE / f"{release}-replies.json").read_text())
    daemon = Daemon(expire_after_days=1e6)
    (state := daemon.settings["state_dir"]).mkdir()
    with contextlib.closing(sqlite3.connect(state / "jobs.sqlite")) as store:
        store.executescript((HERE / f"{release}-store.sql").read_text())
    with daemon:
        client = daemon.client
        jobs = {job.labels["key"]: job.job for job in client.jobs()}
        for key, before in replies.items():
            assert without_additions(told(daemon, jobs[key]), before) == before
        listed, explained = client.wait(jobs["running"]), client.wait(jobs["queued"])
        assert (len(listed.plans), listed.plans_complete) == (math.factorial(7), True)
        assert sorted(explained.explanation.conflict) == ["(tea)", "(wine)"]
        assert {key: submit(client, key) for key in jobs} == jobs
