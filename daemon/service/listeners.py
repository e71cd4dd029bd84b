"""The two sockets that clients reach, and who may open them."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import msgspec
import trio
import zmq
from structlog.typing import FilteringBoundLogger

from aspland.daemon.service.config import Config, ConfigError
from aspland.daemon.service.descriptors import ConnectionLimit, raise_limits
from aspland.daemon.service.users import IPC_DOMAIN, TCP_DOMAIN, Gate, key_names, user_of
from aspland.protocol import keys, wire
from aspland.protocol.endpoints import Endpoint, Ipc, Tcp, parse_endpoint, probe
from aspland.protocol.events import Event
from aspland.protocol.sockets import TrioSocket

MAX_WAITS = 10_000
MAX_ENVELOPE = 8
"""The frames before a request, with the one that ZeroMQ adds."""

_ZAP = "inproc://zeromq.zap.01"
_IO_THREADS = 16
"""A connection gets the least used one, so a small request seldom waits behind a large one."""

_EVENT_BACKLOG = 1000
_REQUEST_BACKLOG = 8
_REPLY_BACKLOG = 4 * MAX_WAITS
"""One client may hold all waits, and ZeroMQ may count half its limit as unread after it is read."""

_CONNECTION_BACKLOG = 4096
_MAX_SUBSCRIPTION = 1024
_FRAMES_A_TURN = 1000
_REPORT_SECONDS = 5


class Message(NamedTuple):
    """`envelope` leads the reply back. `whole` is false if some of it was over a limit."""

    envelope: list[bytes]
    whole: bool
    body: memoryview
    user: str


class Listeners(NamedTuple):
    requests: TrioSocket
    events: TrioSocket
    gate: Gate
    connections: ConnectionLimit
    endpoint: str
    events_endpoint: str

    def publish(self, event: Event) -> None:
        """Never waits: a subscriber that falls behind loses events, and fetches them later."""
        body = msgspec.json.encode(event)
        for topic in wire.topics(event):
            self.events.send(topic, body)

    async def receive(self) -> Message:
        """The next request, which is not copied."""
        await self.requests.readable()
        envelope: list[bytes] = []
        count = 0
        while (frame := self.requests.raw.recv(zmq.NOBLOCK, copy=False)).more:
            count += 1
            if count <= MAX_ENVELOPE and len(frame) <= wire.SMALL_MESSAGE:
                envelope.append(frame.bytes)
            if count % _FRAMES_A_TURN == 0:
                await trio.lowlevel.checkpoint()
        return Message(envelope, count == len(envelope), frame.buffer, user_of(frame))

    async def admit(self, log: FilteringBoundLogger) -> None:
        """Let clients in, and log those that are turned away."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.gate.run, log)
            reported = 0
            while True:
                await trio.sleep(_REPORT_SECONDS)
                if count := self.connections.refused - reported:
                    log.warning("connections refused", count=count, limit=self.connections.ceiling)
                    reported += count


@contextlib.contextmanager
def listen(config: Config) -> Iterator[Listeners]:
    """Raises ConfigError if the settings are unsafe or an endpoint is taken."""
    try:
        endpoint = parse_endpoint(config.endpoint)
        events = parse_endpoint(config.events_endpoint or _beside(endpoint))
        pair = keys.key_pair(config.secret_key_file) if config.secret_key_file else None
        names = key_names(config.allowed_keys)
    except ValueError as error:
        raise ConfigError(str(error)) from None
    _check_safety(config, (endpoint, events), names)
    connections = ConnectionLimit(raise_limits(), config.running_limit)
    restricted = config.job_access == "owner"
    with contextlib.ExitStack() as stack:
        context = stack.enter_context(zmq.Context(_IO_THREADS))
        gate, requests, publisher = (
            stack.enter_context(TrioSocket(kind, context))
            for kind in (zmq.REP, zmq.ROUTER, zmq.XPUB if restricted else zmq.PUB)
        )
        gate.raw.bind(_ZAP)
        # Past its own limit ZeroMQ hangs up without a word. Below it, we can name ours.
        requests.raw.setsockopt(zmq.MAXMSGSIZE, 2 * config.max_message_size + (16 << 20))
        requests.raw.setsockopt(zmq.RCVHWM, _REQUEST_BACKLOG)
        requests.raw.setsockopt(zmq.SNDHWM, _REPLY_BACKLOG)
        publisher.raw.setsockopt(zmq.MAXMSGSIZE, _MAX_SUBSCRIPTION)
        publisher.raw.setsockopt(zmq.SNDHWM, _EVENT_BACKLOG)
        if restricted:
            publisher.raw.setsockopt(zmq.XPUB_MANUAL, 1)
        for socket in (requests.raw, publisher.raw):
            stack.enter_context(connections.guarding(socket))
            socket.setsockopt(zmq.BACKLOG, _CONNECTION_BACKLOG)
            socket.setsockopt(zmq.TCP_KEEPALIVE, 1)
            if pair:
                socket.curve_publickey, socket.curve_secretkey = pair
                socket.curve_server = True
        bound = stack.enter_context(_bound(requests, endpoint, config))
        try:
            events_endpoint = stack.enter_context(_bound(publisher, events, config))
        except ConfigError:
            if config.events_endpoint or not isinstance(events, Tcp):
                raise
            events_endpoint = stack.enter_context(
                _bound(publisher, events._replace(port=0), config)
            )
        yield Listeners(requests, publisher, Gate(gate, names), connections, bound, events_endpoint)


def _check_safety(config: Config, endpoints: tuple[Endpoint, ...], names: dict[bytes, str]) -> None:
    keys_hint = "set secret_key_file and allowed_keys; see 'aspland keygen'"
    if bool(config.secret_key_file) != bool(names):
        raise ConfigError("CURVE needs both secret_key_file and allowed_keys; see 'aspland keygen'")
    restricted = config.job_access == "owner"
    for address in endpoints:
        if isinstance(address, Ipc) or names:
            continue
        if not address.loopback:
            raise ConfigError(f"{address} reaches beyond loopback, which needs CURVE: {keys_hint}")
        if restricted:
            raise ConfigError(
                f"job_access is 'owner', and telling users apart at {address} needs CURVE: "
                f"{keys_hint}"
            )
    for name, count in Counter(names.values()).items():
        if restricted and count > 1:
            raise ConfigError(
                f"job_access is 'owner', but {count} of allowed_keys are named '{name}'; "
                "rename their files"
            )


def _beside(endpoint: Endpoint) -> str:
    if isinstance(endpoint, Ipc):
        return f"{endpoint}.events"
    return str(endpoint._replace(port=endpoint.port and (endpoint.port + 1) % (1 << 16)))


@contextlib.contextmanager
def _bound(socket: TrioSocket, endpoint: Endpoint, config: Config) -> Iterator[str]:
    mask = os.umask(0o077 if config.socket_access == "owner" else 0o007)
    try:
        if isinstance(endpoint, Ipc):
            endpoint.path.parent.mkdir(parents=True, exist_ok=True)
            # ZeroMQ would delete whatever is at the path.
            if endpoint.path.exists() and not endpoint.path.is_socket():
                raise ConfigError(f"cannot listen on {endpoint}: a file is in the way")
            if probe(endpoint, 1) is None:
                raise ConfigError(f"cannot listen on {endpoint}: another daemon does")
        else:
            socket.raw.setsockopt(zmq.IPV6, ":" in endpoint.host)
        socket.raw.zap_domain = IPC_DOMAIN if isinstance(endpoint, Ipc) else TCP_DOMAIN
        socket.raw.bind(str(endpoint))
    except (OSError, zmq.ZMQError) as error:
        raise ConfigError(f"cannot listen on {endpoint}: {error.strerror}") from None
    finally:
        os.umask(mask)
    try:
        yield socket.raw.getsockopt_string(zmq.LAST_ENDPOINT)
    finally:
        if isinstance(endpoint, Ipc):
            endpoint.path.unlink(missing_ok=True)
