"""The subcommands that talk to a daemon."""

import contextlib
import sys
import time
from argparse import Namespace
from collections.abc import Iterator

import msgspec

from aspland.cli.jobs import job_options
from aspland.cli.output import CommandError, print_json
from aspland.cli.prometheus import exposition
from aspland.cli.result import Delivery
from aspland.client import Client
from aspland.client.asynchronous import new_key
from aspland.client.errors import NoDaemon, SlowDaemon
from aspland.inputs import unread
from aspland.protocol import events
from aspland.protocol.results import EXIT_CODES, EXIT_NO_DAEMON, EXIT_USAGE, bound_text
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
        code = EXIT_TRY_LATER if isinstance(error, SlowDaemon) else EXIT_NO_DAEMON
        raise CommandError(str(error).replace("with the key ", "with --key "), code) from None
    except Refused as error:
        raise _refusal(error) from None
    except ValueError as error:
        raise CommandError(str(error)) from None


def _refusal(error: Refused) -> CommandError:
    message = f"refused{' for a limit' if error.code == 'limit' else ''}: {error}"
    if error.retry:
        advice = "" if "later" in message else "; try later"
        return CommandError(message + advice, EXIT_TRY_LATER)
    ours = error.code in ("internal", "storage")
    return CommandError(message, EXIT_CODES["error"] if ours else EXIT_USAGE)


def submit(options: Namespace) -> int:
    if options.plan_file is not None and not options.wait:
        raise CommandError("--plan-file needs --wait")
    if options.certificate is not None and not options.wait:
        raise CommandError("--certificate needs --wait; to fetch it later, give --certify")
    delivery = Delivery(options)
    with connected(options) as client:
        try:
            job = _submit(client, options)
        except InputError as error:
            return delivery.deliver(unread(error, job_options(options)))
        if options.wait:
            delivery.progress.write(f"aspland: job {job}\n")
            try:
                return delivery.deliver(client.wait(job), job)
            except NoDaemon as error:
                error.args = (f"{error}; the job is stored: try 'aspland result {job} --wait'",)
                raise
    if options.json:
        print_json({"job": job})
    else:
        print(job)
    return 0


def _submit(client: Client, options: Namespace) -> str:
    key = options.key or new_key()
    try:
        return client.submit(
            *options.inputs,
            key=key,
            priority=options.priority,
            labels=dict(options.label),
            deadline=options.deadline,
            **job_options(options),
        )
    except KeyboardInterrupt:
        advice = f"the job may exist: submit again with --key {key} to get it, or make it"
        raise CommandError(f"interrupted; {advice}", EXIT_CODES["cancelled"]) from None


def status(options: Namespace) -> int:
    with connected(options) as client:
        _print_job(client.status(options.job), options)
    return 0


def result(options: Namespace) -> int:
    delivery = Delivery(options)
    with connected(options) as client:
        job = client.status(options.job).job
        found = client.wait(job) if options.wait else client.result(job)
    if found is None:
        raise CommandError(f"job {job} is not done yet; add --wait", EXIT_TRY_LATER)
    code = delivery.deliver(found, job)
    if options.certificate is not None and found.certified is None:
        raise CommandError(f"job {job} has no certificate, as it was submitted without --certify")
    return code


def cancel(options: Namespace) -> int:
    if (options.job is None) == (not options.label):
        raise CommandError("give either a job or --label")
    with connected(options) as client:
        if options.label:
            _print_jobs(client.cancel_matching(_all_of(options.label)), options)
        else:
            job = client.status(options.job).job
            client.cancel(job)
            _print_job(client.status(job), options)
    return 0


def _all_of(pairs: list[list[str]]) -> dict[str, str]:
    """To drop one of two values in silence would cancel jobs that were not meant."""
    labels: dict[str, str] = {}
    for name, value in pairs:
        if labels.setdefault(name, value) != value:
            raise CommandError(f"no job has two values for the label '{name}'")
    return labels


def jobs(options: Namespace) -> int:
    with connected(options) as client:
        found = client.jobs(state=options.state, labels=dict(options.label), limit=options.limit)
    _print_jobs(found, options)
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
            return f"{solver}: {data.kind} bound {bound_text(value, 'infinity')}"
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


def _print_jobs(found: list[Job], options: Namespace) -> None:
    if options.json:
        print_json(found)
    else:
        _print_table(found)


def _print_table(found: list[Job]) -> None:
    rows = [["JOB", "STATE", "LOWER", "COST", "SECONDS", "SUBMITTED", "INPUT", "LABELS", "OWNER"]]
    for job in found:
        cells = [
            job.job,
            job.status or job.state,
            bound_text(job.lower_bound, "inf"),
            "-" if job.cost is None else job.cost,
            f"{job.seconds:.1f}",
            time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(job.submitted)),
            job.inputs[-1],
            " ".join(f"{name}={value}" for name, value in job.labels.items()) or "-",
            job.owner or "-",
        ]
        rows.append([printable(str(cell)) for cell in cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
