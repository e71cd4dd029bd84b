"""The way to one daemon: its address, our keys, the first contact, and typed calls."""

import os
import threading
import weakref
from typing import Any, NamedTuple, TypeVar

import msgspec
import trio
import zmq

from aspland.client.channel import Channel
from aspland.client.errors import NoDaemon
from aspland.protocol import features, keys
from aspland.protocol.endpoints import Endpoint, Ipc, Tcp, default_endpoint, parse_endpoint, probe
from aspland.protocol.release import RELEASE
from aspland.protocol.service import (
    Cancel,
    GetStatus,
    Greeting,
    Hello,
    Job,
    Refused,
    Reply,
    Request,
    Submit,
)
from aspland.protocol.sockets import TrioSocket

T = TypeVar("T")
KeyPath = str | os.PathLike[str]

_HANDSHAKE_SECONDS = 3.0
"""A daemon says nothing to a client with the wrong keys, so only time tells."""


class _Abilities(NamedTuple):
    """What one life of a daemon knows. `daemon` is that of its replies."""

    daemon: str
    release: str
    features: frozenset[str]


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.channel: Channel | None = None
        self.first_contact = trio.Lock()
        self.failure: NoDaemon | None = None


class Connection:
    """All calls of one thread share a socket.

    The first contact fails at once if nothing listens. A daemon that does may be slow, or later
    away, for `timeout` seconds.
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
        self._probed: _Abilities | None = None
        self._local = _PerThread()
        self._channels = weakref.WeakSet[Channel]()
        self._channels_lock = threading.RLock()
        self.daemon = ""

    def close(self) -> None:
        with self._channels_lock:
            channels = list(self._channels)
        for channel in channels:
            channel.close()

    def connect(self, kind: int, endpoint: Endpoint) -> TrioSocket:
        socket = self._socket(kind, endpoint)
        socket.raw.connect(str(endpoint))
        return socket

    def _socket(self, kind: int, endpoint: Endpoint) -> TrioSocket:
        socket = TrioSocket(kind)
        socket.raw.setsockopt(zmq.IPV6, isinstance(endpoint, Tcp) and ":" in endpoint.host)
        if self._keys is not None:
            raw = socket.raw
            raw.curve_publickey, raw.curve_secretkey, raw.curve_serverkey = self._keys
        return socket

    def _channel(self) -> Channel:
        if (channel := self._local.channel) is None or channel.closed:
            socket = self._socket(zmq.DEALER, self.endpoint).raw
            channel = self._local.channel = Channel(socket, str(self.endpoint), self._timeout)
            with self._channels_lock:
                self._channels.add(channel)
        return channel

    async def events_endpoint(self) -> Endpoint:
        events = parse_endpoint((await self.call(Hello(), Greeting)).events)
        if isinstance(events, Tcp) and events.host in ("*", "0.0.0.0", "::"):
            host = "127.0.0.1" if isinstance(self.endpoint, Ipc) else self.endpoint.host
            return events._replace(host=host)
        return events

    async def call(self, request: Request, kind: type[T]) -> T:
        """Raises NoDaemon, or Refused, also if the daemon would ignore a part of the request."""
        max_size = (await self.greeting()).max_message_size
        if needed := features.used(request) - features.FIRST_RELEASE:
            reply = await self._ask_if_understood(request, kind, max_size, needed)
        else:
            reply = await self._ask(request, kind, max_size)
        data: T = _data_of(reply)
        return data

    async def _ask_if_understood(
        self, request: Request, kind: Any, max_size: int, needed: set[str]
    ) -> Reply[Any]:
        """The first greeting will not do: a restart may bring another release at any time."""
        before = await self._abilities()
        if lacking := needed - before.features:
            raise self._too_old(before, lacking)
        reply = await self._ask(request, kind, max_size)
        if reply.daemon != before.daemon:
            after = await self._abilities()
            if lacking := needed - after.features:
                if isinstance(request, Submit) and reply.data is not None:
                    await self._exchange(Cancel(job=reply.data.job), Job)
                raise self._too_old(after, lacking)
        return reply

    async def _abilities(self) -> _Abilities:
        reply = await self._ask(Hello(), Greeting)
        greeting: Greeting = _data_of(reply)
        if greeting.features is not None:
            return _Abilities(reply.daemon, greeting.release, frozenset(greeting.features))
        if self._probed is None or self._probed.daemon != reply.daemon:
            # Two releases greet alike, as 0.1.0. Only the later one's refusals have `retry`.
            frame = await self._frame_for(GetStatus(job="which release is this?"))
            if "retry" in msgspec.json.decode(frame)["error"]:
                self._probed = _Abilities(reply.daemon, "0.2.0", features.SECOND_RELEASE)
            else:
                self._probed = _Abilities(reply.daemon, "0.1.0", features.FIRST_RELEASE)
        return self._probed

    def _too_old(self, daemon: _Abilities, lacking: set[str]) -> Refused:
        return Refused(
            "version",
            f"the daemon at {self.endpoint} is of release {daemon.release} and does not know "
            f"{features.in_words(lacking)}; upgrade it to {RELEASE}",
        )

    async def greeting(self) -> Greeting:
        """Calls that start together share one first contact, and its failure."""
        if self._greeting is not None:
            return self._greeting
        local = self._local
        earlier_failure = local.failure
        async with local.first_contact:
            if local.failure is not None and local.failure is not earlier_failure:
                raise type(local.failure)(*local.failure.args)
            try:
                self._greeting = self._greeting or await self._first_contact()
            except NoDaemon as error:
                local.failure = type(error)(*error.args)
                raise
            return self._greeting

    async def _first_contact(self) -> Greeting:
        seconds = min(self._timeout, _HANDSHAKE_SECONDS)
        error = await trio.to_thread.run_sync(probe, self.endpoint, seconds)
        if error and not isinstance(error, BlockingIOError):  # That is a full queue of callers.
            hint = "" if isinstance(error, PermissionError) else "; start one with 'aspland serve'"
            raise NoDaemon(f"no daemon at {self.endpoint} ({error.strerror or error}){hint}")
        channel = self._channel()
        with trio.move_on_after(seconds):
            try:
                self._greeting = await self._exchange(Hello(), Greeting)
            except NoDaemon:
                if channel.connected:
                    raise
        if self._greeting is None and not channel.connected:
            channel.close()
            raise NoDaemon(
                f"something listens at {self.endpoint} but has not let us in; "
                "if it needs keys, check them"
            )
        greeting: Greeting = self._greeting or await self._exchange(Hello(), Greeting)
        return greeting

    async def _exchange(self, request: Request, kind: Any) -> Any:
        return _data_of(await self._ask(request, kind))

    async def _ask(self, request: Request, kind: Any, max_size: int | None = None) -> Reply[Any]:
        reply = msgspec.json.decode(await self._frame_for(request, max_size), type=Reply[kind])
        self.daemon = reply.daemon
        return reply

    async def _frame_for(self, request: Request, max_size: int | None = None) -> bytes:
        channel = self._channel()
        try:
            return await channel.exchange(request, max_size)
        except NoDaemon:
            channel.close()  # Its connection may be dead without a sign.
            raise


def _data_of(reply: Reply[Any]) -> Any:
    if reply.error is not None:
        raise Refused(reply.error.code, reply.error.message, reply.error.retry)
    return reply.data
