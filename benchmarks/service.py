"""Measure a daemon on a private endpoint: latency, a run of small jobs, and a large store."""

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import trio
from msgspec.structs import replace

from aspland import AsyncClient, Client, InputFile, NoDaemon
from aspland.daemon.service.server import STORE_NAME
from aspland.daemon.storage.database import Database
from aspland.protocol.text import format_size

TINY = sorted((Path(__file__).parent.parent / "tests" / "tasks" / "inputs" / "clean").iterdir())
TINY_COST = 13
ENDLESS = InputFile(
    "pigeons.lp",
    """fluent(home(1..16); free(1..15)). goal(home(1..16)). init(free(1..15)).
    action(put(1..16,1..15)). add(put(P,H),home(P)) :- action(put(P,H)).
    pre(put(P,H),free(H)) :- action(put(P,H)). del(A,F) :- pre(A,F).""",
)


@contextlib.contextmanager
def daemon(folder: Path) -> Iterator[Client]:
    command = [sys.executable, "-m", "aspland", "serve", "--state-dir", str(folder), "--cores", "2"]
    with (
        open(folder / "log", "ab") as log,
        subprocess.Popen([*command, "--endpoint", f"ipc://{folder}/s"], stderr=log) as process,
        Client(f"ipc://{folder}/s") as client,
    ):
        try:
            while process.poll() is None:
                with contextlib.suppress(NoDaemon):
                    client.stats()
                    break
            yield client
        finally:
            started = time.monotonic()
            process.terminate()
            process.wait()
            print(f"SIGTERM to exit: {time.monotonic() - started:.2f} s")


def occupy(client: Client) -> str:
    job = client.submit(ENDLESS, solvers="two-threaded")
    time.sleep(1.5)
    assert client.stats().cores_busy == 2
    return job


def idle_load(client: Client, seconds: float = 10) -> None:
    def used(pid: int) -> float:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    pid = client.stats().pid
    before = used(pid)
    time.sleep(seconds)
    print(f"idle: {(used(pid) - before) / seconds:.1%} of a core")


def tiny_task(client: Client) -> None:
    times = []
    for _ in range(30):
        started = time.monotonic()
        assert client.wait(client.submit(*TINY)).cost == TINY_COST
        times.append(time.monotonic() - started)
    print(f"tiny task: median {statistics.median(times):.3f} s, slowest {max(times):.3f} s of 30")


def status_and_cancel(client: Client) -> None:
    job, times = occupy(client), []
    for _ in range(2000):
        started = time.monotonic()
        client.status(job)
        times.append(1000 * (time.monotonic() - started))
        time.sleep(0.002)
    print(
        f"status, both cores busy, {sum(client.stats().done.values())} stored jobs: median "
        f"{statistics.median(times):.1f} ms, 99th percentile {sorted(times)[1979]:.1f} ms"
    )
    started = time.monotonic()
    client.cancel(job)
    print(
        f"cancel: {time.monotonic() - started:.3f} s, {client.stats().cores_busy} cores busy after"
    )


async def small_jobs(endpoint: str, count: int, clients: int = 20) -> None:
    finished = 0

    async def work() -> None:
        nonlocal finished
        async with AsyncClient(endpoint) as client:
            for _ in range(count // clients):
                assert (await client.wait(await client.submit(*TINY))).cost == TINY_COST
                if (finished := finished + 1) % max(1, count // 10) == 0:
                    number, stats = finished, await client.stats()
                    memory = format_size(stats.resident_memory)
                    print(
                        f"after {number} jobs: {memory}, {stats.open_files} descriptors", flush=True
                    )

    started = time.monotonic()
    async with trio.open_nursery() as nursery:
        for _ in range(clients):
            nursery.start_soon(work)
    print(f"{finished} jobs from {clients} clients: {time.monotonic() - started:.0f} s")


def fill_store(folder: Path, job: str, count: int) -> None:
    """Copy one finished job, with its events, until the store holds `count` jobs."""
    with contextlib.closing(Database(folder / STORE_NAME)) as store:
        record, events = store.by_id(job), store.events(job, 0)
        assert record is not None
        records, histories = [], []
        for _ in range(count - store.count_done().total()):
            copy = replace(record, job=os.urandom(8).hex(), key=None)
            history = [replace(event, job=copy.job) for event in events]
            records.append(store.insert(copy, b"{}", history[0]))
            histories += history[1:]
        store.update(records, histories)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--stored", type=int, default=20_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with daemon(folder) as client:
            tiny_task(client)
            status_and_cancel(client)
            trio.run(small_jobs, f"ipc://{folder}/s", options.jobs)
            client.wait(job := client.submit(*TINY))
        fill_store(folder, job, options.stored)
        with daemon(folder) as client:
            idle_load(client)
            status_and_cancel(client)
            occupy(client)


if __name__ == "__main__":
    main()
