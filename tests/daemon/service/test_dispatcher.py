"""The queue with a real store and real workers, in this process."""

import contextlib
import errno
import os
import time

import msgspec
import pytest
import trio
from samples import BRIBED_PIGEONS, chain, lp, process_state

from aspland.daemon.job import workers
from aspland.daemon.job.findings import Findings
from aspland.daemon.logs import library_logger
from aspland.daemon.service.config import Config
from aspland.daemon.service.dispatcher import Dispatcher
from aspland.daemon.service.submissions import Submissions
from aspland.daemon.service.users import Access
from aspland.daemon.storage.errors import DamagedStore
from aspland.daemon.storage.record import MAX_REFUNDS, Record
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.inputs import job_spec
from aspland.protocol import intake, service

HARD, EASY = lp(BRIBED_PIGEONS), chain(1)


class Node:
    def __init__(self, store, config):
        self.config = config
        self.store, self.dispatcher = store, Dispatcher(config, store, library_logger())

    async def submit(self, task, **fields):
        record = Record(job=os.urandom(8).hex(), memory_limit=1 << 30, submitted=0, **fields)
        spec = msgspec.json.encode(job_spec([task], solvers="layered"))
        self.dispatcher.enqueue((await self.store.insert(record, spec))[0])
        return record.job

    async def result(self, job):
        await self.store.wait_done(job)
        return self.store.find(job).result

    def states(self, job):
        return [e.data.state for e in self.store.events(job, 0) if e.data.kind == "state"]


@contextlib.asynccontextmanager
async def running_node(folder, **settings):
    store = WriteBehindStore(folder / "jobs.sqlite", library_logger(), lambda _: None)
    node = Node(store, Config(cores=1, memory=8 << 30, max_running_jobs=1, **settings))
    node.dispatcher.recover()
    with contextlib.closing(store), trio.fail_after(60):
        async with trio.open_nursery() as nursery:
            nursery.start_soon(store.keep_writing)
            nursery.start_soon(node.dispatcher.run)
            yield node
            nursery.cancel_scope.cancel()
        await store.flush()


async def until(condition):
    while not condition():
        await trio.sleep(0.01)


@pytest.fixture
def processes(monkeypatch):
    """Every worker process so far. Making one raises the first of `processes.errors`, if any."""

    class Recorded(list):
        def make(self, *arguments):
            if self.errors:
                raise self.errors.pop(0)
            self.append(real(*arguments))
            return self[-1]

    real, recorded = workers.Process, Recorded()
    recorded.errors = []
    monkeypatch.setattr(workers, "Process", recorded.make)
    return recorded


async def test_a_displaced_job_keeps_its_search_and_its_time(tmp_path, processes):
    async with running_node(tmp_path) as node:
        slow = await node.submit(HARD, owner="ann")
        await until(lambda: node.store.find(slow).findings.cost)
        solver = processes[-1].pid
        urgent = await node.submit(HARD, owner="ann", priority=1)
        await until(lambda: process_state(solver) == "T" and node.states(slow)[-1] == "queued")
        seconds = node.dispatcher.seconds_of(slow)
        await until(lambda: node.store.find(urgent).findings.cost)
        assert node.dispatcher.seconds_of(slow) == pytest.approx(seconds)
        assert (node.dispatcher.queued, node.dispatcher.queued_by("ann")) == (1, 1)
        node.dispatcher.cancel(urgent)
        await until(lambda: node.states(slow)[-1] == "running")
        await until(lambda: process_state(solver) in ("R", "S"))
        assert node.dispatcher.queued_by("ann") == 0


async def test_a_displaced_job_gets_on_beside_one_that_never_ends(tmp_path):
    async with running_node(tmp_path, turn_seconds=0.1) as node:
        await node.submit(HARD)
        limited = await node.submit(HARD, time_limit=0.5)
        assert (await node.result(limited)).message == "reached the time limit of 0.5 s"
        assert node.states(limited).count("running") >= 2


async def test_a_deadline_ends_a_job_in_any_state_with_its_plan(tmp_path, monkeypatch):
    async with running_node(tmp_path) as node:
        deadline = time.time() + 1000
        paused = await node.submit(HARD, deadline=deadline)
        await until(lambda: node.store.find(paused).findings.cost)
        running = await node.submit(HARD, deadline=deadline, priority=1)
        queued = await node.submit(HARD, deadline=deadline)
        await until(lambda: node.store.find(running).findings.cost)
        monkeypatch.setattr(time, "time", lambda: deadline)
        results = [await node.result(job) for job in (paused, running, queued)]
        assert {(r.status, r.message) for r in results} == {("timeout", "reached its deadline")}
        assert [result.cost for result in results] == [1000, 1000, None]
        assert (node.dispatcher.queued, node.dispatcher.queued_by("")) == (0, 0)


async def test_a_restart_gives_the_time_back_and_keeps_the_deadline(tmp_path, monkeypatch):
    deadline = time.time() + 1000
    async with running_node(tmp_path) as node:
        job = await node.submit(HARD, deadline=deadline)
        await until(lambda: node.store.find(job).findings.cost)
    monkeypatch.setattr(time, "time", lambda: deadline)
    async with running_node(tmp_path) as node:
        findings = node.store.find(job).findings
        assert findings.refunded == findings.seconds > 0
        result = await node.result(job)
        assert (result.status, result.cost) == ("timeout", 1000)


async def test_refunded_time_does_not_count(tmp_path):
    async with running_node(tmp_path) as node:
        job = await node.submit(EASY, time_limit=50, findings=Findings(seconds=99, refunded=99))
        assert (await node.result(job)).status == "optimal"


def test_refunds_run_out():
    record = Record(job="", memory_limit=1, submitted=0)
    for seconds in range(1, 2 * MAX_REFUNDS):
        findings = msgspec.structs.replace(record.findings, seconds=seconds)
        record = msgspec.structs.replace(record, findings=findings).evicted(0)
    assert record.findings.refunded == MAX_REFUNDS


@pytest.mark.parametrize("number", [errno.EMFILE, errno.ENOMEM, errno.EAGAIN])
async def test_a_shortage_is_no_attempt(tmp_path, processes, monkeypatch, number):
    monkeypatch.setattr(workers, "_RETRY_SECONDS", (0.001,))
    processes.errors = [OSError(number, os.strerror(number)) for _ in range(3)]
    async with running_node(tmp_path, max_attempts=1) as node:
        job = await node.submit(EASY)
        assert (await node.result(job)).status == "optimal"
        assert node.states(job) == ["queued", "running", "queued", "running", "done"]


async def test_an_unreadable_task_stays_queued_and_blocks_nobody(tmp_path):
    async with running_node(tmp_path) as node:
        read, asked = node.store.spec, []

        async def spec(job):
            asked.append(job)
            if job == asked[0]:
                raise DamagedStore("a page is missing")
            return await read(job)

        node.store.spec = spec
        damaged = await node.submit(EASY, priority=10)
        sound = await node.submit(EASY)
        assert (await node.result(sound)).status == "optimal"
        assert (asked, node.states(damaged)) == ([damaged, sound], ["queued"])
        node.dispatcher.cancel(damaged)
        assert (await node.result(damaged)).status == "cancelled"


async def test_a_job_can_be_cancelled_as_soon_as_it_can_be_seen(tmp_path):
    async with running_node(tmp_path) as node:
        insert = node.store.insert

        async def insert_and_cancel(record, spec):
            stored = await insert(record, spec)
            (seen,) = node.store.matching(service.ListJobs())
            node.dispatcher.cancel(seen.job)
            return stored

        node.store.insert = insert_and_cancel
        submissions = Submissions(node.config, node.store, node.dispatcher, library_logger())
        taken, spec = intake.read(msgspec.json.encode(service.Submit(spec=job_spec([EASY]))))
        record = await submissions.submit(taken.request, taken, spec, Access(node.config, ""))
        assert (await node.result(record.job)).status == "cancelled"
        assert (node.states(record.job), node.dispatcher.queued) == (["queued", "done"], 0)
