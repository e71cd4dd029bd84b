"""Measure how fast a daemon answers: small jobs, and requests while it is busy."""

import argparse
import os
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

import trio
from node import TINY, TINY_COST, Node
from planners import run_planner

from aspland import AsyncClient
from aspland.batch.lists import ListedTask

CLIENTS = 20
LARGE_SUBMISSIONS, LARGE_BYTES = 10, 50_000_000


def beside_lmcut(node: Node, paths: list[Path], runs: int = 15) -> None:
    ours, theirs = [], []
    for _ in range(runs):
        started = time.monotonic()
        result = node.client.wait(node.client.submit(*paths))
        ours.append(time.monotonic() - started)
        peer = run_planner("lmcut", ListedTask("task", tuple(paths)), 20, "4G")
        assert (result.status, result.cost) == (peer.status, peer.cost)
        theirs.append(peer.seconds)
    print(
        f"submit to result: {statistics.median(ours):.3f} s; "
        f"LM-cut's driver: {statistics.median(theirs):.3f} s; medians of {runs}"
    )


async def throughput(endpoint: str, jobs: int) -> None:
    async def work() -> None:
        async with AsyncClient(endpoint) as client:
            for _ in range(jobs // CLIENTS):
                assert (await client.wait(await client.submit(*TINY))).cost == TINY_COST

    started = time.monotonic()
    async with trio.open_nursery() as nursery:
        for _ in range(CLIENTS):
            nursery.start_soon(work)
    print(f"{jobs} tiny jobs from {CLIENTS} clients: {jobs / (time.monotonic() - started):.1f}/s")


def status_milliseconds(node: Node, job: str) -> float:
    time.sleep(0.002)
    started = time.monotonic()
    node.client.status(job)
    return 1000 * (time.monotonic() - started)


def while_busy(node: Node) -> None:
    job = node.occupy()
    times = sorted(status_milliseconds(node, job) for _ in range(1000))
    print(f"status, both cores busy: median {times[500]:.1f} ms, 99% within {times[989]:.1f} ms")
    started = time.monotonic()
    node.client.cancel(job)
    print(f"cancel: {time.monotonic() - started:.3f} s")


def during_large_submissions(node: Node, niceness: int) -> None:
    """Ten senders overload two cores by themselves, unless they are nice."""
    node.client.wait(job := node.client.submit(*TINY))
    line = "; a comment that only takes room\n"
    large = node.folder / "large.pddl"
    large.write_text(TINY[1].read_text() + line * (LARGE_BYTES // len(line)))
    command = ["nice", f"-n{niceness}", sys.executable, "-m", "aspland", "submit", TINY[0], large]
    senders = [
        subprocess.Popen([*command, "--endpoint", node.endpoint], stdout=subprocess.DEVNULL)
        for _ in range(LARGE_SUBMISSIONS)
    ]
    times = []
    while any(sender.poll() is None for sender in senders):
        times.append(status_milliseconds(node, job))
    stored = sum(sender.returncode == 0 for sender in senders)
    print(
        f"status during {stored} submissions of 50 MB at niceness {niceness}: the slowest of "
        f"{len(times)} took {max(times):.0f} ms, and {sum(t > 100 for t in times)} over 100 ms"
    )


def idle_load(node: Node, seconds: float = 5) -> None:
    def used(pid: int) -> float:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    pid = node.client.stats().pid
    before = used(pid)
    time.sleep(seconds)
    print(f"idle: {(used(pid) - before) / seconds:.1%} of a core")


def orderly_stop(node: Node) -> None:
    node.occupy()
    started = time.monotonic()
    node.stop(signal.SIGTERM)
    print(f"SIGTERM to exit, with a job running: {time.monotonic() - started:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", nargs=2, type=Path, help="a small domain and problem")
    parser.add_argument("--jobs", type=int, default=500)
    options = parser.parse_args()
    with Node() as node:
        trio.run(throughput, node.endpoint, options.jobs)
        beside_lmcut(node, options.task)
        while_busy(node)
        idle_load(node)
        orderly_stop(node)
    for niceness in (0, 19):
        with Node() as node:
            during_large_submissions(node, niceness)


if __name__ == "__main__":
    main()
