"""Who can reach the daemon, and what it does with nonsense."""

import json
import random
import socket
import stat
import subprocess

import pytest
import zmq
from daemons import Daemon
from samples import PIGEONS, chain, cli, eventually, lp

from aspland import Client, NoDaemon, Refused
from aspland.protocol import keys


def free_endpoint():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def refusal_to_start(daemon):
    done = subprocess.run(daemon.command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    return done.stderr


def test_only_the_owner_can_open_the_sockets_and_the_store(shared_daemon):
    for name in ("s", "s.events", "state", "state/jobs.sqlite"):
        assert stat.S_IMODE((shared_daemon.folder / name).stat().st_mode) & 0o077 == 0


def test_two_daemons_share_neither_a_folder_nor_an_endpoint(shared_daemon):
    assert "state folder" in refusal_to_start(Daemon(state_dir=shared_daemon.settings["state_dir"]))
    assert "another daemon" in refusal_to_start(Daemon(endpoint=shared_daemon.endpoint))
    assert shared_daemon.ask("hello")["error"] is None


def test_a_file_at_the_endpoint_is_left_alone():
    daemon = Daemon()
    (daemon.folder / "s").write_text("mine")
    assert "in the way" in refusal_to_start(daemon)
    assert (daemon.folder / "s").read_text() == "mine"


@pytest.mark.parametrize("key", ["endpoint", "events_endpoint"])
def test_tcp_beyond_loopback_needs_curve(key):
    assert "needs CURVE" in refusal_to_start(Daemon(**{key: "tcp://0.0.0.0:7655"}))


def test_an_unknown_key_can_neither_submit_nor_listen(tmp_path):
    for name in ("server", "friend", "stranger"):
        assert cli("keygen", tmp_path / name).returncode == 0
    assert cli("keygen", tmp_path / "server").returncode == 2
    assert stat.S_IMODE((tmp_path / "friend.key_secret").stat().st_mode) == 0o600
    secured = {"secret_key_file": tmp_path / "server.key_secret", "endpoint": free_endpoint()}
    assert "allowed_keys" in refusal_to_start(Daemon(**secured))

    def client(name, **options):
        secret = tmp_path / f"{name}.key_secret"
        return Client(
            daemon.endpoint, client_key=secret, server_key=tmp_path / "server.key", **options
        )

    def subscriber(name):
        listener = zmq.Context.instance().socket(zmq.SUB)
        if name:
            listener.curve_publickey, listener.curve_secretkey = keys.key_pair(
                tmp_path / f"{name}.key_secret"
            )
            listener.curve_serverkey = keys.public_key(tmp_path / "server.key")
        listener.subscribe("")
        listener.connect(daemon.log("daemon ready")[0]["events"])
        return listener

    with (
        Daemon(allowed_keys=tmp_path / "friend.key", **secured) as daemon,
        subscriber("stranger") as spying,
        subscriber(None) as plain,
        subscriber("friend") as welcome,
        client("friend") as friend,
    ):
        for outsider in (client("stranger", timeout=0.5), Client(daemon.endpoint, timeout=0.5)):
            with outsider, pytest.raises(NoDaemon, match="keys"):
                outsider.submit(chain(1))
        job = friend.submit(chain(1))
        assert list(friend.watch(job))[-1].data.result.cost == 2
        assert [found.job for found in friend.jobs()] == [job]
        assert welcome.poll(60_000) and not spying.poll(0) and not plain.poll(0)
        assert daemon.log("client refused")


def test_a_client_cannot_take_a_solver_s_place_on_its_link(shared_daemon):
    job = shared_daemon.client.submit(lp(PIGEONS), solvers="layered")
    shared_daemon.solver_pid(job, "layered")
    (address,) = eventually(lambda: len(found := shared_daemon.links()) == 1 and found)
    with socket.socket(socket.AF_UNIX) as intruder:
        intruder.connect("\0" + address.removeprefix("@"))
        assert intruder.recv(1) == b"", "an admitted peer would get ZeroMQ's greeting"
    assert shared_daemon.client.cancel(job).status == "cancelled"


def test_each_limit_is_named():
    with Daemon(max_message_size="64K", max_queued_jobs=1, max_running_jobs=1) as daemon:
        client = daemon.client
        with pytest.raises(Refused, match="limit max_message_size, 64K"):
            client.submit(lp("%" * 70_000))
        assert "max_message_size" in daemon.ask("hello", pad="x" * 70_000)["error"]["message"]
        deep = json.loads("[" * 40 + "]" * 40)
        assert "limit of 32" in daemon.ask("hello", pad=deep)["error"]["message"]
        assert daemon.ask("hello", pad='[\\"' * 99)["error"] is None
        assert daemon.ask("hello", v=2)["error"]["code"] == "version"
        running = client.submit(lp(PIGEONS), solvers="layered")
        eventually(lambda: client.status(running).state == "running")
        queued = client.submit(chain(1), key="k")
        with pytest.raises(Refused, match="max_queued_jobs"):
            client.submit(chain(2))
        assert client.submit(chain(1), key="k") == queued
        assert client.cancel(queued).status == "cancelled"


def test_malformed_messages_are_refused_one_by_one():
    rng = random.Random(3)
    odd = [None, True, -1, 2**70, 1e308, "", "\0", "\ud800", "x" * 300, [], {}, [[]], {"a": 1}]
    fields = [
        "v",
        "id",
        "job",
        "after",
        "cursor",
        "limit",
        "before",
        "labels",
        "key",
        "spec",
        "state",
    ]
    ops = ["hello", "submit", "status", "result", "cancel", "list", "events", "feed", "stats", "x"]

    def message():
        request = {"v": 1, "op": rng.choice(ops), "job": "j", "spec": {"files": []}}
        request |= {rng.choice(fields): rng.choice(odd) for _ in range(rng.randint(0, 2))}
        data = bytearray(json.dumps(request).encode())
        if rng.random() < 0.4:
            data[rng.randrange(len(data))] = rng.randrange(256)
        return rng.choice(
            [data, data, data, data[: rng.randrange(len(data))], rng.randbytes(20), b"[" * 9999]
        )

    with Daemon() as daemon, daemon.raw() as sender:
        for _ in range(2000):
            sender.send_multipart([b"?"] * rng.choice([0, 0, 0, 1, 20]) + [message()])
            reply = json.loads(sender.recv_multipart()[-1])
            assert (reply["error"] or {}).get("code") != "internal"
        for _ in range(20):
            with socket.socket(socket.AF_UNIX) as noise:
                noise.connect(str(daemon.folder / "s"))
                noise.send(rng.randbytes(200))
        assert daemon.client.wait(daemon.client.submit(chain(1))).cost == 2
