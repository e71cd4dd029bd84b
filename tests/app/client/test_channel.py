"""The client against a daemon that the test plays, over a real socket."""

import contextlib
import json
import os
import pickle
import tempfile

import pytest
import trio
import zmq
from samples import chain

from aspland import AsyncClient, NoDaemon, Refused
from aspland.client.errors import SlowDaemon
from aspland.protocol.sockets import TrioSocket


class Played:
    """Answers `hello` by itself, and leaves the other requests to the test."""

    def __init__(self, endpoint):
        self.endpoint, self.life, self.socket = endpoint, 0, None
        self.restart()

    def restart(self):
        self.close()
        self.life += 1
        self.context = zmq.Context()
        self.socket = TrioSocket(zmq.ROUTER, self.context)
        self.socket.raw.sndhwm = 0
        self.socket.raw.bind(self.endpoint)

    def close(self):
        if self.socket:
            self.context.destroy(0)

    async def take(self):
        while True:
            peer, frame = await self.socket.receive()
            request = json.loads(frame) | {"peer": peer}
            if request["op"] != "hello":
                return request
            self.reply(request, data={"release": "", "events": "", "max_message_size": 1 << 30})

    def reply(self, request, **fields):
        reply = {"id": request["id"], "daemon": str(self.life), **fields}
        self.socket.send(request["peer"], json.dumps(reply).encode())

    def finish(self, request):
        job = dict.fromkeys(["number", "seq", "priority", "submitted", "seconds"], 0)
        job |= dict.fromkeys(["status", "cost", "lower_bound", "finished"])
        job |= {"job": request["job"], "state": "done", "labels": {}, "inputs": []}
        self.reply(request, data=job | {"result": {"status": "error", "message": request["job"]}})


def play(scene, timeout=60):
    async def main(daemon):
        with trio.fail_after(60), AsyncClient(daemon.endpoint, timeout=timeout) as client:
            async with trio.open_nursery() as nursery:
                await scene(daemon, client, nursery)

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(Played(f"ipc://{folder}/s")) as daemon,
    ):
        trio.run(main, daemon)


async def wait_for(client, job):
    assert (await client.wait(job)).message == job


def test_waits_share_a_socket_outlive_a_restart_and_get_their_own_replies():
    async def scene(daemon, client, nursery):
        descriptors = len(os.listdir("/proc/self/fd"))
        for job in range(1000):
            nursery.start_soon(wait_for, client, str(job))
        requests = [await daemon.take() for _ in range(1000)]
        assert len({request["peer"] for request in requests}) == 1
        assert min(request["timeout"] for request in requests) > 10
        assert len(os.listdir("/proc/self/fd")) < descriptors + 20
        daemon.restart()
        for request in reversed([await daemon.take() for _ in range(1000)]):
            daemon.finish(request)

    play(scene)


def test_the_reply_to_a_cancelled_call_goes_to_nobody():
    async def scene(daemon, client, nursery):
        async with trio.open_nursery() as first:
            first.start_soon(client.wait, "abandoned")
            abandoned = await daemon.take()
            first.cancel_scope.cancel()
        nursery.start_soon(wait_for, client, "wanted")
        wanted = await daemon.take()
        daemon.finish(abandoned)
        daemon.finish(wanted)

    play(scene)


def test_a_lost_reply_is_asked_for_again():
    async def scene(daemon, client, nursery):
        nursery.start_soon(client.status, "job")
        lost, again = await daemon.take(), await daemon.take()
        assert lost == again
        daemon.finish(again)

    play(scene, timeout=2)


def test_a_big_submission_is_sent_once_and_its_failure_gives_the_key():
    async def scene(daemon, client, nursery):
        async def collect():
            while True:
                keys.append((await daemon.take())["key"])

        keys, task = [], chain(1)
        nursery.start_soon(collect)
        with pytest.raises(SlowDaemon) as caught:
            await client.submit(type(task)(task.name, task.text + " " * 100_000))
        error = pickle.loads(pickle.dumps(caught.value))
        assert keys == [error.key] and error.key in str(error) and "no daemon" not in str(error)
        nursery.cancel_scope.cancel()

    play(scene, timeout=1)


def test_a_refusal_without_an_id_reaches_its_call():
    async def scene(daemon, client, nursery):
        async def submit():
            with pytest.raises(Refused, match="too large"):
                await client.submit(chain(1))

        nursery.start_soon(submit)
        request = await daemon.take()
        daemon.reply(request | {"id": ""}, error={"code": "limit", "message": "too large"})

    play(scene)


def test_a_wait_ends_when_the_daemon_stays_away():
    async def scene(daemon, client, nursery):
        async def wait():
            with pytest.raises(NoDaemon) as caught:
                await client.wait("job")
            assert caught.type is NoDaemon

        nursery.start_soon(wait)
        await daemon.take()
        daemon.close()

    play(scene, timeout=1)
