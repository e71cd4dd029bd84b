"""The `aspland` command. Each subcommand imports only what it runs, which keeps start-up short."""

import importlib
import os
import sys

from aspland.cli.output import CommandError, complain
from aspland.cli.parser import build_parser
from aspland.protocol.results import EXIT_CODES


def main(arguments: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    options = build_parser().parse_args(arguments)
    module, name = options.run.split(":")
    try:
        code: int = getattr(importlib.import_module(f"aspland.cli.{module}"), name)(options)
        sys.stdout.flush()
    except CommandError as error:
        complain(str(error))
        return error.exit_code
    except KeyboardInterrupt:
        return EXIT_CODES["cancelled"]
    except BrokenPipeError:
        # Whoever read our output has seen enough. Python must not try to flush the rest.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code
