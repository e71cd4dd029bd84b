"""Who owns a job, and who else gets to see it."""

import contextlib
import os
import pwd
import shutil
import socket
import struct
import subprocess

import pytest
import zmq
from daemons import Daemon
from samples import PIGEONS, chain, eventually

from aspland import Refused
from aspland.daemon.service.config import Config, ConfigError
from aspland.daemon.service.listeners import listen
from aspland.daemon.service.users import Access
from aspland.protocol import keys

USERS = ("first", "second", "admin")


def spec(text="nonsense", **options):
    return {"files": [{"name": "task.lp", "text": text}], **options}


class Node:
    """A daemon that admits the keys of USERS."""

    def __init__(self, folder, **settings):
        for name in ("server", *USERS):
            keys.generate(folder / name)
        self.folder = folder
        self.daemon = Daemon(
            secret_key_file=folder / "server.key_secret",
            allowed_keys=",".join(str(folder / f"{name}.key") for name in USERS),
            administrators="admin",
            **settings,
        )

    def connect(self, user, kind=zmq.DEALER, suffix=""):
        link = zmq.Context.instance().socket(kind)
        link.linger, link.rcvtimeo = 0, 60_000
        link.curve_publickey, link.curve_secretkey = keys.key_pair(
            self.folder / f"{user}.key_secret"
        )
        link.curve_serverkey = keys.public_key(self.folder / "server.key")
        link.connect(self.daemon.endpoint + suffix)
        return link

    def ask(self, user, op, **fields):
        with self.connect(user) as link:
            link.send_json({"v": 1, "op": op, **fields})
            reply = link.recv_json()
        return reply["data"] or reply["error"]

    def occupy(self, user):
        """Start a job that keeps the others queued."""
        job = self.ask(user, "submit", spec=spec(PIGEONS, solvers=["layered"]), priority=10)["job"]
        eventually(lambda: self.ask(user, "status", job=job)["state"] == "running")
        return job


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    made = Node(
        tmp_path_factory.mktemp("keys"),
        job_access="owner",
        max_running_jobs=1,
        max_queued_jobs_per_user=2,
        turn_seconds=999,
    )
    with made.daemon:
        yield made


def test_only_the_owner_and_administrators_reach_a_job(node):
    job = node.ask("first", "submit", spec=spec(), labels={"a": "b"})["job"]
    assert node.ask("first", "wait", job=job[:10])["owner"] == "first"
    assert node.daemon.log("job submitted", job=job, owner="first")
    for op in ("status", "result", "wait", "cancel", "events"):
        for name in (job, job[:10]):
            assert node.ask("second", op, job=name)["code"] == "unknown-job"
            assert "code" not in node.ask("admin", op, job=name)
    assert node.ask("first", "events", job=job[:10])["events"][0]["job"] == job
    for user, sees in zip(USERS, (True, False, True), strict=True):
        assert (job in str(node.ask(user, "list", labels={"a": "b"}))) == sees
        assert (job in str(node.ask(user, "feed", cursor=0))) == sees


def test_each_user_has_keys_of_their_own(node):
    jobs = [node.ask(user, "submit", spec=spec(user), key="k")["job"] for user in USERS]
    assert len(set(jobs)) == 3
    assert [node.ask(user, "submit", spec=spec(user), key="k")["job"] for user in USERS] == jobs
    assert node.ask("second", "submit", spec=spec("first"), key="k")["code"] == "conflict"
    assert all(node.ask("admin", "wait", job=job)["state"] == "done" for job in jobs)


def test_a_quota_and_a_cancel_by_label_touch_one_user(node):
    running = node.occupy("admin")
    tagged = {"spec": spec(), "labels": {"run": "7"}}
    own = {node.ask("first", "submit", **tagged)["job"] for _ in range(2)}
    refusal = node.ask("first", "submit", **tagged)
    assert "max_queued_jobs_per_user" in refusal["message"] and refusal["retry"]
    other = node.ask("second", "submit", **tagged)["job"]
    assert node.ask("first", "cancel-matching", labels={})["code"] == "malformed"
    ended = node.ask("first", "cancel-matching", labels={"run": "7"})["jobs"]
    assert {job["job"]: job["status"] for job in ended} == dict.fromkeys(own, "cancelled")
    ended = node.ask("admin", "cancel-matching", labels={"run": "7"})["jobs"]
    assert [(job["job"], job["status"]) for job in ended] == [(other, "cancelled")]
    assert node.ask("admin", "cancel", job=running)["status"] == "cancelled"


def test_events_reach_only_the_owner_and_administrators(node):
    job = node.occupy("first")
    topics = {
        "second": ["", "job/", "kind/", f"job/{job}/"],
        "first": [f"job/{job}/"],
        "admin": [""],
    }
    with contextlib.ExitStack() as stack:
        links = {
            user: stack.enter_context(node.connect(user, zmq.SUB, ".events")) for user in topics
        }
        for user, link in links.items():
            for topic in topics[user]:
                link.subscribe(topic)
        eventually(lambda: links["admin"].poll(0) and links["first"].poll(0))
        node.ask("first", "cancel", job=job)
        for user in ("first", "admin"):
            while b'"state":"done"' not in links[user].recv_multipart()[-1]:
                pass
        assert not links["second"].poll(0)


def test_an_ipc_client_cannot_name_its_own_user(shared_daemon):
    def frame(flags, body):
        return bytes([flags, len(body)]) + body

    claims = {b"Socket-Type": b"DEALER", b"User-Id": b"forged", b"Peer-Address": b"h:1:1:1"}
    ready = b"".join(bytes([len(k)]) + k + struct.pack("!I", len(v)) + v for k, v in claims.items())
    submit = b'{"v":1,"op":"submit","spec":{"files":[{"name":"claims.lp","text":""}]}}'
    with socket.socket(socket.AF_UNIX) as link:
        link.settimeout(60)
        link.connect(str(shared_daemon.folder / "s"))
        link.sendall((b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0"))
        received = b""
        while b"READY" not in received:
            received += link.recv(1000) or pytest.fail("the daemon hung up")
        link.sendall(frame(4, b"\x05READY" + ready) + frame(0, submit))
        (line,) = eventually(lambda: shared_daemon.log("job submitted", inputs=["claims.lp"]))
    assert line["owner"] == pwd.getpwuid(os.getuid()).pw_name


def test_restricted_access_needs_users_that_can_be_told_apart(tmp_path):
    config = {"job_access": "owner", "endpoint": "tcp://127.0.0.1:0"}
    with pytest.raises(ConfigError, match="needs CURVE"), listen(Config(**config)):
        pass
    (tmp_path / "other").mkdir()
    (one, secret), (two, _) = keys.generate(tmp_path / "a"), keys.generate(tmp_path / "other" / "a")
    config |= {"secret_key_file": str(secret), "allowed_keys": [str(one), str(two)]}
    with pytest.raises(ConfigError, match="named 'a'"), listen(Config(**config)):
        pass


def test_an_account_that_the_namespace_does_not_map_is_refused():
    unmapped = ["unshare", "--user"]  # It maps nobody, so even we are a stranger.
    if not shutil.which("unshare") or subprocess.run([*unmapped, "true"]).returncode:
        pytest.skip("no user namespaces")
    with Daemon(launcher=unmapped, job_access="owner") as daemon:
        client = daemon.client
        for call in (client.jobs, lambda: client.submit(chain(1)), lambda: client.cancel("0")):
            with pytest.raises(Refused, match="cannot tell who you are"):
                call()
        assert client.stats().queued == 0


def test_an_unknown_user_is_refused_only_where_ownership_matters():
    Access(Config(), "").check_identified()
    Access(Config(max_queued_jobs_per_user=1, endpoint="tcp://127.0.0.1:0"), "").check_identified()
    with pytest.raises(Refused):
        Access(Config(max_queued_jobs_per_user=1), "").check_identified()
