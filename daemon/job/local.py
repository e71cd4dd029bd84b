"""One job without a daemon: the same supervisor, on a scheduler of its own."""

from collections.abc import Awaitable, Callable

import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon.job.cgroups import available_cores as available_cores
from aspland.daemon.job.supervisor import Supervisor
from aspland.daemon.logs import log_event
from aspland.daemon.scheduler import Scheduler
from aspland.protocol.events import AnyPayload, Event, StateChanged
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Result, without_certificate

LOCAL_JOB = "local"


async def run_job(
    spec: JobSpec,
    log: FilteringBoundLogger,
    on_event: Callable[[Event], None] | None = None,
    interrupt: Callable[[], Awaitable[object]] = trio.sleep_forever,
    on_start: Callable[[Supervisor], None] | None = None,
) -> Result:
    """When `interrupt` returns, the job ends as cancelled, with its best plan so far.

    `on_start` is given the supervisor before any worker starts, so that it can pause the job.
    """
    seq = 0

    def publish(payload: AnyPayload) -> None:
        nonlocal seq
        seq += 1
        if on_event is not None:
            on_event(Event(LOCAL_JOB, seq, round(supervisor.seconds, 3), payload))

    async def cancel_when_asked() -> None:
        await interrupt()
        supervisor.finish("cancelled", "interrupted")

    scheduler = Scheduler(spec.cores or available_cores())
    supervisor = Supervisor(spec, scheduler, log, publish)
    if on_start is not None:
        on_start(supervisor)
    publish(StateChanged("running"))
    try:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(scheduler.run)
            nursery.start_soon(cancel_when_asked)
            result = await supervisor.run()
            nursery.cancel_scope.cancel()
    except BaseExceptionGroup as group:
        raise first_leaf(group) from None
    done = StateChanged("done", without_certificate(result))
    log_event(log, done)
    publish(done)
    return result


def polling(condition: Callable[[], bool]) -> Callable[[], Awaitable[None]]:
    """An `interrupt` for a condition that another thread makes true."""

    async def wait() -> None:
        while not condition():
            await trio.sleep(0.05)

    return wait


def first_leaf(error: BaseException) -> BaseException:
    """Callers expect their KeyboardInterrupt or their callback's error, not a group around it."""
    return first_leaf(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
