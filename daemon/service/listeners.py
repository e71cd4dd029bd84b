"""The two sockets that clients reach, and who may open them."""

import contextlib
import os
from collections.abc import Iterator
from typing import NamedTuple

import msgspec
import zmq
from structlog.typing import FilteringBoundLogger
from zmq.utils import z85

from aspland.daemon.service.config import Config, ConfigError
from aspland.protocol import keys, wire
from aspland.protocol.endpoints import Endpoint, Ipc, Tcp, parse_endpoint, probe
from aspland.protocol.events import Event
from aspland.protocol.sockets import TrioSocket

_ZAP = "inproc://zeromq.zap.01"
_BACKLOG = 1000
_REQUEST_BACKLOG = 8
_MAX_SUBSCRIPTION = 1024


class Listeners(NamedTuple):
    requests: TrioSocket
    events: TrioSocket
    gate: TrioSocket
    allowed: frozenset[bytes]
    endpoint: str
    events_endpoint: str

    def publish(self, event: Event) -> None:
        """Never waits: a subscriber that falls behind loses events, and fetches them later."""
        body = msgspec.json.encode(event)
        for topic in wire.topics(event):
            self.events.send(topic, body)

    async def admit(self, log: FilteringBoundLogger) -> None:
        """Answer ZeroMQ's question (RFC 27) about each CURVE client. Unasked, it admits any key."""
        while True:
            version, request, _, address, _, _, *credentials = await self.gate.receive()
            key = z85.encode(credentials[0]) if credentials else b""
            if key not in self.allowed:
                log.warning("client refused", address=address.decode(), key=key.decode())
            self.gate.send(
                version, request, b"200" if key in self.allowed else b"400", b"", b"", b""
            )


@contextlib.contextmanager
def listen(config: Config) -> Iterator[Listeners]:
    """Raises ConfigError if the settings are unsafe or an endpoint is taken."""
    try:
        endpoint = parse_endpoint(config.endpoint)
        events = parse_endpoint(config.events_endpoint or _beside(endpoint))
        pair = keys.key_pair(config.secret_key_file) if config.secret_key_file else None
        allowed = frozenset(map(keys.public_key, config.allowed_keys))
    except ValueError as error:
        raise ConfigError(str(error)) from None
    if bool(pair) != bool(allowed):
        raise ConfigError("CURVE needs both secret_key_file and allowed_keys; see 'aspland keygen'")
    for address in (endpoint, events):
        if isinstance(address, Tcp) and not address.loopback and not pair:
            raise ConfigError(
                f"{address} reaches beyond loopback, which needs CURVE: set secret_key_file and "
                "allowed_keys; see 'aspland keygen'"
            )
    with contextlib.ExitStack() as stack:
        context = stack.enter_context(zmq.Context())
        gate, requests, publisher = (
            stack.enter_context(TrioSocket(kind, context))
            for kind in (zmq.REP, zmq.ROUTER, zmq.PUB)
        )
        gate.raw.bind(_ZAP)
        # Past its own limit ZeroMQ hangs up without a word. Below it, we can name ours.
        requests.raw.setsockopt(zmq.MAXMSGSIZE, 2 * config.max_message_size + (16 << 20))
        requests.raw.setsockopt(zmq.RCVHWM, _REQUEST_BACKLOG)
        publisher.raw.setsockopt(zmq.MAXMSGSIZE, _MAX_SUBSCRIPTION)
        for socket in (requests.raw, publisher.raw):
            socket.setsockopt(zmq.SNDHWM, _BACKLOG)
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
        yield Listeners(requests, publisher, gate, allowed, bound, events_endpoint)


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
