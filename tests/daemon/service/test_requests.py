"""Requests that are many, large, repeated or from an earlier release."""

import contextlib
import hashlib
import json
import pickle
import socket
import sqlite3
from collections import Counter
from pathlib import Path

import pytest
from daemons import Daemon
from samples import PIGEONS, chain, eventually, lp

from aspland import Refused
from aspland.daemon.service.listeners import MAX_WAITS
from aspland.daemon.service.reading import RequestReader

RELEASED = json.loads(
    (Path(__file__).parents[2] / "released" / "0.1.0-protocol.schema.json").read_text()
)
TYPES = {
    "object": dict,
    "array": list,
    "string": str,
    "integer": int,
    "number": int | float,
    "boolean": bool,
    "null": type(None),
}


def spec(text="nonsense", name="task.lp", **options):
    return {"files": [{"name": name, "text": text}], **options}


def fits(value, schema):
    """Whether a client with this part of the released schema can decode the value."""
    if "$ref" in schema:
        return fits(value, RELEASED["$defs"][schema["$ref"].rpartition("/")[2]])
    if "anyOf" in schema:
        return any(fits(value, choice) for choice in schema["anyOf"])
    if "enum" in schema:
        return value in schema["enum"]
    if not isinstance(value, TYPES[schema["type"]]):
        return False
    if isinstance(value, list):
        return all(fits(item, schema["items"]) for item in value if schema.get("items"))
    if isinstance(value, dict):
        known = schema.get("properties", {})
        return set(schema.get("required", [])) <= value.keys() and all(
            fits(value[name], known[name]) for name in known.keys() & value.keys()
        )
    return True


def test_a_released_client_can_read_every_reply(shared_daemon):
    def ask(op, **fields):
        reply = shared_daemon.ask(op, id="7", **fields)
        (schema,) = (s for s in RELEASED["anyOf"] if op in s["title"].replace(",", "").split()[2:])
        assert fits(reply, schema) and reply["id"] == "7", reply
        assert not fits(reply | {"error": {"code": "new", "message": ""}}, schema)
        return reply["data"] or reply["error"]["code"]

    ask("hello")
    cursor = ask("feed")["cursor"]
    job = ask("submit", spec=spec(chain(1).text, solvers=["astar"]), key="released")["job"]
    assert ask("wait", job=job, timeout=60)["result"]["cost"] == 2
    for op in ("status", "result", "cancel", "events", "list", "stats"):
        assert isinstance(ask(op, job=job), dict)
    assert ask("feed", cursor=cursor)["events"]
    assert ask("submit", spec=spec(), key="released") == "conflict"
    assert ask("submit", spec=spec(solvers=["nope"])) == "malformed"
    assert ask("status", job="nope") == "unknown-job"


def test_a_key_does_not_depend_on_how_a_path_was_spelt(shared_daemon):
    def submit(name):
        reply = shared_daemon.ask("submit", spec=spec(name=name), key="spelling")
        return reply["data"]["job"] if reply["data"] else reply["error"]["code"]

    assert submit("a.lp") == submit("./a.lp") == submit("/tmp/../b/a.lp") != "conflict"
    assert submit("a.sas") == "conflict"


def test_a_key_that_the_release_stored_matches_a_retry(shared_daemon):
    job = shared_daemon.ask("submit", spec=spec(), key="old")["data"]["job"]
    shared_daemon.client.wait(job)
    digest = hashlib.sha256(
        b'{"files":[{"name":"task.lp","text":"nonsense","guessed_encoding":null}],"solvers":[],'
        b'"time_limit":null,"memory_limit":null,"cores":null,"simplify":true}'
    ).hexdigest()
    path = shared_daemon.folder / "state" / "jobs.sqlite"
    with contextlib.closing(sqlite3.connect(path)) as store, store:
        (record,) = store.execute("SELECT record FROM jobs WHERE job = ?", [job]).fetchone()
        record = json.dumps(json.loads(record) | {"digest": digest}).encode()
        store.execute("UPDATE jobs SET record = ? WHERE job = ?", [record, job])
    assert shared_daemon.ask("submit", spec=spec(), key="old")["data"]["job"] == job


def test_an_unknown_solver_is_refused_at_once(shared_daemon):
    refusal = shared_daemon.ask("submit", spec=spec(solvers=["astra"]))["error"]
    assert "unknown solver 'astra'" in refusal["message"] and "astar" in refusal["message"]
    assert not refusal["retry"]


def test_a_deadline_counts_from_the_submission(shared_daemon):
    job = shared_daemon.ask("submit", spec=spec(), deadline=50)["data"]
    assert job["deadline"] == job["submitted"] + 50


def test_a_large_request_is_read_like_a_small_one(shared_daemon):
    padding = '% é"\\\n' * 200_000
    task = spec(padding + chain(1).text, solvers=["astar"])
    job = shared_daemon.ask("submit", spec=task, key="large")["data"]["job"]
    assert shared_daemon.client.wait(job).cost == 2
    assert shared_daemon.ask("submit", spec=task, key="large")["data"]["job"] == job
    reply = shared_daemon.ask("hello", id="7", pad=padding, deep=json.loads("[" * 40 + "]" * 40))
    assert (reply["id"], reply["error"]["code"], reply["error"]["retry"]) == ("7", "limit", False)


def test_a_full_daemon_still_reads_small_requests():
    size = 64 << 20
    reader = RequestReader(size)
    with contextlib.ExitStack() as stack:
        for _ in range(9):
            stack.enter_context(reader.holding(size))
        stack.enter_context(reader.holding(100))
        for wanted, retry in ((size, True), (size + 1, False)):
            with pytest.raises(Refused, match="limit") as refusal:
                stack.enter_context(reader.holding(wanted))
            assert refusal.value.retry == retry


def test_a_refusal_can_be_pickled():
    copy = pickle.loads(pickle.dumps(Refused("limit", "full", retry=True)))
    assert (copy.code, str(copy), copy.retry) == ("limit", "full", True)


def test_one_socket_holds_all_waits_and_loses_no_reply():
    with Daemon(launcher=["prlimit", "--nofile=1024:"]) as daemon, daemon.raw() as link:
        job = daemon.client.submit(lp(PIGEONS), solvers="layered", cores=1)
        for number in range(MAX_WAITS + 1):
            link.send_json({"v": 1, "id": str(number), "op": "wait", "job": job, "timeout": 600})
        assert link.recv_json()["error"]["retry"]
        daemon.client.cancel(job)
        statuses = Counter(link.recv_json()["data"]["status"] for _ in range(MAX_WAITS))
        assert statuses == {"cancelled": MAX_WAITS}


def test_clients_cannot_take_the_descriptors_that_jobs_need():
    with Daemon(launcher=["prlimit", "--nofile=128:512"]) as daemon, daemon.raw() as link:
        link.send_json({"v": 1, "op": "hello"})
        link.recv()
        with contextlib.ExitStack() as stack:
            for number in range(600):
                idle = stack.enter_context(socket.socket(socket.AF_UNIX))
                idle.settimeout(60)
                idle.connect(str(daemon.folder / ("s.events" if number % 2 else "s")))
                while idle.recv(100) and number > 256:
                    pass
            link.send_json({"v": 1, "op": "submit", "spec": spec(chain(1).text)})
            link.send_json({"v": 1, "op": "wait", "job": link.recv_json()["data"]["job"]})
            assert link.recv_json()["data"]["cost"] == 2
        eventually(lambda: daemon.client.stats().open_files < 128)
