"""`aspland solve`."""

import contextlib
import signal
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import TextIO, cast

import trio

from aspland.cli.jobs import check_solvers, job_options, spec_from
from aspland.cli.output import check_writable, require_extra, save
from aspland.cli.result import Delivery
from aspland.daemon.job.local import run_job
from aspland.daemon.logs import library_logger, stream_logger
from aspland.inputs import unread
from aspland.protocol.events import Event
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Result
from aspland.solvers.task.errors import InputError
from aspland.suspend import suspendable


def solve(options: Namespace) -> int:
    delivery = Delivery(options)
    check_writable(options.report)
    if options.report is not None:
        require_extra("a report", "report", "matplotlib", "networkx")
    history: list[Event] = []
    try:
        spec = spec_from(options)
    except InputError as error:
        result = unread(error, job_options(options))
    else:
        check_solvers(spec.solvers)
        listeners: list[Callable[[Event], None]] = [history.append] if options.report else []
        result = trio.run(_run, spec, options, cast(TextIO, delivery.progress), listeners)
    code = delivery.deliver(result)
    if options.report is not None:
        from aspland.report.page import render

        save(options.report, render(options.inputs, history, result))
    return code


async def _run(
    spec: JobSpec, options: Namespace, progress: TextIO, listeners: list[Callable[[Event], None]]
) -> Result:
    def on_event(event: Event) -> None:
        for listener in listeners:
            listener(event)

    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM))
        log = library_logger()
        if not options.quiet and progress.isatty():
            from aspland.cli.live import live_view

            listeners.append(stack.enter_context(live_view(progress)))
        elif not options.quiet:
            log = stream_logger(sys.stderr, "text")
        async with suspendable() as suspender:
            return await run_job(spec, log, on_event, signals.__anext__, suspender.add)
