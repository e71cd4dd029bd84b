"""The daemon and its jobs under kills, stops, limits and a full disk."""

import os
import random
import resource
import signal
import subprocess
import threading
import time

import pytest
import zmq
from daemons import Daemon
from samples import (
    BRIBED_PIGEONS,
    BRIDGE,
    ENDLESS_GROUNDING,
    HUGE_GROUNDING,
    PIGEONS,
    chain,
    eventually,
    lp,
    marked,
)

from aspland import Client, Refused


def test_many_kills_lose_and_double_nothing():
    rng = random.Random(50)
    acknowledged, stop = {}, threading.Event()

    def keep_submitting(client):
        while not stop.wait(0.4):
            number = len(acknowledged)
            acknowledged[number] = client.submit(chain(1 + number % 5), labels={"n": str(number)})

    with Daemon() as daemon, Client(daemon.endpoint, timeout=120) as submitter:
        submitter.stats()
        thread = threading.Thread(target=keep_submitting, args=[submitter])
        thread.start()
        try:
            for _ in range(10):  # `benchmarks/endurance.py` goes on for longer.
                time.sleep(rng.uniform(0, 0.4))
                daemon.kill()
                eventually(lambda: not marked(daemon.folder))
                daemon.start()
        finally:
            stop.set()
            thread.join()
        client = daemon.client
        assert len(acknowledged) >= 3 and len(daemon.log("job interrupted")) >= 3
        assert {int(job.labels["n"]): job.job for job in client.jobs(limit=1000)} == acknowledged
        assert len(client.jobs(limit=1000)) == len(acknowledged)
        for number, job in acknowledged.items():
            result = client.wait(job)
            assert (result.status, result.cost) == ("optimal", 2 * (1 + number % 5))
            events = client.events(job)
            assert [event.seq for event in events] == list(range(1, len(events) + 1))
            assert sum(getattr(event.data, "state", "") == "done" for event in events) == 1


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_job_and_its_watcher_go_on_after_a_restart(number):
    with Daemon() as daemon:
        client = daemon.client
        job = client.submit(lp(BRIBED_PIGEONS), solvers="two-threaded")
        watch = client.watch(job)
        seen = [next(watch)]
        before = eventually(lambda: (s := client.status(job)).cost == 1000 and s.lower_bound and s)
        assert daemon.kill(number) == (0 if number == signal.SIGTERM else -number)
        daemon.start()
        daemon.solver_pid(job, "layered", attempt=1)
        result = client.cancel(job)
        assert result.plan == ["(bribe)"] and result.lower_bound >= before.lower_bound
        seen += watch
        assert seen == client.events(job)
        assert [event.data.value for event in seen if event.data.kind == "upper"].count(1000) == 1


def test_a_killed_solver_is_tried_again_and_then_given_up():
    with Daemon(max_attempts=2) as daemon:
        job = daemon.client.submit(lp(PIGEONS), solvers="layered")
        for attempt in range(2):
            os.kill(daemon.solver_pid(job, "layered", attempt), signal.SIGKILL)
        result = daemon.client.wait(job)
        assert (
            result.status == "error"
            and "Killed" in result.message
            and "2 attempt" in result.message
        )


def test_a_stopped_solver_is_resumed(shared_daemon):
    job = shared_daemon.client.submit(*BRIDGE, solvers="anygoal")
    os.kill(shared_daemon.solver_pid(job, "anygoal"), signal.SIGSTOP)
    assert shared_daemon.client.wait(job).cost == 37


def test_a_solver_out_of_memory_leaves_its_plan_and_a_true_status(shared_daemon):
    job = shared_daemon.client.submit(lp(PIGEONS), solvers="layered")
    resource.prlimit(shared_daemon.solver_pid(job, "layered"), resource.RLIMIT_DATA, (1, 1))
    eventually(lambda: shared_daemon.log("solver ended", job=job, solver="layered"))
    assert shared_daemon.client.cancel(job).status in ("memout", "cancelled")
    job = shared_daemon.client.submit(lp(HUGE_GROUNDING), memory_limit="150M")
    assert shared_daemon.client.wait(job).status == "memout"


def test_grounding_has_its_own_limit():
    with Daemon(max_grounding_seconds=0.5) as daemon:
        result = daemon.client.wait(daemon.client.submit(lp(ENDLESS_GROUNDING)))
        assert (result.status, result.message) == (
            "timeout",
            "reached the grounding limit of 0.5 s",
        )


def test_a_full_disk_refuses_new_jobs_and_loses_no_old_one():
    def allow_file_size(size):
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with Daemon(log_level="info") as daemon:
        client = daemon.client
        job = client.submit(lp(BRIBED_PIGEONS), solvers="layered")
        eventually(lambda: client.status(job).cost)
        allow_file_size(0)
        with pytest.raises(Refused, match="not stored"):
            client.submit(chain(1))
        assert client.cancel(job).plan == ["(bribe)"]
        assert list(client.watch(job))[-1].data.result.status == "cancelled"
        assert not client.stats().healthy
        allow_file_size(resource.RLIM_INFINITY)
        eventually(lambda: client.stats().healthy)
        daemon.kill()
        daemon.start()
        assert [(found.job, found.status) for found in client.jobs()] == [(job, "cancelled")]


def test_health_returns_by_itself_and_a_stop_that_loses_a_result_fails():
    def allow_file_size(size):
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with Daemon() as daemon:
        client = daemon.client
        allow_file_size(0)
        with pytest.raises(Refused, match="not stored"):
            client.submit(chain(1))
        assert not client.stats().healthy
        allow_file_size(resource.RLIM_INFINITY)
        eventually(lambda: client.stats().healthy)
        job = client.submit(lp(PIGEONS), solvers="layered")
        allow_file_size(0)
        client.cancel(job)
        assert daemon.kill(signal.SIGTERM) == 32


def test_a_stalled_log_stops_neither_a_time_limit_nor_sigterm():
    daemon = Daemon()
    labels = {str(number): "x" * 256 for number in range(32)}
    with (
        subprocess.Popen(daemon.command, stderr=subprocess.PIPE) as process,
        Client(daemon.endpoint, timeout=60) as client,
    ):
        try:
            assert any(b"daemon ready" in line for line in process.stderr)
            for _ in range(12):  # Their lines are more than a pipe holds.
                client.cancel(client.submit(chain(1), labels=labels))
            job = client.submit(lp(ENDLESS_GROUNDING), time_limit=0.2)
            assert client.wait(job).status == "timeout"
            process.terminate()
            assert process.wait(60) == 0
        finally:
            process.kill()


def test_vanished_clients_and_stuck_subscribers_hold_up_nobody(shared_daemon):
    client = shared_daemon.client
    with shared_daemon.raw(zmq.SUB, shared_daemon.ask("hello")["data"]["events"]) as stuck:
        stuck.rcvhwm = 1
        stuck.subscribe("")
        job = client.submit(*BRIDGE)
        with shared_daemon.raw() as vanishing:
            for op in ("wait", "hello"):
                vanishing.send_json({"v": 1, "op": op, "job": job})
            vanishing.recv()
        assert client.wait(job).cost == 37
