"""Hand a result over: to the files first, then to stdout, then to stderr."""

import sys
from argparse import Namespace

import msgspec

from aspland import answers
from aspland.cli.output import CommandError, complain, describe, print_json
from aspland.cli.streams import Background
from aspland.daemon.log_sink import flush_logs
from aspland.protocol.results import Result
from aspland.protocol.text import printable


class Delivery:
    """Make it before the work starts. Until the result, use `progress` or a log, not stderr."""

    def __init__(self, options: Namespace) -> None:
        self._json = options.json
        self._plan_file = self._certificate_file = None
        if options.certificate is not None:
            from aspland.cli.certificate_file import certificate_file  # Few runs need it.

            self._certificate_file = certificate_file(options)
        if options.plan_file is not None:
            from aspland.cli.output_file import files_read  # Most runs can start without these.
            from aspland.cli.plan_file import PlanFile

            self._plan_file = PlanFile(options.plan_file, files_read(options))
            if any(getattr(options, name, None) is not None for name in ("plans", "within")):
                self._plan_file.expect_several()
        self.progress = Background(sys.stderr)

    def deliver(self, result: Result, job: str | None = None) -> int:
        """Returns the exit code. If one place cannot be written, the others still are."""
        try:
            try:
                self._save_plans(result)
            finally:
                self._save_certificate(result)
        except CommandError as error:
            try:
                self._print(result, job)
            finally:
                raise error from None
        self._print(result, job)
        return result.exit_code

    def _save_certificate(self, result: Result) -> None:
        if self._certificate_file is not None and result.certificate is not None:
            self._certificate_file.save(result.certificate)

    def _save_plans(self, result: Result) -> None:
        if self._plan_file is None or result.plan is None:
            return
        if self._plan_file.is_stdout and not self._json:  # A plan twice over is no plan.
            return
        if result.plans is None:
            self._plan_file.save(result.plan_text().encode())
        else:
            self._plan_file.save_several(result.plan_text(), answers.plan_texts(result))

    def _print(self, result: Result, job: str | None) -> None:
        self.progress.drain()
        flush_logs()
        if self._json:
            fields = msgspec.structs.asdict(result)
            del fields["certificate"]
            print_json(fields | ({"job": job} if job else {}))
        elif lines := _lines(result):
            print("\n".join(map(printable, lines)), flush=True)
        for warning in result.warnings:
            complain(f"warning: {warning}")
        summary = describe(result)
        # Each link in a chain of causes gets a line.
        complain(*(summary.split("; ") if result.status == "unsolvable" else [summary]))


def _lines(result: Result) -> list[str]:
    """All that is no step of a plan for the whole task is a comment."""
    if result.status == "unsolvable":
        lines = ["; unsolvable"]
        for heading, items in answers.blame(result.explanation) if result.explanation else []:
            lines += [f"; {heading}{':' if items else '.'}", *(f";   {item}" for item in items)]
        return lines
    texts = [result.plan_text()] if result.plans is None else answers.plan_texts(result)
    return "\n".join(texts).split("\n")[:-1]
