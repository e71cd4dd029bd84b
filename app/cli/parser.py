"""The arguments of every subcommand. `run` names the function that carries one out."""

import argparse
import codecs
import math
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from aspland import __version__
from aspland.protocol.text import parse_size

T = TypeVar("T")
_INPUT_HELP = "a PDDL domain and problem, one .sas file, or .lp files"


def _checked(
    convert: Callable[[str], T], what: str, valid: Callable[[T], bool]
) -> Callable[[str], T]:
    def parse(text: str) -> T:
        try:
            if valid(value := convert(text)):
                return value
        except (ValueError, LookupError):
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {what}")

    return parse


_seconds = _checked(float, "a positive number of seconds", lambda value: 0 < value < math.inf)
_count = _checked(int, "a positive whole number", lambda value: value > 0)
_size = _checked(parse_size, "a size such as 512M or 4G", bool)
_encoding = _checked(lambda name: codecs.lookup(name).name, "a known encoding", bool)


def _add_encoding(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--encoding", type=_encoding, help="of files that are not UTF-8 and have no byte-order mark"
    )


def _add_job_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--solvers", metavar="A,B", help="solvers or portfolios (default: default)")
    add("--time-limit", type=_seconds, metavar="SECONDS", help="wall time")
    add(
        "--memory-limit",
        type=_size,
        metavar="SIZE",
        help="for all of a job's processes, such as 4G",
    )
    add("--cores", type=_count, metavar="N", help="how many of a job's processes run at once")
    add("--no-simplify", dest="simplify", action="store_false", help="solve the task as grounded")
    _add_encoding(parser)


def _add_plan_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plan-file", type=Path, metavar="FILE", help="also save the plan here")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="aspland", description="Find provably cheapest plans, or prove that there is none."
    )
    parser.add_argument("--version", action="version", version=f"aspland {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: str, summary: str, json: bool = True) -> argparse.ArgumentParser:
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
    _add_plan_file(solve)
    solve.add_argument("--quiet", "-q", action="store_true", help="print no progress")

    validate = command("validate", "validate:validate", "check a plan against a task")
    validate.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT_HELP)
    validate.add_argument("plan", metavar="PLAN", help="one '(name argument ...)' a line")
    _add_encoding(validate)
    return parser
