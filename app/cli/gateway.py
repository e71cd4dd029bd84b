"""`aspland gateway`. Its help works without the extra."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from aspland.cli.argument_types import checked
from aspland.cli.output import CommandError, require_extra
from aspland.gateway.access import Access, read_origin, split_authority
from aspland.protocol.jobs import MAX_INPUT_BYTES
from aspland.protocol.text import format_size, parse_size

_PORT = 5001
"""That of planning-as-a-service, where its plug-in for the editor looks first."""
_MAX_SECONDS = 1e9


def add_arguments(parser: ArgumentParser) -> None:
    address = checked(split_authority, "an address such as 127.0.0.1:5001 or [::1]:5001")
    host = checked(lambda text: split_authority(text)[0], "a name such as planner.example.org")
    origin = checked(read_origin, "an origin such as https://editor.planning.domains")
    seconds = checked(float, "a positive number of seconds", lambda n: 0 < n <= _MAX_SECONDS)
    most = format_size(MAX_INPUT_BYTES)
    size = checked(parse_size, f"a size of at most {most}", lambda n: 0 < n <= MAX_INPUT_BYTES)

    def add(flag: str, read: Callable[[str], object], form: str, default: str, what: str) -> None:
        summary = f"{what} (default: {default})"
        parser.add_argument(flag, type=read, metavar=form, default=default, help=summary)

    def add_many(flag: str, read: Callable[[str], str], form: str, what: str) -> None:
        summary = f"{what}; may be repeated"
        parser.add_argument(
            flag, type=read, metavar=form, action="append", default=[], help=summary
        )

    add("--listen", address, "HOST:PORT", f"127.0.0.1:{_PORT}", "beyond loopback needs a token")
    add_many("--allow-origin", origin, "ORIGIN", "let the web pages of this origin in")
    add_many("--allow-host", host, "NAME", "a name by which clients reach the gateway")
    parser.add_argument("--token-file", type=Path, metavar="FILE", help="the token for submitting")
    add("--time-limit", seconds, "SECONDS", "30", "of a job, unless it asks for less")
    add("--max-size", size, "SIZE", "16M", "of a submission")
    add("--hold", seconds, "SECONDS", "5", "how long a check waits for its job to end")
    parser.add_argument("--log-format", choices=["auto", "json", "text"], default="auto")


def gateway(options: Namespace) -> int:
    require_extra("the gateway", "gateway", "hypercorn", "starlette", "matplotlib", "networkx")
    import trio

    from aspland.client.asynchronous import AsyncClient
    from aspland.daemon.logs import stream_logger
    from aspland.gateway.application import application
    from aspland.gateway.routes import Limits
    from aspland.gateway.server import CannotListen, serve

    host, port = options.listen
    try:
        access = Access(
            host,
            frozenset(options.allow_host),
            frozenset(options.allow_origin),
            _read_token(options.token_file),
        )
        client = AsyncClient(
            options.endpoint,
            timeout=options.timeout,
            client_key=options.client_key,
            server_key=options.server_key,
        )
    except ValueError as error:
        raise CommandError(str(error)) from None
    log = stream_logger(sys.stderr, options.log_format)
    limits = Limits(options.time_limit, options.max_size, options.hold)
    with client:
        app = application(client, access, limits, log)
        try:
            trio.run(serve, app, host, _PORT if port is None else port, log)
        except CannotListen as error:
            raise CommandError(str(error)) from None
    return 0


def _read_token(path: Path | None) -> str | None:
    try:
        return None if path is None else path.read_text("utf-8-sig", "replace").strip()
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from None
