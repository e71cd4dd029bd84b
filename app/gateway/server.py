"""Listens, and gives each connection to Hypercorn.

Hypercorn's own `serve` ends altogether if one connection raises, as a malformed upgrade to HTTP/2
makes it do. So the loop is ours, and the extra pins the release whose parts it uses.
"""

import signal
import sys
from typing import Any, cast

import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.config import Config
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext
from hypercorn.typing import ASGIFramework, ConnectionState
from starlette.types import ASGIApp
from structlog.typing import FilteringBoundLogger

from aspland.gateway.access import join_authority

MAX_CONNECTIONS = 256
"""Further ones wait their turn. This bounds the memory that uploads can take."""


class CannotListen(Exception):
    """The address is taken, or not this machine's."""


async def serve(app: ASGIApp, host: str, port: int, log: FilteringBoundLogger) -> None:
    """Until SIGTERM or SIGINT, which drop the open requests and leave their jobs to the daemon."""
    config = Config()
    config.include_server_header = False
    config.max_app_queue_size = sys.maxsize  # A full one would hold its connection for ever.
    config.h2_max_concurrent_streams = 1
    wrapped, context = ASGIWrapper(cast(ASGIFramework, app)), WorkerContext(None)
    places = trio.Semaphore(MAX_CONNECTIONS)

    async def converse(stream: Any) -> None:
        async with places:
            try:
                await TCPServer(wrapped, config, context, ConnectionState({}), stream).run()
            except Exception as error:
                log.warning("connection dropped", reason=repr(error)[:200])

    try:
        listeners = await trio.open_tcp_listeners(port, host=host)
    except OSError as error:
        address = join_authority(host, port)
        raise CannotListen(f"cannot listen on {address}: {error.strerror or error}") from None
    with trio.open_signal_receiver(signal.SIGTERM, signal.SIGINT) as signals:
        async with trio.open_nursery() as nursery:
            await nursery.start(trio.serve_listeners, converse, listeners)
            address = join_authority(*listeners[0].socket.getsockname()[:2])
            log.info("gateway ready", url=f"http://{address}")
            await anext(signals)
            nursery.cancel_scope.cancel()
    log.info("gateway stopped")
