"""`aspland batch`."""

import signal
from argparse import Namespace
from collections import Counter
from collections.abc import Callable

import msgspec
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from aspland.batch.journal import Journal
from aspland.batch.lists import ListedTask, read_list, scan_folder
from aspland.batch.runners import Jobs, run_here, run_on_cluster
from aspland.cli.jobs import check_solvers, job_options
from aspland.cli.output import CommandError, complain, describe, print_json, require_extra
from aspland.inputs import job_spec, split_names
from aspland.protocol.results import EXIT_CODES, EXIT_NO_DAEMON, Result
from aspland.solvers.task.errors import InputError


class NamedResult(Result, frozen=True):
    name: str


def batch(options: Namespace) -> int:
    if options.scheduler:
        require_extra("--scheduler", "cluster", "distributed")
    else:
        check_solvers(split_names(options.solvers or ""))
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
    counts = Counter(result.status for result in journal.records if result.name in names)
    if options.json:
        print_json({"tasks": len(tasks), "statuses": counts})
    else:
        parts = (f"{count} {status}" for status, count in counts.most_common())
        print(f"{len(tasks)} tasks: {', '.join(parts)}")
    return EXIT_CODES["error"] if counts["error"] else 0


def _solve_the_rest(
    tasks: list[ListedTask], journal: Journal[NamedResult], options: Namespace
) -> None:
    done = {result.name for result in journal.records}
    rest = [task for task in tasks if task.name not in done]
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("solving", total=len(tasks), completed=len(tasks) - len(rest))

        def record(name: str, result: Result) -> None:
            journal.append(NamedResult(name=name, **msgspec.structs.asdict(result)))
            progress.advance(bar)
            complain(f"{name}: {describe(result)}")

        jobs = _read_each(rest, options, record)
        if options.scheduler:
            run_on_cluster(jobs, record, options.scheduler)
        else:
            run_here(jobs, record, options.cores)


def _read_each(
    tasks: list[ListedTask], options: Namespace, record: Callable[[str, Result], None]
) -> Jobs:
    for task in tasks:
        try:
            yield task.name, job_spec(task.paths, **job_options(options))
        except InputError as error:
            record(task.name, Result(status=error.status, message=str(error)))
