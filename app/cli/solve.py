"""`aspland solve`."""

import contextlib
import signal
import sys
from argparse import Namespace
from collections.abc import Callable

import trio

from aspland.cli.jobs import check_solvers, spec_from
from aspland.cli.output import check_writable, print_result
from aspland.daemon.local import run_job
from aspland.daemon.logs import library_logger, stream_logger
from aspland.protocol.events import Event
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Result
from aspland.solvers.task.errors import InputError


def solve(options: Namespace) -> int:
    check_writable(options.plan_file)
    try:
        spec = spec_from(options)
    except InputError as error:
        return print_result(Result(status=error.status, message=str(error)), options)
    check_solvers(spec.solvers)
    return print_result(trio.run(_run, spec, options), options)


async def _run(spec: JobSpec, options: Namespace) -> Result:
    listeners: list[Callable[[Event], None]] = []

    def on_event(event: Event) -> None:
        for listener in listeners:
            listener(event)

    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM))
        log = library_logger()
        if not options.quiet and sys.stderr.isatty():
            from aspland.cli.live import live_view

            listeners.append(stack.enter_context(live_view()))
        elif not options.quiet:
            log = stream_logger(sys.stderr, "text")
        return await run_job(spec, log, on_event, signals.__anext__)
