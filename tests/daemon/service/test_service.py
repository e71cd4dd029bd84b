"""Jobs, clients and topics against a real daemon."""

import json
import subprocess
import sys

import pytest
import trio
import zmq
from daemons import Daemon
from samples import (
    BRIBED_PIGEONS,
    BRIDGE,
    COURIER,
    COURIER_PLAN,
    EXAMPLES,
    PIGEONS,
    ROOT,
    chain,
    cli,
    eventually,
    lp,
    process_state,
)

from aspland import AsyncClient, Client, NoDaemon, Refused
from aspland.protocol.schema import schema


def test_the_command_line_from_submit_to_result(shared_daemon):
    def run(*arguments):
        return cli(*arguments, "--endpoint", shared_daemon.endpoint)

    job = run("submit", *COURIER, "--label", "who=\x1b[2Jme").stdout.strip()
    done = run("result", job, "--wait")
    assert (done.returncode, done.stdout.splitlines()[:-1]) == (0, COURIER_PLAN)
    assert json.loads(run("status", job, "--json").stdout)["status"] == "optimal"
    listing = run("jobs", "--label", "who=\x1b[2Jme").stdout
    assert job in listing and "\x1b" not in listing
    assert run("watch", job).stdout.splitlines()[-1].endswith("done: optimal, the bounds met")
    assert 'aspland_jobs_done{status="optimal"} ' in run("stats", "--prometheus").stdout
    assert "optimal" in run("cancel", job).stdout
    assert run("status", "nothing").returncode == 2


def test_without_a_daemon_the_error_is_clear(tmp_path):
    done = cli("jobs", "--endpoint", "ipc:///nowhere/socket")
    assert done.returncode == 69 and "aspland serve" in done.stderr
    with pytest.raises(NoDaemon), Client("ipc:///nowhere/socket") as client:
        client.stats()


def test_a_key_makes_one_job(shared_daemon):
    client = shared_daemon.client
    job = client.submit(chain(1), key="once")
    assert client.submit(chain(1), key="once") == job
    with pytest.raises(Refused, match="another task"):
        client.submit(chain(2), key="once")


def test_labels_are_text_and_lists_have_pages(shared_daemon):
    client, label = shared_daemon.client, {"a'; DROP TABLE jobs; --": "%"}
    jobs = [client.submit(lp("nonsense"), labels=label) for _ in range(3)]
    assert [job.job for job in client.jobs(labels=label, limit=2)] == jobs[:0:-1]
    assert client.wait(jobs[0]).status == "invalid"


def test_a_file_name_is_never_opened_on_the_server(shared_daemon):
    files = [{"name": str(path), "text": ""} for path in COURIER]
    job = shared_daemon.ask("submit", spec={"files": files})["data"]["job"]
    assert "holds no '(define" in shared_daemon.client.wait(job).message


async def test_the_trio_client_runs_calls_side_by_side(shared_daemon):
    costs = {}

    async def solve(length):
        job = await client.submit(chain(length))
        with client.watch(job, kind="upper") as watch:
            bounds = [event.data.value async for event in watch]
        costs[length] = bounds[-1], (await client.wait(job)).cost

    async with AsyncClient(shared_daemon.endpoint) as client, trio.open_nursery() as nursery:
        for length in (1, 2, 3):
            nursery.start_soon(solve, length)
    assert costs == {1: (2, 2), 2: (4, 4), 3: (6, 6)}


def test_cancel_keeps_the_plan_and_ends_the_solvers(shared_daemon):
    client = shared_daemon.client
    job = client.submit(lp(BRIBED_PIGEONS), solvers="layered")
    pid = shared_daemon.solver_pid(job, "layered")
    eventually(lambda: client.status(job).cost == 1000)
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.05)
    result = client.cancel(job)
    assert (result.status, result.plan, process_state(pid)) == ("cancelled", ["(bribe)"], None)


def test_the_log_tells_the_story(shared_daemon):
    job = shared_daemon.client.submit(*COURIER, solvers="layered")
    shared_daemon.client.wait(job)
    lines = shared_daemon.log(job=job)
    assert [lines[0]["event"], lines[-1]["event"]] == ["job submitted", "job done"]
    assert (lines[-1]["status"], lines[-1]["reason"]) == ("optimal", "the bounds met")
    assert shared_daemon.log(
        "plan", job=job, solver="layered", pid=shared_daemon.solver_pid(job, "layered")
    )


def test_a_subscriber_can_choose_one_kind(shared_daemon):
    with shared_daemon.raw(zmq.SUB, shared_daemon.ask("hello")["data"]["events"]) as socket:
        socket.subscribe("kind/plan/")
        eventually(
            lambda: (
                shared_daemon.client.wait(shared_daemon.client.submit(chain(1))) and socket.poll(50)
            )
        )
        topic, body = socket.recv_multipart()
    event = json.loads(body)
    assert (topic.decode(), event["data"]["kind"]) == (f"kind/plan/{event['job']}", "plan")


def test_a_watcher_that_falls_behind_gets_everything(shared_daemon):
    client = shared_daemon.client
    job = client.submit(*BRIDGE, solvers="two-threaded")
    watch = client.watch(job)
    first = next(watch)
    client.wait(job)
    assert [first, *watch] == client.events(job) == list(client.watch(job))
    assert list(client.watch(job, after=3)) == client.events(job)[3:]


def test_watching_all_jobs_starts_with_the_unfinished_ones():
    with Daemon() as daemon:
        client = daemon.client
        client.wait(client.submit(chain(1)))
        slow = client.submit(lp(PIGEONS), solvers="layered")
        watch = client.watch()
        seen = [next(watch)]
        quick = client.submit(chain(2))
        client.wait(quick)
        client.cancel(slow)
        expected = client.events(slow) + client.events(quick)
        seen += [next(watch) for _ in expected[1:]]
        watch.close()
        assert sorted(seen, key=lambda event: event.job == quick) == expected


def test_a_client_of_twenty_lines_follows_the_docs(shared_daemon):
    command = [sys.executable, EXAMPLES / "minimal_client.py", shared_daemon.endpoint, *COURIER]
    assert json.loads(subprocess.check_output(command, timeout=100))["cost"] == 13


def test_the_published_schema_is_current():
    assert (ROOT / "docs" / "protocol.schema.json").read_text() == schema() + "\n"


def test_a_long_job_does_not_shut_out_a_short_one():
    with Daemon(cores=1) as daemon:
        client = daemon.client
        slow = client.submit(lp(PIGEONS), solvers="two-threaded")
        assert client.wait(client.submit(chain(3))).cost == 6
        assert client.status(slow).state == "running"


def test_a_full_node_takes_turns_in_order_of_priority():
    # So little memory that no job has room to start beside another.
    with Daemon(memory="280M", max_memory_limit="1G", turn_seconds=2, max_time_limit=500) as daemon:
        client = daemon.client
        slow = client.submit(
            lp(BRIBED_PIGEONS), solvers="layered", memory_limit="9G", time_limit=900
        )
        eventually(lambda: client.status(slow).cost)
        daemon.kill(15)
        daemon.start()
        jobs = [client.submit(chain(1), priority=priority) for priority in (0, 5)]
        assert [client.wait(job).cost for job in jobs] == [2, 2]
        assert client.status(jobs[1]).finished < client.status(jobs[0]).finished
        eventually(lambda: client.status(slow).state == "running")
        assert daemon.log("job interrupted", job=slow, reason="made room for another job")
        assert 0 < client.stats().memory_reserved <= 280 << 20
        assert len(client.cancel(slow).warnings) == 2


def test_old_jobs_expire():
    with Daemon(expire_after_days=1e-5) as daemon:
        job = daemon.client.submit(chain(1))
        eventually(lambda: daemon.log("jobs expired"))
        with pytest.raises(Refused, match="expired"):
            daemon.client.status(job)
        assert daemon.client.stats().done == {}
