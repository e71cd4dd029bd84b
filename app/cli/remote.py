"""The subcommands that talk to a daemon."""

import contextlib
import sys
import time
from argparse import Namespace
from collections.abc import Iterator

import msgspec

from aspland.cli.jobs import job_options
from aspland.cli.output import CommandError, check_writable, complain, print_json, print_result
from aspland.cli.prometheus import exposition
from aspland.client import Client, NoDaemon
from aspland.protocol import events
from aspland.protocol.results import EXIT_CODES, EXIT_NO_DAEMON, EXIT_USAGE, Result
from aspland.protocol.service import Job, Refused
from aspland.protocol.text import printable
from aspland.solvers.task.errors import InputError

EXIT_UNHEALTHY = 1
EXIT_TRY_LATER = 75


@contextlib.contextmanager
def connected(options: Namespace) -> Iterator[Client]:
    try:
        with Client(
            options.endpoint,
            timeout=options.timeout,
            client_key=options.client_key,
            server_key=options.server_key,
        ) as client:
            yield client
    except NoDaemon as error:
        raise CommandError(str(error), EXIT_NO_DAEMON) from None
    except Refused as error:
        codes = {
            "limit": EXIT_TRY_LATER,
            "storage": EXIT_TRY_LATER,
            "internal": EXIT_CODES["error"],
        }
        raise CommandError(f"refused: {error}", codes.get(error.code, EXIT_USAGE)) from None
    except ValueError as error:
        raise CommandError(str(error)) from None


def submit(options: Namespace) -> int:
    if options.plan_file is not None and not options.wait:
        raise CommandError("--plan-file needs --wait")
    check_writable(options.plan_file)
    with connected(options) as client:
        try:
            job = client.submit(
                *options.inputs,
                key=options.key,
                priority=options.priority,
                labels=dict(options.label),
                **job_options(options),
            )
        except InputError as error:
            return print_result(Result(status=error.status, message=str(error)), options)
        if options.wait:
            complain(f"job {job}")
            return print_result(client.wait(job), options, job)
    if options.json:
        print_json({"job": job})
    else:
        print(job)
    return 0


def status(options: Namespace) -> int:
    with connected(options) as client:
        _print_job(client.status(options.job), options)
    return 0


def result(options: Namespace) -> int:
    check_writable(options.plan_file)
    with connected(options) as client:
        found = client.wait(options.job) if options.wait else client.result(options.job)
    if found is None:
        raise CommandError(f"job {options.job} is not done yet; add --wait", EXIT_TRY_LATER)
    return print_result(found, options, options.job)


def cancel(options: Namespace) -> int:
    with connected(options) as client:
        client.cancel(options.job)
        _print_job(client.status(options.job), options)
    return 0


def jobs(options: Namespace) -> int:
    with connected(options) as client:
        found = client.jobs(state=options.state, labels=dict(options.label), limit=options.limit)
    if options.json:
        print_json(found)
    else:
        _print_table(found)
    return 0


def watch(options: Namespace) -> int:
    with connected(options) as client:
        for event in client.watch(options.job, kind=options.kind):
            if options.json:
                print_json(event)
            else:
                print(
                    printable(f"{event.job} {event.seconds:8.2f}s {_tell(event.data)}"), flush=True
                )
    return 0


def stats(options: Namespace) -> int:
    with connected(options) as client:
        found = client.stats()
    if options.json:
        print_json(found)
    elif options.prometheus:
        sys.stdout.write(exposition(found))
    else:
        for name, value in msgspec.structs.asdict(found).items():
            if isinstance(value, dict):
                value = ", ".join(f"{count} {status}" for status, count in value.items()) or 0
            if value != "":
                print(printable(f"{name:16} {value}"))
    return 0 if found.healthy else EXIT_UNHEALTHY


def _tell(data: events.AnyPayload) -> str:
    match data:
        case events.StateChanged(state, result):
            return f"{state}: {result.status}, {result.message}" if result else state
        case events.NewPlan(solver, cost, plan):
            return f"{solver}: plan of {len(plan)} steps, cost {cost}"
        case events.UpperBound(solver, value) | events.LowerBoundRose(solver, value):
            return f"{solver}: {data.kind} bound {'infinity' if value is None else value}"
        case events.SaturationRound(solver, number, bound, added):
            return f"{solver}: round {number}, bound {bound}, {len(added)} occurrences added"
        case events.SolverProgress(solver, phase, note):
            return f"{solver}: {phase} {note}".rstrip()
        case events.Warned(message):
            return f"warning: {message}"


def _print_job(job: Job, options: Namespace) -> None:
    if options.json:
        print_json(job)
    else:
        _print_table([job])


def _print_table(found: list[Job]) -> None:
    rows = [["JOB", "STATE", "LOWER", "COST", "SECONDS", "SUBMITTED", "INPUT", "LABELS"]]
    for job in found:
        cells = [
            job.job,
            job.status or job.state,
            "inf" if job.lower_bound is None else job.lower_bound,
            "-" if job.cost is None else job.cost,
            f"{job.seconds:.1f}",
            time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(job.submitted)),
            job.inputs[-1],
            " ".join(f"{name}={value}" for name, value in job.labels.items()),
        ]
        rows.append([printable(str(cell)) for cell in cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
