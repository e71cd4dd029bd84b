"""The arguments of every subcommand. `run` names the function that carries one out."""

import argparse
import codecs
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from aspland import __version__
from aspland.cli.abbreviations import StableParser
from aspland.cli.argument_types import checked
from aspland.protocol.events import KINDS
from aspland.protocol.jobs import MAX_PLANS
from aspland.protocol.text import parse_size
from aspland.protocol.within import MAX_WITHIN, read_within

_JOB_HELP = "an id, or a prefix that only one id has"
_START_HELP = "a plan to improve on"
_INPUT_HELP = "a PDDL domain and problem, one .sas file, or .lp files"


class _Parser(StableParser):
    """A command whose arguments are slow to import gets them only once it is chosen."""

    add_late: Callable[[argparse.ArgumentParser], None] | None = None

    def complete(self) -> None:
        add, self.add_late = self.add_late, None
        if add is not None:
            add(self)

    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        self.complete()
        return super().parse_known_args(args, namespace)


def _add_check_arguments(parser: argparse.ArgumentParser) -> None:
    from aspland.cli.check import add_arguments

    add_arguments(parser)


def _add_gateway_arguments(parser: argparse.ArgumentParser) -> None:
    from aspland.cli.gateway import add_arguments

    add_arguments(parser)


_seconds = checked(float, "a positive number of seconds", lambda value: 0 < value < math.inf)
_count = checked(int, "a positive whole number", lambda value: value > 0)
_plans = checked(int, f"a number from 1 to {MAX_PLANS}", lambda value: 0 < value <= MAX_PLANS)
_cost = checked(read_within, f"a cost from 0 to {MAX_WITHIN:g}")
_gap = checked(float, "a fraction from 0 to 1", lambda value: 0 <= value <= 1)
_priority = checked(int, "a priority from -10 to 10", lambda value: abs(value) <= 10)
_size = checked(parse_size, "a size such as 512M or 4G", bool)
_encoding = checked(lambda name: codecs.lookup(name).name, "a known encoding", bool)


def _add_encoding(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--encoding", type=_encoding, help="of files that are not UTF-8 and have no byte-order mark"
    )


def _add_job_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--solvers", metavar="A,B", help="solvers or portfolios (default: default)")
    add("--time-limit", type=_seconds, metavar="SECONDS", help="running time, preparation included")
    add(
        "--memory-limit",
        type=_size,
        metavar="SIZE",
        help="for all of a job's processes, such as 4G",
    )
    add("--cores", type=_count, metavar="N", help="how many cores a job may use")
    add(
        "--gap", type=_gap, metavar="FRACTION", help="stop this near the bound; 1 is the first plan"
    )
    add("--no-simplify", dest="simplify", action="store_false", help="solve the task as grounded")
    add("--plans", type=_plans, metavar="K", help="list the K cheapest plans")
    add("--within", type=_cost, metavar="COST", help=f"list plans up to COST ({MAX_PLANS} at most)")
    add("--unordered", action="store_true", help="list reorderings of the same actions once")
    add("--explain", action="store_true", help="if there is no plan, find the goals to blame")
    _add_encoding(parser)


def _add_plan_file(parser: argparse.ArgumentParser) -> None:
    summary = "also save the plan here, and several as FILE.1, FILE.2, ..."
    parser.add_argument("--plan-file", "--plan", type=Path, metavar="FILE", help=summary)


def _add_start(parser: argparse.ArgumentParser, name: str, summary: str) -> None:
    parser.add_argument("--start-from", type=Path, metavar=name, help=summary)


def _add_certificate(parser: argparse.ArgumentParser) -> None:
    summary = "save a proof of the answer here, for 'aspland check'"
    parser.add_argument("--certificate", type=Path, metavar="FILE", help=summary)


def _add_pairs(parser: argparse.ArgumentParser, flag: str, form: str, summary: str) -> None:
    pair = checked(lambda text: text.split("=", 1), form, lambda parts: len(parts) == 2)
    parser.add_argument(flag, type=pair, action="append", default=[], metavar=form, help=summary)


def _add_connection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("connection").add_argument
    add("--endpoint", metavar="URL", help="default: ASPLAND_ENDPOINT, then that of 'serve'")
    add("--client-key", metavar="FILE", help="our secret key; default: ASPLAND_CLIENT_KEY")
    add("--server-key", metavar="FILE", help="the daemon's public key; default: ASPLAND_SERVER_KEY")
    add("--timeout", type=_seconds, default=30, metavar="SECONDS", help="to wait out a restart")


def subcommands(parser: argparse.ArgumentParser) -> list[argparse.ArgumentParser]:
    """Each with all its arguments."""
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for command in commands.choices.values():
        command.complete()
    return list(commands.choices.values())


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="aspland", description="Find provably cheapest plans, or prove that there is none."
    )
    parser.add_argument("--version", action="version", version=f"aspland {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: str, summary: str, json: bool = True) -> _Parser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        sub.set_defaults(run=run)
        if json:
            sub.add_argument("--json", action="store_true", help="print JSON")
        return sub

    solve = command("solve", "solve:solve", "solve a task on this machine")
    solve.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT_HELP)
    _add_job_options(solve)
    _add_start(solve, "PLANFILE", _START_HELP)
    _add_plan_file(solve)
    _add_certificate(solve)
    solve.add_argument(
        "--report", type=Path, metavar="FILE", help="also write a page about the run"
    )
    solve.add_argument("--quiet", "-q", action="store_true", help="print no progress")

    validate = command("validate", "validate:validate", "check a plan against a task")
    validate.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT_HELP)
    validate.add_argument("plan", metavar="PLAN", help="one '(name argument ...)' a line")
    _add_encoding(validate)

    check = command("check", "check:run", "check a certificate against a task", json=False)
    check.add_late = _add_check_arguments

    command("warm", "warm:warm", "compile the searches now, so that no job has to", json=False)

    serve = command("serve", "serve:serve", "run the daemon", json=False)
    serve.add_argument("--config", type=Path, metavar="FILE", help="settings in TOML")
    serve.add_argument("--state-dir", metavar="DIR", help="where jobs are stored")
    serve.add_argument("--endpoint", metavar="URL", help="ipc://PATH or tcp://HOST:PORT")
    serve.add_argument("--cores", type=_count, metavar="N", help="cores that jobs share")
    serve.add_argument("--log-format", choices=["auto", "json", "text"])
    _add_pairs(serve, "--set", "KEY=VALUE", "any key of the config file")

    gateway = command("gateway", "gateway:gateway", "offer the daemon over HTTP", json=False)
    gateway.add_late = _add_gateway_arguments
    _add_connection(gateway)

    keygen = command("keygen", "serve:keygen", "make a CURVE key pair", json=False)
    keygen.add_argument(
        "name", type=Path, metavar="NAME", help="writes NAME.key and NAME.key_secret"
    )

    def remote(name: str, summary: str, job: bool = False) -> argparse.ArgumentParser:
        sub = command(name, f"remote:{name}", summary)
        if job:
            sub.add_argument("job", metavar="JOB", help=_JOB_HELP)
        _add_connection(sub)
        return sub

    submit = remote("submit", "give a task to the daemon and print the job's id")
    submit.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT_HELP)
    _add_job_options(submit)
    _add_start(submit, "PLANFILE", _START_HELP)
    submit.add_argument(
        "--certify", action="store_true", help="make a certificate, for 'result --certificate'"
    )
    submit.add_argument("--key", help="a second submission with this key makes no second job")
    submit.add_argument("--priority", type=_priority, default=0, help="from -10 to 10 (default: 0)")
    submit.add_argument(
        "--deadline", type=_seconds, metavar="SECONDS", help="end the job by then, even if queued"
    )
    _add_pairs(submit, "--label", "NAME=VALUE", "a label for the job")
    remote("status", "show a job's state and bounds", job=True)
    for sub in (submit, remote("result", "print a job's result", job=True)):
        sub.add_argument("--wait", action="store_true", help="wait, then print the result")
        _add_plan_file(sub)
        _add_certificate(sub)
    watch = remote("watch", "follow one job to its end, or all jobs")
    watch.add_argument("job", nargs="?", metavar="JOB", help=_JOB_HELP)
    watch.add_argument("--kind", choices=KINDS, help="only events of this kind")
    cancel = remote("cancel", "end a job, keeping its best plan")
    cancel.add_argument("job", nargs="?", metavar="JOB", help=_JOB_HELP)
    _add_pairs(cancel, "--label", "NAME=VALUE", "all unfinished jobs with this label")
    jobs = remote("jobs", "list jobs, newest first")
    jobs.add_argument("--state", choices=["queued", "running", "done"])
    jobs.add_argument("--limit", type=_count, default=100, metavar="N", help="(default: 100)")
    _add_pairs(jobs, "--label", "NAME=VALUE", "only jobs with this label")
    stats = remote("stats", "show the daemon's health and statistics")
    stats.add_argument("--prometheus", action="store_true", help="print Prometheus text")

    report = command("report", "report:report", "write a page about a job", json=False)
    report.add_argument("job", metavar="JOB", help=_JOB_HELP)
    report.add_argument("--output", "-o", type=Path, required=True, metavar="FILE")
    _add_connection(report)

    batch = command("batch", "batch:batch", "solve many tasks; run it again to resume")
    batch.add_argument(
        "source", type=Path, metavar="LIST|FOLDER", help="a task list, or a folder of tasks"
    )
    batch.add_argument(
        "--output", "-o", type=Path, required=True, metavar="FILE", help="JSON lines"
    )
    batch.add_argument(
        "--root", type=Path, metavar="DIR", help="what a list's paths are relative to"
    )
    batch.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to solve on")
    batch.add_argument(
        "--retry", action="store_true", help="redo the results that are not optimal or unsolvable"
    )
    batch.add_argument(
        "--certificates", type=Path, metavar="FOLDER", help="save a proof of each answer here"
    )
    _add_job_options(batch)
    _add_start(batch, "PLANFILE|FOLDER", "a plan to improve on, or a folder with each TASK.plan")

    completion = command("completion", "completion:script", "print shell completion", json=False)
    completion.add_argument("shell", choices=["bash", "zsh", "fish", "tcsh"])
    return parser
