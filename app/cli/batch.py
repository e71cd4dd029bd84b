"""`aspland batch`."""

import contextlib
import os
import signal
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import msgspec
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from aspland.batch.certificates import CertificateFolder
from aspland.batch.journal import Journal
from aspland.batch.lists import ListedTask, read_list, scan_folder
from aspland.batch.runners import Jobs, run_here, run_on_cluster
from aspland.cli.jobs import check_solvers, job_options
from aspland.cli.output import CommandError, complain, describe, print_json, require_extra
from aspland.inputs import job_spec, split_names, unread
from aspland.protocol.results import EXIT_CODES, EXIT_NO_DAEMON, PROVED, Result, without_certificate
from aspland.solvers.task.errors import InputError

_BAD_INPUT = ("invalid", "unsupported")
_NAMED_FAILURES = 20
"""How many failed tasks the summary names. The file has them all."""


class NamedResult(Result, frozen=True):
    name: str


def batch(options: Namespace) -> int:
    if options.scheduler:
        require_extra("--scheduler", "cluster", "distributed")
    else:
        check_solvers(split_names(options.solvers or ""))
    if options.start_from is not None and not os.path.exists(options.start_from):
        raise CommandError(f"{options.start_from}: no such plan file or folder")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        if options.source.is_dir():
            tasks = scan_folder(options.source, options.encoding)
        else:
            tasks = read_list(options.source, options.root, options.encoding, complain)
        if not tasks:
            raise CommandError(f"{options.source} holds no task", EXIT_CODES["invalid"])
        with Journal(options.output, NamedResult) as journal:
            _solve_the_rest(tasks, journal, options)
    except InputError as error:
        raise CommandError(str(error), EXIT_CODES[error.status]) from None
    except OSError as error:
        if options.scheduler and error.errno is None:
            raise CommandError(f"{options.scheduler}: {error}", EXIT_NO_DAEMON) from None
        raise CommandError(f"{options.output}: {error.strerror}") from None
    except ValueError as error:
        raise CommandError(str(error)) from None
    names = {task.name for task in tasks}
    results = [result for result in journal.records if result.name in names]
    _summarise(results, options)
    return EXIT_CODES["error"] if any(result.status == "error" for result in results) else 0


def _summarise(results: list[NamedResult], options: Namespace) -> None:
    """A task that was never tried must not pass for one that was too hard."""
    counts = Counter(result.status for result in results)
    failed = [result for result in results if result.status in (*_BAD_INPUT, "error")]
    certified = sum(bool(result.certified) for result in results)
    if options.json:
        causes = {result.name: describe(result) for result in failed}
        summary = {"tasks": len(results), "statuses": counts, "failed": causes}
        print_json(summary | ({"certified": certified} if options.certificates else {}))
        return
    parts = (f"{count} {status}" for status, count in counts.most_common())
    proofs = f"; {certified} certified" if options.certificates else ""
    print(f"{len(results)} tasks: {', '.join(parts)}{proofs}", flush=True)
    if failed:
        lines = [f"{result.name}: {describe(result)}" for result in failed[:_NAMED_FAILURES]]
        if len(failed) > len(lines):
            lines.append(f"and {len(failed) - len(lines)} more in {options.output}")
        heading = f"{len(failed)} of {len(results)} tasks could not be read or run"
        complain(f"{heading}; mend the causes, then add --retry:", *lines)


def _solve_the_rest(
    tasks: list[ListedTask], journal: Journal[NamedResult], options: Namespace
) -> None:
    rows = {result.name: index for index, result in enumerate(journal.records)}
    done = {row.name for row in journal.records if not options.retry or _is_proved(row)}
    rest = [task for task in tasks if task.name not in done]
    with _writing(options.certificates):
        folder = options.certificates and CertificateFolder(options.certificates)
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("solving", total=len(tasks), completed=len(tasks) - len(rest))

        def record(name: str, result: Result) -> None:
            fields = msgspec.structs.asdict(without_certificate(result))
            row, note = NamedResult(name=name, **fields), ""
            earlier = journal.records[rows[name]] if name in rows else None
            if earlier is not None and _loses_a_plan(earlier, row):
                note = f"; keeping the earlier result, with a plan of cost {earlier.cost}"
            else:
                if folder:  # Before the row, so that no row tells of a file that a crash lost.
                    with _writing(options.certificates):
                        folder.save(name, result.certificate)
                if earlier is None:
                    journal.append(row)
                elif row != earlier:
                    journal.replace(rows[name], row)
            progress.advance(bar)
            complain(f"{name}: {describe(result)}{note}")

        jobs = _read_each(rest, options, record)
        if options.scheduler:
            run_on_cluster(jobs, record, options.scheduler)
        else:
            run_here(jobs, record, options.cores)


@contextlib.contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"cannot write to {folder}: {error.strerror}") from None


def _is_proved(result: Result) -> bool:
    return result.status in PROVED and result.plans_complete is not False


def _loses_a_plan(earlier: Result, later: Result) -> bool:
    if earlier.status in PROVED:  # Only its list of plans was not complete.
        return not _is_proved(later) and len(later.plans or []) <= len(earlier.plans or [])
    if earlier.cost is None or later.status in PROVED:
        return False
    return later.cost is None or _exact_cost(later) > _exact_cost(earlier)


def _exact_cost(result: Result) -> Fraction:
    return Fraction(result.exact_cost or str(result.cost))


def _read_each(
    tasks: list[ListedTask], options: Namespace, record: Callable[[str, Result], None]
) -> Jobs:
    for task in tasks:
        try:
            chosen = job_options(options)
            chosen["start_from"] = _start_of(task, options.start_from)
            yield task.name, job_spec(task.paths, **chosen)
        except InputError as error:
            record(task.name, unread(error, job_options(options)))


def _start_of(task: ListedTask, given: Path | None) -> Path | None:
    """A folder need not have a plan for each task."""
    if given is None or not given.is_dir():
        return given
    plan = f"{given}/{task.name}.plan"
    return Path(plan) if os.path.exists(plan) else None
