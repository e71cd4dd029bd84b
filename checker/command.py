"""The command line: reads the files, runs the check within its limits, and says what is certain."""

import argparse
import contextlib
import gc
import json
import re
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from .verdicts import CannotCheck, Clock, NotProved

if TYPE_CHECKING:
    from .check import Proof

PROVED, NOT_PROVED, USAGE, CANNOT_CHECK = 0, 1, 2, 34

_MAX_FILE_BYTES = 64 << 20
_PROGRESS_SECONDS = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="TASK_FILE", help="all files of the task")
    add("certificate", type=Path, metavar="CERTIFICATE")
    add("--json", action="store_true", help="print the verdict as JSON")
    add("--time-limit", type=float, default=float("inf"), metavar="SECONDS")
    add("--memory-limit", type=_size, default="4G", metavar="SIZE", help="default: 4G")


def run(options: argparse.Namespace) -> int:
    """Returns the exit code."""
    report: dict[str, object]
    try:
        proof = _check(options)
    except OSError as error:
        print(f"cannot read {error.filename}: {error.strerror}", file=sys.stderr)
        return USAGE
    except NotProved as failure:
        code, report = NOT_PROVED, {"verdict": "not-proved", "step": failure.step}
        message = f"Not proved. The step '{failure.step}' failed: {failure.cause}."
    except (CannotCheck, MemoryError) as cause:
        code, report = CANNOT_CHECK, {"verdict": "cannot-check"}
        limit = "the memory limit was reached"
        message = f"Cannot check: {cause if isinstance(cause, CannotCheck) else limit}."
    else:
        claim, message = _in_words(proof)
        bound, cost = (None if x is None else str(x) for x in (proof.bound, proof.cost))
        report = {"verdict": "proved", "claim": claim, "bound": bound, "cost": cost}
        code, report["states"] = PROVED, proof.states
    plain = "".join(c if c.isprintable() else "?" for c in message)
    print(json.dumps(report | {"message": message}) if options.json else plain)
    return code


def _check(options: argparse.Namespace) -> "Proof":
    # These load NumPy, which other commands of the same program should not wait for.
    from .certificate import hashes_of, unpack
    from .check import check
    from .reading.load import decode

    with contextlib.suppress(ValueError, OSError):  # A lower limit is in force already.
        resource.setrlimit(resource.RLIMIT_DATA, (options.memory_limit, options.memory_limit))
    gc.disable()  # A task is millions of small objects, and has no cycles worth looking for.
    clock = Clock(options.time_limit, _progress())
    files = [(str(path), decode(_read(path))) for path in options.files]
    certificate = unpack(_read(options.certificate))
    try:
        return check(files, certificate, clock)
    except NotProved as failure:
        if certificate.hashes == hashes_of([text for _, text in files]):
            raise
        cause = f"{failure.cause}; the certificate was made for other files"
        raise NotProved(failure.step, cause) from None


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(_MAX_FILE_BYTES + 1)
    if len(data) > _MAX_FILE_BYTES:
        raise CannotCheck(f"{path} has over {_MAX_FILE_BYTES >> 20} MiB")
    return data


def _in_words(proof: "Proof") -> tuple[str, str]:
    if proof.bound is None:
        return "unsolvable", "Proved: the task has no plan."
    if proof.cost is None:
        return "bound", f"Proved: no plan costs less than {proof.bound}."
    if proof.cost == proof.bound:
        return "optimal", f"Proved: the plan costs {proof.cost}, and no plan costs less."
    return "bound", f"Proved: the plan costs {proof.cost}, and none less than {proof.bound}."


def _progress() -> Callable[[str], None]:
    due = time.monotonic() + _PROGRESS_SECONDS

    def show(doing: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _PROGRESS_SECONDS
            print(doing, file=sys.stderr)

    return show


def _size(text: str) -> int:
    if not (found := re.fullmatch(r"([1-9][0-9]{0,5})([MG])", text.upper())):
        raise argparse.ArgumentTypeError(f"{text!r} is no size such as 512M or 4G")
    return int(found[1]) << {"M": 20, "G": 30}[found[2]]
