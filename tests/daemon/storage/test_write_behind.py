"""The store, in this process: owners, large specs, space and damage."""

import contextlib
import io
import os
import sqlite3
import time

import msgspec
import pytest
import trio
from msgspec.structs import replace
from samples import ROOT

from aspland.daemon.logs import stream_logger
from aspland.daemon.storage import specs
from aspland.daemon.storage.database import PIECE_BYTES, Database
from aspland.daemon.storage.errors import DamagedStore
from aspland.daemon.storage.mounts import network_file_system
from aspland.daemon.storage.record import Record
from aspland.daemon.storage.salvage import salvage
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.protocol.events import StateChanged
from aspland.protocol.jobs import InputFile, JobSpec
from aspland.protocol.results import Result
from aspland.protocol.service import ListJobs, Refused

LARGE = "x" * (4 * PIECE_BYTES)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "odd ?#%41 name.sqlite"


def opened(path, publish=lambda _: None):
    return contextlib.closing(WriteBehindStore(path, stream_logger(io.StringIO()), publish))


def spec_of(text):
    return JobSpec(files=[InputFile("task.lp", text)])


async def add(store, job, text="goal(a).", **fields):
    record = Record(job=job, memory_limit=1, submitted=0, **fields)
    return (await store.insert(record, msgspec.json.encode(spec_of(text))))[0]


async def finish(store, record):
    result = Result(status="cancelled")
    store.write(record.moved("done", result), StateChanged("done", result))
    await store.flush()


def in_trio(test):
    return lambda path: trio.run(test, path)


def run_sql(path, script):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def load(path, number):
    run_sql(path, (ROOT / "tests" / "stores" / f"format-{number}.sql").read_text())


@in_trio
async def test_a_history_does_not_run_ahead_of_its_record(path):
    """A watcher would take that for lost events, and deliver some again."""
    with opened(path) as store:
        earlier = await add(store, "job")
        await finish(store, earlier)
        assert [event.seq for event in store.events_of(earlier, 0)] == [1]
        assert [event.seq for event in store.events_of(store.find("job"), 0)] == [1, 2]


@in_trio
async def test_an_owner_finds_only_their_jobs_even_by_prefix(path):
    with opened(path) as store:
        for job, owner in [("aa1", "ann"), ("aa2", "bob"), ("ab3", "ann")]:
            await add(store, job, owner=owner)
        assert [store.find("ab").job, store.find("aa", "bob").job] == ["ab3", "aa2"]
        with pytest.raises(Refused, match="several jobs, such as aa1 and ab3"):
            store.find("a", "ann")
        for job, owner in [("aa2", "ann"), ("aa1", ""), ("", "bob"), ("%", None)]:
            with pytest.raises(Refused, match="there is no job"):
                store.find(job, owner)
        assert [record.job for record in store.matching(ListJobs(), "ann")] == ["ab3", "aa1"]
        await finish(store, store.find("aa2"))
        assert [(e.job, e.seq) for e in store.feed(0, "bob").events] == [("aa2", 1), ("aa2", 2)]
        assert len(store.feed(0).events) == 4


@in_trio
async def test_small_jobs_pass_large_ones_and_a_key_is_stored_once(path):
    events = []
    with opened(path, events.append) as store:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(add, store, "large", LARGE)
            for number in range(20):
                nursery.start_soon(lambda n=number: add(store, f"small{n}", key=str(n % 10)))
        assert [event.job[:5] for event in events] == ["small"] * 10 + ["large"]
        assert len(store.matching(ListJobs())) == 11
        assert await whole_spec(store, "large") == spec_of(LARGE)


def test_the_options_of_a_spec_are_found_wherever_it_is_cut():
    spec = replace(spec_of('],"solvers":["x"]' * 40), solvers=['],"solvers":'], cores=3)
    encoded = msgspec.json.encode(spec)
    options = len(encoded) - encoded.rindex(b'],"solvers":')
    for size in range(options, len(encoded)):
        pieces = [encoded[start : start + size] for start in range(0, len(encoded), size)]
        assert replace(specs.stored_spec(pieces).options, files=spec.files) == spec


async def whole_spec(store, job):
    return msgspec.json.decode(b"".join((await store.spec(job)).pieces), type=JobSpec)


@pytest.mark.parametrize("number", [1, 2])
def test_space_comes_back_after_expiry(path, number):
    async def fill_and_expire():
        with opened(path) as store:
            await finish(store, await add(store, "old", LARGE))
            assert path.stat().st_size > 2 * PIECE_BYTES
            async with trio.open_nursery() as nursery:
                nursery.start_soon(add, store, "arriving", LARGE)
                nursery.start_soon(store.expire, time.time())
            assert await whole_spec(store, "arriving") == spec_of(LARGE)
            await finish(store, store.find("arriving"))
            await store.expire(time.time())
            assert sum(file.stat().st_size for file in path.parent.iterdir()) < PIECE_BYTES / 4

    load(path, number)
    trio.run(fill_and_expire)


@in_trio
async def test_a_changed_task_is_damage_and_nothing_more_is_written(path):
    with opened(path) as store:
        await add(store, "changed", "cost(a,1).")
        other = await add(store, "other")
    path.write_bytes(damaged := path.read_bytes().replace(b"cost(a,1)", b"cost(a,3)"))
    with opened(path) as store:
        with pytest.raises(DamagedStore, match="job changed is not as it was submitted"):
            await store.spec("changed")
        with pytest.raises(Refused, match="damaged"):
            await add(store, "new")
        await finish(store, other)
        assert "damaged" in store.problem and store.unstored_jobs == 1
        assert store.find("other").state == "done"
    assert path.read_bytes() == damaged
    new = path.with_name("new")
    assert [bool(lost) for _, lost in salvage(path, new)] == [True, False]
    with opened(new) as store:
        assert store.matching(ListJobs()) == [other] and len(store.events("other", 0)) == 1
        assert await whole_spec(store, "other") == spec_of("goal(a).")


@pytest.mark.parametrize("number", [1, 2])
def test_any_lost_page_is_named_and_the_file_is_kept(path, number):
    load(path, number)
    good = path.read_bytes()
    for start in range(0, len(good), 4096):
        path.write_bytes(damaged := good[:start] + bytes(4096) + good[start + 4096 :])
        with pytest.raises(DamagedStore), opened(path):
            pass
        assert path.read_bytes() == damaged


@pytest.mark.parametrize("number", [1, 2])
def test_salvage_keeps_a_result_whose_task_is_lost(path, number):
    load(path, number)
    run_sql(path, "DELETE FROM specs")
    with pytest.raises(DamagedStore, match="is missing"), opened(path):
        pass
    new = path.with_name("new")
    assert [bool(lost) for _, lost in salvage(path, new)] == [False, True]
    with contextlib.closing(Database(new)) as database:
        assert [record.result.cost for record in database.matching(ListJobs())] == [4]


@pytest.mark.parametrize("lost", ["1", "seq = 1", "seq = 3", "seq > 2"])
def test_salvage_leaves_events_without_gaps_that_end_in_the_state(path, lost):
    load(path, 2)
    run_sql(path, f"DELETE FROM events WHERE {lost}")
    new = path.with_name("new")
    assert not any(reason for _, reason in salvage(path, new))
    with contextlib.closing(Database(new)) as database:
        queued, done = database.matching(ListJobs())
        for record in queued, done:
            events = database.events(record.job, 0)
            assert [event.seq for event in events] == list(range(1, record.seq + 1))
            assert events[-1].data == StateChanged(record.state, record.result)
        assert sum(event.data == events[-1].data for event in events) == 1


@pytest.mark.parametrize(("kind", "found"), [("nfs4", 1), ("fuse.sshfs", 1), ("ext4", 0)])
def test_a_network_file_system_is_recognised(tmp_path, kind, found):
    device = tmp_path.stat().st_dev
    (mounts := tmp_path / "mounts").write_text(
        "1 0 999:9 / /other rw - nfs host:/a rw\n"
        f"2 1 {os.major(device)}:{os.minor(device)} / /here rw shared:1 - {kind} host:/b rw\n"
    )
    assert network_file_system(tmp_path, mounts) == (kind if found else None)
