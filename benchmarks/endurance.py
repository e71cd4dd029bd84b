"""See that a daemon lasts: many jobs, many waiting calls, and kills at random moments."""

import argparse
import random
import signal
import threading
import time

import trio
from node import ONE_STEP, TINY, TINY_COST, Node, usual_descriptor_limit

from aspland import AsyncClient, Client
from aspland.protocol.text import format_size

CLIENTS = 20
EXPIRY_SECONDS = 20
DAY = 86_400


def footprint(node: Node) -> str:
    stats = node.client.stats()
    memory, store = format_size(stats.resident_memory), format_size(node.store_size())
    return f"{memory} of memory, {stats.open_files} descriptors, a store of {store}"


async def run_jobs(endpoint: str, count: int) -> None:
    async def work() -> None:
        async with AsyncClient(endpoint) as client:
            for _ in range(count // CLIENTS):
                assert (await client.wait(await client.submit(ONE_STEP))).cost == 1

    async with trio.open_nursery() as nursery:
        for _ in range(CLIENTS):
            nursery.start_soon(work)


def many_jobs(count: int, rounds: int = 5) -> None:
    with Node(expire_after_days=EXPIRY_SECONDS / DAY) as node:
        print(f"at the start: {footprint(node)}")
        for done in range(1, rounds + 1):
            trio.run(run_jobs, node.endpoint, count // rounds)
            print(f"after {done * count // rounds} jobs: {footprint(node)}", flush=True)
        while node.client.jobs(limit=1):
            time.sleep(1)
        time.sleep(3)
        print(f"after expiry: {footprint(node)}")


async def hold_waits(endpoint: str, job: str, count: int) -> None:
    answered = 0

    async def wait() -> None:
        nonlocal answered
        assert (await client.wait(job)).status == "cancelled"
        answered += 1

    async with AsyncClient(endpoint) as client, trio.open_nursery() as nursery:
        before = (await client.stats()).requests
        for _ in range(count):
            nursery.start_soon(wait)
        while (stats := await client.stats()).requests - before < count:
            await trio.sleep(0.2)
        await trio.sleep(5)
        stats = await client.stats()
        assert not answered
        await client.cancel(job)
    print(f"{answered} waits held and answered, with {stats.refusals} refusals")


def many_waits(count: int) -> None:
    usual_descriptor_limit()
    with Node() as node:
        trio.run(hold_waits, node.endpoint, node.occupy(), count)


def many_kills(count: int) -> None:
    rng, acknowledged, stop = random.Random(0), [], threading.Event()

    def keep_submitting(client: Client) -> None:
        while not stop.wait(0.05):
            acknowledged.append(client.submit(*TINY))

    with Node() as node, Client(node.endpoint, timeout=300) as submitter:
        submitter.stats()
        (thread := threading.Thread(target=keep_submitting, args=[submitter])).start()
        try:
            for _ in range(count):
                time.sleep(rng.uniform(0, 0.4))
                node.stop(signal.SIGKILL)
                deadline = time.monotonic() + 5
                while node.processes():
                    assert time.monotonic() < deadline, "a process was left"
                node.start()
        finally:
            stop.set()
        thread.join()
        stored = [job.job for job in node.client.jobs(limit=2 * len(acknowledged))]
        assert sorted(stored) == sorted(acknowledged)
        for job in acknowledged:
            assert node.client.wait(job).cost == TINY_COST
            states = [getattr(event.data, "state", "") for event in node.client.events(job)]
            assert states.count("done") == 1
        interrupted = (node.folder / "log").read_text().count("job interrupted")
    print(f"{count} kills, {interrupted} interruptions: {len(stored)} jobs, each done once")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=20_000)
    parser.add_argument("--waits", type=int, default=10_000)
    parser.add_argument("--kills", type=int, default=300)
    options = parser.parse_args()
    trials = ((many_waits, options.waits), (many_kills, options.kills), (many_jobs, options.jobs))
    for trial, count in trials:
        if count:
            trial(count)


if __name__ == "__main__":
    main()
