"""Requests and replies over ZeroMQ, with time-outs and reconnection."""

import os
from typing import Any, TypeVar

import msgspec
import trio
import zmq
from msgspec.structs import replace

from aspland.protocol import keys, wire
from aspland.protocol.endpoints import Endpoint, Ipc, Tcp, default_endpoint, parse_endpoint, probe
from aspland.protocol.service import Greeting, Hello, Refused, Reply, Request
from aspland.protocol.sockets import TrioSocket

T = TypeVar("T")
KeyPath = str | os.PathLike[str]

_FIRST_CONTACT_SECONDS = 3.0
_RESEND_SECONDS = 1.0
_BYTES_A_SECOND = 1 << 20


class NoDaemon(ConnectionError):
    """No daemon answers at the endpoint."""


class Connection:
    """Every request is safe to repeat, so one that gets no reply is sent again on a new socket.

    The first contact fails quickly. After it, a daemon may be away for `timeout` seconds.
    """

    def __init__(
        self,
        endpoint: str | None,
        timeout: float,
        client_key: KeyPath | None,
        server_key: KeyPath | None,
    ) -> None:
        self.endpoint = parse_endpoint(endpoint or default_endpoint())
        self._timeout = timeout
        client_key = client_key or os.environ.get("ASPLAND_CLIENT_KEY")
        server_key = server_key or os.environ.get("ASPLAND_SERVER_KEY")
        if bool(client_key) != bool(server_key):
            raise ValueError("CURVE needs both the client's secret key and the server's public key")
        self._keys = None
        if client_key and server_key:
            self._keys = (*keys.key_pair(client_key), keys.public_key(server_key))
        self._greeting: Greeting | None = None
        self._idle: list[TrioSocket] = []
        self.daemon = ""

    def close(self) -> None:
        while self._idle:
            self._idle.pop().raw.close()

    def connect(self, kind: int, endpoint: Endpoint) -> TrioSocket:
        socket = TrioSocket(kind)
        socket.raw.setsockopt(zmq.IPV6, isinstance(endpoint, Tcp) and ":" in endpoint.host)
        if self._keys is not None:
            raw = socket.raw
            raw.curve_publickey, raw.curve_secretkey, raw.curve_serverkey = self._keys
        socket.raw.connect(str(endpoint))
        return socket

    async def events_endpoint(self) -> Endpoint:
        events = parse_endpoint((await self.call(Hello(), Greeting)).events)
        if isinstance(events, Tcp) and events.host in ("*", "0.0.0.0", "::"):
            host = "127.0.0.1" if isinstance(self.endpoint, Ipc) else self.endpoint.host
            return events._replace(host=host)
        return events

    async def call(self, request: Request, kind: type[T], takes: float = 0) -> T:
        """`takes` is how long the daemon may rightly hold its reply. Raises NoDaemon or Refused."""
        greeting = self._greeting or await self._first_contact()
        frame = msgspec.json.encode(replace(request, id=os.urandom(6).hex()))
        if len(frame) > greeting.max_message_size:
            raise wire.too_large(greeting.max_message_size)
        patience = _RESEND_SECONDS + takes + len(frame) / _BYTES_A_SECOND
        with trio.move_on_after(self._timeout + takes):
            while True:
                with trio.move_on_after(patience):
                    data: T = await self._exchange(frame, kind)
                    return data
                patience *= 1.5
        raise NoDaemon(f"the daemon at {self.endpoint} has not answered for {self._timeout:g} s")

    async def _first_contact(self) -> Greeting:
        seconds = min(self._timeout, _FIRST_CONTACT_SECONDS)
        if error := await trio.to_thread.run_sync(probe, self.endpoint, seconds):
            hint = "" if isinstance(error, PermissionError) else "; start one with 'aspland serve'"
            raise NoDaemon(f"no daemon at {self.endpoint} ({error.strerror or error}){hint}")
        with trio.move_on_after(seconds):
            greeting: Greeting = await self._exchange(msgspec.json.encode(Hello()), Greeting)
            self._greeting = greeting
            return greeting
        raise NoDaemon(f"no daemon answers at {self.endpoint}; if it needs keys, check them")

    async def _exchange(self, frame: bytes, kind: Any) -> Any:
        """A socket carries one request at a time and is dropped if that fails: no stale replies."""
        socket = self._idle.pop() if self._idle else self.connect(zmq.DEALER, self.endpoint)
        try:
            socket.send(frame)
            reply = msgspec.json.decode((await socket.receive())[-1], type=Reply[kind])
        except BaseException:
            socket.raw.close()
            raise
        self._idle.append(socket)
        self.daemon = reply.daemon
        if reply.error is not None:
            raise Refused(reply.error.code, reply.error.message)
        return reply.data
