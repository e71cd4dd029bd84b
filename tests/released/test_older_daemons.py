"""A client names the option that a daemon would ignore. The daemons are played from the pins."""

import contextlib
import json
import pickle
import tempfile
import threading
from fractions import Fraction
from pathlib import Path

import cloudpickle
import msgspec
import pytest
import zmq
from samples import chain, cli

from aspland import Client, Refused, __version__
from aspland.batch import runners
from aspland.protocol import features, jobs

NEWER = [{"plans": 2}, {"within": 0}, {"explain": True}, {"deadline": 5}]
"""What 0.2.0 added."""


def definitions(release):
    text = (Path(__file__).parent / f"{release}-protocol.schema.json").read_text()
    return json.loads(text)["$defs"]


def pinned_features(release):
    parts = definitions(release)

    def names(part, name):
        yield name
        part = part.get("items", part)
        part = parts[part["$ref"].rpartition("/")[2]] if "$ref" in part else part
        for field, inner in part.get("properties", {}).items():
            if field not in ("op", "v", "id"):
                yield from names(inner, f"{name}.{field}")

    requests = [part for part in parts.values() if "op" in part.get("properties", {})]
    return {name for part in requests for name in names(part, part["properties"]["op"]["enum"][0])}


class Played(threading.Thread):
    """Replies with the fields of its release. `then` takes its place when a submission comes."""

    def __init__(self, endpoint, release, then=None):
        super().__init__()
        self.endpoint, self.release, self.then = endpoint, release, then
        self.heard, self.over = [], threading.Event()
        self.socket = zmq.Context.instance().socket(zmq.ROUTER)
        self.socket.bind(endpoint)

    def run(self):
        with self.socket:
            while not self.over.is_set():
                if self.socket.poll(10):
                    peer, frame = self.socket.recv_multipart()
                    request = json.loads(frame)
                    reply = self.answer(request) | {"id": request["id"], "daemon": self.release}
                    self.socket.send_multipart([peer, json.dumps(reply).encode()])

    def answer(self, request):
        if request["id"] != "pulse":
            self.heard.append(request["op"])
        if request["op"] == "hello":
            greeting = {"release": "0.1.0", "events": "", "max_message_size": 1 << 20}
            if self.release == __version__:
                greeting |= {"release": __version__, "features": features.known()}
            return {"data": greeting}
        if request["op"] == "status":
            error = {"code": "unknown-job", "message": "", "retry": False}
            known = definitions(self.release)["Refusal"]["properties"]
            return {"error": {name: error[name] for name in known}}
        self.release = self.then or self.release
        job = dict.fromkeys(["number", "seq", "priority", "submitted", "seconds"], 0)
        job |= dict.fromkeys(["status", "cost", "lower_bound", "finished"])
        return {"data": job | {"job": "made", "state": "queued", "labels": {}, "inputs": []}}


@contextlib.contextmanager
def played(release, then=None):
    with tempfile.TemporaryDirectory() as folder:
        daemon = Played(f"ipc://{folder}/s", release, then)
        daemon.start()
        try:
            with Client(daemon.endpoint) as client:
                yield daemon, client
        finally:
            daemon.over.set()
            daemon.join()


def test_what_the_silent_releases_know_is_what_their_schemas_say():
    assert pinned_features("0.1.0") == features.FIRST_RELEASE
    assert pinned_features("0.2.0") == features.SECOND_RELEASE


def test_a_daemon_names_its_release_and_all_that_it_knows(shared_daemon):
    greeting = shared_daemon.ask("hello")["data"]
    assert greeting["release"] == __version__
    assert set(greeting["features"]) >= features.SECOND_RELEASE | {features.EXACT_WITHIN}


def test_the_first_release_gets_no_job_with_an_option_of_the_second():
    with played("0.1.0") as (daemon, client):
        for options in NEWER:
            with pytest.raises(Refused, match=f"0.1.0 .* know the option '{min(options)}'"):
                client.submit(chain(1), **options)
        with pytest.raises(Refused, match="know the request 'cancel-matching'; upgrade"):
            client.cancel_matching({"user": "me"})
        assert set(daemon.heard) == {"hello", "status"}


def test_the_second_release_gets_its_own_options_and_no_others():
    with played("0.2.0") as (daemon, client):
        assert [client.submit(chain(1), **options) for options in NEWER] == ["made"] * len(NEWER)
        for within in (2**53 + 1, Fraction(1, 3)):
            with pytest.raises(Refused, match=r"0\.2\.0 and does not know a 'within' that is more"):
                client.submit(chain(1), within=within)
        with pytest.raises(Refused, match=r"0\.2\.0 and does not know the option 'certify'"):
            client.submit(chain(1), certify=True)
        assert daemon.heard.count("submit") == len(NEWER)


def test_a_plain_submission_asks_nothing_more():
    with played("0.1.0") as (daemon, client):
        client.submit(chain(1), time_limit=5, priority=1, plans=None, explain=False)
        client.submit(chain(2))
        assert daemon.heard == ["hello", "submit", "submit"]


def test_an_upgrade_is_noticed():
    with played("0.1.0") as (daemon, client):
        with pytest.raises(Refused):
            client.submit(chain(1), plans=2)
        daemon.release = __version__
        assert client.submit(chain(1), plans=2) == "made"


def test_a_job_is_cancelled_if_an_older_daemon_took_over_and_made_it():
    with played(__version__, then="0.1.0") as (daemon, client):
        with pytest.raises(Refused, match="does not know the option 'plans'"):
            client.submit(chain(1), plans=2)
        assert daemon.heard[-1] == "cancel"


def test_an_option_that_is_added_later_is_covered(monkeypatch):
    class LaterSpec(jobs.JobSpec, frozen=True, kw_only=True):
        hurry: bool = False

    def later_spec(files, hurry):
        return LaterSpec(files=list(files), hurry=hurry)

    monkeypatch.setattr("aspland.client.asynchronous.job_spec", later_spec)
    with played(__version__) as (_, client):
        assert client.submit(chain(1), hurry=False) == "made"
        with pytest.raises(Refused, match="does not know the option 'hurry'"):
            client.submit(chain(1), hurry=True)


def test_the_command_says_so_in_one_line(tmp_path):
    (task := tmp_path / "task.lp").write_text(chain(1).text)
    with played("0.1.0") as (daemon, _):
        done = cli("submit", task, "--explain", "--endpoint", daemon.endpoint)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "does not know the option 'explain'" in done.stderr


def test_a_dask_worker_of_the_first_release_takes_only_what_it_knows(monkeypatch):
    plain, listing = (
        cloudpickle.dumps(runners._checked_solve(jobs.JobSpec(files=[chain(1)], plans=plans)))
        for plans in (None, 2)
    )
    first = msgspec.defstruct("JobSpec", list(definitions("0.1.0")["JobSpec"]["properties"]))
    monkeypatch.setattr(jobs, "JobSpec", first)
    monkeypatch.setattr(runners, "solve_in_worker", lambda _: b"solved")
    assert pickle.loads(plain)(b"") == b"solved"
    with pytest.raises(ValueError, match="does not know the option 'plans'"):
        pickle.loads(listing)(b"")
