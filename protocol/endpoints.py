"""Where a daemon listens: the default, and what an address means."""

import ipaddress
import os
import socket
from pathlib import Path
from typing import NamedTuple

_MAX_IPC_PATH = 107


class Tcp(NamedTuple):
    host: str
    port: int

    @property
    def loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    def __str__(self) -> str:
        return f"tcp://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


class Ipc(NamedTuple):
    path: Path

    def __str__(self) -> str:
        return f"ipc://{self.path}"


Endpoint = Tcp | Ipc


def default_state_dir() -> Path:
    """Raises ValueError if the account has no home folder."""
    try:
        states = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    except RuntimeError:
        raise ValueError(
            "this account has no home folder, so the endpoint and the state folder have no "
            "default; name them, or set XDG_STATE_HOME"
        ) from None
    return Path(states) / "aspland"


def default_endpoint() -> str:
    return os.environ.get("ASPLAND_ENDPOINT") or str(Ipc(default_state_dir() / "daemon.sock"))


def parse_endpoint(text: str) -> Endpoint:
    """Raises ValueError. Abstract ipc addresses are not taken, since anyone could open one."""
    scheme, _, address = text.partition("://")
    if scheme == "ipc" and address and address[0] not in "@*":
        path = Path(address).absolute()
        if len(os.fsencode(path)) > _MAX_IPC_PATH:
            raise ValueError(
                f"the path of '{text}' is longer than the limit of {_MAX_IPC_PATH} bytes"
            )
        return Ipc(path)
    host, _, port = address.rpartition(":")
    if scheme == "tcp" and host and port.isascii() and port.isdigit() and int(port) < 1 << 16:
        return Tcp("127.0.0.1" if host == "localhost" else host.strip("[]"), int(port))
    raise ValueError(
        f"'{text}' is not an endpoint such as ipc:///path/to/socket or tcp://HOST:PORT"
    )


def probe(endpoint: Endpoint, timeout: float) -> OSError | None:
    """Why nothing accepts a connection there. ZeroMQ itself would only keep trying in silence."""
    try:
        if isinstance(endpoint, Tcp):
            socket.create_connection(endpoint, timeout).close()
        else:
            with socket.socket(socket.AF_UNIX) as connection:
                connection.settimeout(timeout)
                connection.connect(str(endpoint.path))
    except OSError as error:
        return error
    return None
