"""Solve a stream of jobs here or on a Dask cluster. Either way, `record` gets each result once."""

from collections.abc import Callable, Iterator
from typing import Any

import msgspec
import trio

from aspland.daemon.job.local import available_cores, polling, run_job
from aspland.daemon.logs import library_logger
from aspland.protocol import features
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Result
from aspland.suspend import Suspender, suspendable

Jobs = Iterator[tuple[str, JobSpec]]
Recorder = Callable[[str, Result], None]

_CONNECT_SECONDS = 10
_SPARE_JOBS = 8
_POLL_SECONDS = 1.0


def run_here(jobs: Jobs, record: Recorder, cores_a_job: int | None) -> None:
    """As many jobs at once as their cores allow."""

    async def slot(suspender: Suspender) -> None:
        for name, spec in jobs:
            record(name, await run_job(spec, library_logger(), on_start=suspender.add))

    async def main() -> None:
        async with suspendable() as suspender, trio.open_nursery() as nursery:
            for _ in range(max(1, available_cores() // (cores_a_job or available_cores()))):
                nursery.start_soon(slot, suspender)

    trio.run(main)


def run_on_cluster(jobs: Jobs, record: Recorder, scheduler: str) -> None:
    """One job per worker thread. Dask runs a job again if its worker dies.

    Raises OSError if the scheduler cannot be reached, or goes away.
    """
    from distributed import Client, wait

    with Client(scheduler, timeout=_CONNECT_SECONDS) as client:
        pending: dict[Any, str] = {}
        while True:
            # A window keeps the inputs of a large batch from piling up in the scheduler.
            window = 2 * sum(client.nthreads().values()) + _SPARE_JOBS
            while len(pending) < window and (job := next(jobs, None)):
                name, spec = job
                message = msgspec.json.encode(msgspec.structs.replace(spec, cores=spec.cores or 1))
                pending[client.submit(_checked_solve(spec), message, pure=False)] = name
            if not pending:
                return
            try:
                done = wait(list(pending), _POLL_SECONDS, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                continue
            except Exception as error:
                raise ConnectionError(f"lost the scheduler: {error}") from error
            for future in done:
                if future.status == "error":
                    result = Result(
                        status="error", message=f"on the cluster: {future.exception()!r}"
                    )
                else:
                    try:
                        result = msgspec.json.decode(future.result(_POLL_SECONDS), type=Result)
                    except TimeoutError:
                        continue  # The result went with its worker, and is being computed again.
                if result.status != "cancelled":
                    record(pending.pop(future), result)
                else:
                    raise ConnectionError("the cluster cancelled a job")


def _checked_solve(spec: JobSpec) -> Callable[[bytes], bytes]:
    """`solve_in_worker`, unless the worker's release would ignore one of the spec's options.

    Dask sends a local function as code, and the names in it stand for what the worker has.
    """
    needed = features.options_of(spec)

    def solve(message: bytes) -> bytes:
        if lacking := sorted(needed.difference(JobSpec.__struct_fields__)):
            raise ValueError(f"the worker's aspland does not know the option '{lacking[0]}'")
        return solve_in_worker(message)

    return solve


def solve_in_worker(message: bytes) -> bytes:
    """The task and its result travel as bytes, so no file system is shared."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a thread, so we look whether anyone still wants the result.
    abandoned = polling(lambda: task.state == "cancelled")
    spec = msgspec.json.decode(message, type=JobSpec)
    result = trio.run(run_job, spec, library_logger(), None, abandoned)
    return msgspec.json.encode(result)
