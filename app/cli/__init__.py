"""The `aspland` command. Each subcommand imports only what it runs, which keeps start-up short."""

import contextlib
import errno
import gc
import importlib
import sys
from collections.abc import Iterator

from aspland.system import require_linux

_WRITE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)
_EXIT_WRONG_SYSTEM = 2
"""That of wrong usage, whose module we may not import yet."""


def main(arguments: list[str] | None = None) -> int:
    try:
        require_linux()
    except ImportError as error:
        print(error, file=sys.stderr)
        return _EXIT_WRONG_SYSTEM
    arguments = sys.argv[1:] if arguments is None else arguments
    if None in (sys.stdin, sys.stdout, sys.stderr):
        from aspland.cli.streams import open_closed_streams

        open_closed_streams()
    if arguments[:1] == ["solve"]:
        from aspland.daemon.job.fork_server import fork_server

        fork_server.warm_up()  # Its imports overlap ours, so ours come after this.
    with _quick_imports():
        from aspland.cli.output import CommandError, complain
        from aspland.cli.parser import build_parser
        from aspland.cli.streams import discard
        from aspland.protocol.results import EXIT_CODES, EXIT_USAGE

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    options = build_parser().parse_args(arguments)
    module, name = options.run.split(":")
    try:
        with _quick_imports():
            if module == "solve":
                _import_structlog_without_rich()
            command = getattr(importlib.import_module(f"aspland.cli.{module}"), name)
        code: int = command(options)
        sys.stdout.flush()
    except CommandError as error:
        complain(str(error))
        return error.exit_code
    except KeyboardInterrupt:
        return EXIT_CODES["cancelled"]
    except BrokenPipeError:
        # Whoever read our output has seen enough. Python must not try to flush the rest.
        discard(sys.stdout.fileno())
        return 141
    except OSError as error:
        if error.errno not in _WRITE_ERRORS:
            raise
        discard(sys.stdout.fileno())
        complain(f"cannot write the output: {error.strerror}")
        return EXIT_USAGE
    return code


def _import_structlog_without_rich() -> None:
    """If it finds rich, structlog spends more time on that than on itself, for no use of ours."""
    if "rich" not in sys.modules:
        sys.modules["rich"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("structlog")
        finally:
            del sys.modules["rich"]


@contextlib.contextmanager
def _quick_imports() -> Iterator[None]:
    """Modules live as long as the command, so the collector need never look at them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
