"""The ASGI application: the checks of `Host` and `Origin`, then CORS, then the routes."""

from collections.abc import Mapping
from functools import partial

import trio
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from structlog.typing import FilteringBoundLogger

from aspland.client.asynchronous import AsyncClient
from aspland.client.errors import NoDaemon
from aspland.gateway.access import Access
from aspland.gateway.routes import Limits, Routes
from aspland.protocol.service import Refused

_LOGGED_CHARACTERS = 200
_DISCARD_SECONDS = 10
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
"""For every reply: a job's address is a secret, and its text is a user's."""


def application(
    client: AsyncClient, access: Access, limits: Limits, log: FilteringBoundLogger
) -> ASGIApp:
    explain = partial(_explain, log)
    routes = Starlette(
        routes=Routes(client, access, limits, log).table(),
        exception_handlers=dict.fromkeys((HTTPException, NoDaemon, Refused), explain),
    )
    routes.router.redirect_slashes = False  # Behind a proxy, a redirect would lead away from TLS.
    shared = CORSMiddleware(
        routes,
        allow_origins=access.origins,
        allow_methods=["GET", "POST"],
        allow_headers=["Authorization", "Persistent"],
        allow_private_network=True,
    )
    return _Guard(shared, access, log)


class _Exchange:
    """One request and its reply, which gets our headers and waits for the request's end."""

    def __init__(self, receive: Receive, send: Send) -> None:
        self._receive = receive
        self._send = send
        self._more_body = True

    async def receive(self) -> Message:
        message = await self._receive()
        self._more_body = message.get("more_body", False)
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            MutableHeaders(scope=message).update(_HEADERS)
            # A client that is still sending would see a broken pipe, and not why it was refused.
            with trio.move_on_after(_DISCARD_SECONDS):
                while self._more_body:
                    await self.receive()
        await self._send(message)


class _Guard:
    """CORS only keeps a page from reading the reply. This keeps its request from being served."""

    def __init__(self, inner: ASGIApp, access: Access, log: FilteringBoundLogger) -> None:
        self._inner = inner
        self._access = access
        self._log = log

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        handler = self._refusal(Headers(scope=scope)) or self._inner
        exchange = _Exchange(receive, send)
        try:
            await handler(scope, exchange.receive, exchange.send)
        except Exception:
            self._log.exception("request failed")

    def _refusal(self, headers: Headers) -> Response | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._access.knows_host(host):
            self._log.warning("host refused", host=host[:_LOGGED_CHARACTERS])
            return _error(421, "the gateway does not go by this name; see --allow-host")
        if not self._access.allows_origin(origin):
            self._log.warning("origin refused", origin=str(origin)[:_LOGGED_CHARACTERS])
            return _error(403, "pages of this origin may not use the gateway; see --allow-origin")
        return None


async def _explain(log: FilteringBoundLogger, _: Request, error: Exception) -> Response:
    """The daemon's own words name its paths and users, so only the log gets them."""
    if isinstance(error, HTTPException):
        if error.status_code == 401:
            log.warning("token refused")
        return _error(error.status_code, error.detail, error.headers)
    log.warning("the daemon did not serve a request", reason=str(error))
    if not isinstance(error, Refused):
        return _error(503, "the daemon does not answer; try later")
    if error.retry:
        return _error(503, "the daemon is busy; try later")
    if error.code == "limit":
        return _error(413, "the task is larger than the daemon takes")
    return _error(502, "the daemon refused the request; the gateway's log says why")


def _error(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    return JSONResponse({"Error": message}, status, headers)
