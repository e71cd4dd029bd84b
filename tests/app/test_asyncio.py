"""`solve_async` and `AsyncClient` under asyncio."""

import asyncio
import contextlib
import contextvars
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import trio
from samples import BRIBED_PIGEONS, PIGEONS, chain, eventually, forked_workers, lp

from aspland import AsyncClient, NoDaemon, Refused, solve, solve_async
from aspland.protocol.events import NewPlan


@pytest.fixture
def workers(monkeypatch):
    """Lists the live workers of this process. One marker for all tests keeps one fork server."""
    marker = f"asyncio-{os.getpid()}"
    monkeypatch.setenv("TEST_MARKER", marker)
    return lambda: forked_workers(marker)


async def solve_for_ever(when_at_work):
    def on_event(event):
        if isinstance(event.data, NewPlan):
            when_at_work()

    await solve_async(lp(BRIBED_PIGEONS), solvers="layered", on_event=on_event)


async def endless_job(workers):
    at_work = asyncio.Event()
    task = asyncio.create_task(solve_for_ever(at_work.set))
    await at_work.wait()
    assert workers()
    return task


def test_jobs_run_together_and_report_in_their_callers_task(workers):
    request = contextvars.ContextVar("request")

    async def job(length):
        request.set(length)
        task, events = asyncio.current_task(), []

        def on_event(event):
            assert (asyncio.current_task(), request.get()) == (task, length)
            events.append(event)

        result = await solve_async(chain(length), solvers="layered", on_event=on_event)
        assert [event.seq for event in events] == list(range(1, len(events) + 1))
        assert events[-1].data.state == "done"
        return result.cost

    async def main():
        with pytest.raises(ValueError):
            await solve_async(chain(1), solvers="unheard-of")
        return await asyncio.gather(job(1), job(2))

    assert asyncio.run(main()) == [2, 4]


def test_cancellation_ends_the_workers_first_however_often_it_comes(workers):
    async def main():
        task = await endless_job(workers)
        while task.cancel():
            await asyncio.sleep(0)
        assert task.cancelled() and not workers()

    asyncio.run(main())


def test_time_outs_end_the_workers_first(workers):
    async def main():
        task = await endless_job(workers)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(task, 0.001)
        assert not workers()
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(None) as limit:
                await solve_for_ever(lambda: limit.reschedule(0))
        assert not workers()

    asyncio.run(main())


def test_an_error_of_on_event_ends_the_workers_and_reaches_the_caller(workers):
    def fail():
        assert workers()
        raise LookupError("mine")

    async def main():
        with pytest.raises(LookupError, match="mine"):
            await solve_for_ever(fail)
        assert not workers()

    asyncio.run(main())


def test_a_blocking_call_works_beside_a_job_and_the_loops_end_cancels_that(workers):
    async def main():
        task = await endless_job(workers)
        assert solve(chain(1), solvers="layered").cost == 2
        return task

    assert asyncio.run(main()).cancelled() and not workers()


def test_every_call_of_the_client(shared_daemon):
    async def main():
        async with AsyncClient(shared_daemon.endpoint) as client:
            jobs = await asyncio.gather(
                *(client.submit(chain(length), solvers="layered") for length in (1, 2))
            )
            async with client.watch(jobs[0]) as watch:
                assert [event async for event in watch] == await client.events(jobs[0])
            results = await asyncio.gather(*map(client.wait, jobs))
            assert [result.cost for result in results] == [2, 4]
            assert await client.result(jobs[0]) == await client.cancel(jobs[0]) == results[0]
            assert set(jobs) <= {job.job for job in await client.jobs(state="done")}
            assert await client.stats()
            with pytest.raises(Refused):
                await client.status("no such job")

            job = await client.submit(lp(PIGEONS), solvers="layered", labels={"kind": "endless"})
            with pytest.raises(TimeoutError, match="still"):
                await client.wait(job, timeout=0)
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(client.wait(job), 0.02)
            assert (await client.status(job)).state != "done"
            assert [found.job for found in await client.cancel_matching({"kind": "endless"})] == [
                job
            ]
        with pytest.raises(NoDaemon):
            await AsyncClient(f"ipc://{shared_daemon.folder}/none").stats()

    asyncio.run(main())


def test_a_watch_loses_no_event_to_a_cancellation(shared_daemon):
    async def impatiently(watch):
        """Each step is cancelled after it had time to end, but before its loop has heard so."""
        patience = 0.001
        while True:
            step = asyncio.ensure_future(anext(watch, None))
            await asyncio.sleep(0)
            threading.Event().wait(patience)
            step.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                return await step
            patience *= 2

    async def main():
        async with AsyncClient(shared_daemon.endpoint) as client:
            job, events = await client.submit(chain(3), solvers="layered"), []
            with client.watch(job) as watch:
                while event := await impatiently(watch):
                    events.append(event)
            assert events == await client.events(job)

    asyncio.run(main())


def test_one_client_serves_loops_in_other_threads_and_trio(shared_daemon):
    def descriptors():
        return len(os.listdir("/proc/self/fd"))

    async def calls():
        return await asyncio.gather(*(client.stats() for _ in range(50)))

    with AsyncClient(shared_daemon.endpoint) as client, ThreadPoolExecutor() as pool:
        assert all(pool.map(asyncio.run, [calls(), calls(), calls()]))
        connected = descriptors()
        client.close()
        eventually(lambda: descriptors() < connected)
        assert trio.run(client.stats) and asyncio.run(client.stats())


PROGRAM = """
import asyncio, os, signal, sys
import aspland

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.

def on_event(event):
    if event.seq == 1:
        os.kill(os.getpid(), signal.SIGUSR1)

def handle():
    print("handled")
    os.kill(os.getpid(), signal.SIGINT)

async def main():
    asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, handle)
    task = aspland.InputFile("task.lp", sys.argv[2])
    await aspland.solve_async(task, solvers="layered", on_event=on_event)

try:
    asyncio.run(main())
except KeyboardInterrupt:
    print("interrupted", flush=True)

if os.fork():
    os.wait()
else:
    signal.alarm(50)  # The test's time limit would not reach this process.
    with aspland.AsyncClient(sys.argv[1]) as client:
        asyncio.run(client.stats())
    print("forked")
"""


def test_a_program_keeps_its_signals_may_fork_and_exits_quietly(shared_daemon):
    quiet = "-Wignore:This process:DeprecationWarning"  # Of a fork beside threads.
    command = [sys.executable, quiet, "-c", PROGRAM, shared_daemon.endpoint, PIGEONS]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (ended.stdout.split(), ended.stderr) == (["handled", "interrupted", "forked"], "")
