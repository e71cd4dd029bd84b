"""Results go to stdout, and everything else to stderr."""

import importlib.util
import sys
from argparse import Namespace
from pathlib import Path

import msgspec

from aspland.protocol.results import EXIT_USAGE, Result
from aspland.protocol.text import missing_extra, printable


class CommandError(Exception):
    """Ends the command with this message and exit code."""

    def __init__(self, message: str, exit_code: int = EXIT_USAGE) -> None:
        super().__init__(message)
        self.exit_code = exit_code


def complain(message: str) -> None:
    print(f"aspland: {printable(message)}", file=sys.stderr)


def print_json(value: object) -> None:
    # Control characters occur only inside strings, where JSON has its own escape for them.
    text = msgspec.json.encode(value).decode()
    if not text.isprintable() or (sys.stdout.encoding or "").lower() != "utf-8":
        import json

        text = json.dumps(json.loads(text))
    print(text, flush=True)


def require_extra(feature: str, extra: str, *modules: str) -> None:
    if not all(map(importlib.util.find_spec, modules)):
        raise CommandError(missing_extra(feature, extra))


def check_writable(path: Path | None) -> None:
    """Fail before the work is done, not after."""
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise CommandError(f"cannot write {path}: {cause}")


def save(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from None


def describe(result: Result) -> str:
    if result.status == "optimal":
        proof = f", proved by {result.proved_by}" if result.proved_by else ""
        return f"optimal: cost {result.cost}, found by {result.found_by}{proof}"
    if result.status in ("invalid", "unsupported", "unsolvable"):
        return f"{result.status}: {result.message}"
    plan = "no plan" if result.plan is None else f"best cost {result.cost}"
    return f"{result.status}: {result.message}; {plan}, lower bound {result.lower_bound}"


def print_result(result: Result, options: Namespace, job: str | None = None) -> int:
    """Print a result as the options ask, and return its exit code."""
    for warning in result.warnings:
        complain(f"warning: {warning}")
    if options.json:
        print_json(msgspec.structs.asdict(result) | ({"job": job} if job else {}))
    elif result.plan is not None:
        print("\n".join(map(printable, result.plan_text().split("\n"))), end="", flush=True)
    elif result.status == "unsolvable":
        print("; unsolvable", flush=True)
    complain(describe(result))
    if options.plan_file is not None and result.plan is not None:
        save(options.plan_file, result.plan_text())
    return result.exit_code
