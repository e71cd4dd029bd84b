"""Hand a result over: to the plan file first, then to stdout, then to stderr."""

import sys
from argparse import Namespace

import msgspec

from aspland.cli.output import CommandError, complain, describe, print_json
from aspland.cli.streams import Background
from aspland.daemon.log_sink import flush_logs
from aspland.protocol.results import Result
from aspland.protocol.text import printable


class Delivery:
    """Make it before the work starts. Until the result, use `progress` or a log, not stderr."""

    def __init__(self, options: Namespace) -> None:
        self._json = options.json
        self._plan_file = None
        if options.plan_file is not None:
            from aspland.cli.plan_file import PlanFile  # Most runs can start without it.

            self._plan_file = PlanFile(options.plan_file, getattr(options, "inputs", ()))
        self.progress = Background(sys.stderr)

    def deliver(self, result: Result, job: str | None = None) -> int:
        """Returns the exit code. If one place cannot be written, the other still gets the plan."""
        try:
            self._save(result)
        except CommandError as error:
            try:
                self._print(result, job)
            finally:
                raise error from None
        self._print(result, job)
        return result.exit_code

    def _save(self, result: Result) -> None:
        if self._plan_file is None or result.plan is None:
            return
        if self._json or not self._plan_file.is_stdout:  # A plan twice over is no plan.
            self._plan_file.save(result.plan_text())

    def _print(self, result: Result, job: str | None) -> None:
        self.progress.drain()
        flush_logs()
        if self._json:
            print_json(msgspec.structs.asdict(result) | ({"job": job} if job else {}))
        elif result.plan is not None:
            print("\n".join(map(printable, result.plan_text().split("\n"))), end="", flush=True)
        elif result.status == "unsolvable":
            print("; unsolvable", flush=True)
        for warning in result.warnings:
            complain(f"warning: {warning}")
        complain(describe(result))
