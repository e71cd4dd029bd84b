"""Results go to stdout, and everything else to stderr."""

import importlib.util
import sys
from pathlib import Path

import msgspec

from aspland import answers
from aspland.cli.streams import discard
from aspland.protocol.results import EXIT_USAGE, NO_BOUND, PROVED, Result
from aspland.protocol.text import missing_extra, printable


class CommandError(Exception):
    """Ends the command with this message and exit code."""

    def __init__(self, message: str, exit_code: int = EXIT_USAGE) -> None:
        super().__init__(message)
        self.exit_code = exit_code


def complain(message: str, *details: str) -> None:
    text = "\n  ".join(map(printable, (message, *details)))
    try:
        print(f"aspland: {text}", file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr.fileno())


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
    if not result.certified:
        return _describe_answer(result)
    if result.status in PROVED:
        return f"{_describe_answer(result)}; certified"
    bound = "infinity" if result.certified_bound is None else result.certified_bound
    return f"{_describe_answer(result)}; certified lower bound {bound}"


def _describe_answer(result: Result) -> str:
    if result.status == "optimal":
        proof = f", proved by {result.proved_by}" if result.proved_by else ""
        verdict = f"optimal: {answers.worth(result)}, found by {result.found_by}{proof}"
        if result.plans is not None:
            verdict += f"; {answers.list_summary(result)}"
        falls_short = result.plans_complete is False or result.certified is False
        return f"{verdict} ({result.message})" if falls_short else verdict
    if result.status in ("invalid", "unsupported", "unsolvable"):
        return f"{result.status}: {result.message}"
    plan = "no plan" if result.plan is None else f"best {answers.worth(result)}"
    bound = (
        "no lower bound" if result.lower_bound == NO_BOUND else f"lower bound {result.lower_bound}"
    )
    return f"{result.status}: {result.message}; {plan}, {bound}"
