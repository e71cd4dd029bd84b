"""`aspland serve` and `aspland keygen`."""

import os
import sys
from argparse import Namespace

import trio

from aspland.cli.output import CommandError
from aspland.daemon.job.fork_server import fork_server
from aspland.daemon.logs import stream_logger
from aspland.daemon.service import server
from aspland.daemon.service.config import ConfigError, load_config
from aspland.protocol import keys
from aspland.protocol.results import EXIT_CODES


def serve(options: Namespace) -> int:
    flags = {key: getattr(options, key) for key in ("state_dir", "endpoint", "cores", "log_format")}
    try:
        config = load_config(options.config, os.environ, {**dict(options.set), **_given(flags)})
        log = stream_logger(sys.stderr, config.log_format, config.log_level).bind(pid=os.getpid())
        # Tasks are their submitters' business, so the store is the owner's alone.
        os.umask(0o077)
        fork_server.warm_up()
        try:
            stored = trio.run(server.serve, config, log)
        except ExceptionGroup:
            log.exception("daemon failed")
            return EXIT_CODES["error"]
    except ConfigError as error:
        raise CommandError(str(error)) from None
    return 0 if stored else EXIT_CODES["error"]


def _given(flags: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in flags.items() if value is not None}


def keygen(options: Namespace) -> int:
    try:
        public, secret = keys.generate(options.name)
    except OSError as error:
        raise CommandError(f"cannot write {error.filename}: {error.strerror}") from None
    print(keys.public_key(public).decode())
    print(f"aspland: wrote {public} to hand out, and {secret} to keep", file=sys.stderr)
    return 0
