"""Who a client is, and which jobs it may see. A user is a name; the empty one means unknown."""

import contextlib
import json
import os
import pwd
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import zmq
from structlog.typing import FilteringBoundLogger
from zmq.utils import z85

from aspland.daemon.service.config import Config
from aspland.daemon.storage.record import Record
from aspland.daemon.threads import in_thread
from aspland.protocol import keys
from aspland.protocol.service import MAX_SHORT, Refused
from aspland.protocol.sockets import TrioSocket

IPC_DOMAIN = b"ipc"
TCP_DOMAIN = b"tcp"

_ALL_UIDS = 2**32 - 1
_USUAL_OVERFLOW_UID = 65534


def key_names(allowed_keys: Sequence[str]) -> dict[bytes, str]:
    """A key is named after its file, or else it is its own name. Raises ValueError."""
    names = {}
    for entry in allowed_keys:
        key = keys.public_key(entry)
        names[key] = entry if os.fsencode(entry) == key else _printable(Path(entry).stem)
    return names


def user_of(frame: zmq.Frame) -> str:
    """The name that `Gate` gave to the connection. A client's own property does not replace it."""
    try:
        return str(frame.get("User-Id"))
    except zmq.ZMQError:
        return ""


class Gate:
    """Answers ZeroMQ's question (RFC 27) about each new connection. Unasked, it admits anyone."""

    def __init__(self, socket: TrioSocket, names: dict[bytes, str]) -> None:
        self._socket = socket
        self._names = names
        self._accounts = dict.fromkeys(_anonymous_uids(), "")

    async def run(self, log: FilteringBoundLogger) -> None:
        while True:
            version, request, domain, address, _, _, *credentials = await self._socket.receive()
            user: str | None = ""
            if self._names:
                key = z85.encode(credentials[0]) if credentials else b""
                if (user := self._names.get(key)) is None:
                    log.warning("client refused", address=address.decode(), key=key.decode())
            elif domain == IPC_DOMAIN:
                user = await self._account(address)
            status = b"400" if user is None else b"200"
            self._socket.send(version, request, status, b"", (user or "").encode(), b"")

    async def _account(self, address: bytes) -> str:
        """ZeroMQ writes what the kernel says of an ipc peer as `HOST:UID:GID:PID`."""
        try:
            uid = int(address.split(b":")[-3])
        except (IndexError, ValueError):
            return ""
        if uid not in self._accounts:
            # The accounts may be on a slow server.
            self._accounts[uid] = await in_thread(
                partial(_account_name, uid), abandon_on_cancel=True
            )
        return self._accounts[uid]


def _anonymous_uids() -> list[int]:
    """A user namespace shows all accounts that it does not map as one, the overflow uid."""
    try:
        ranges = Path("/proc/self/uid_map").read_text().splitlines()
    except FileNotFoundError:  # The kernel has no user namespaces.
        return []
    if sum(int(line.split()[-1]) for line in ranges) == _ALL_UIDS:
        return []
    with contextlib.suppress(OSError):
        return [int(Path("/proc/sys/kernel/overflowuid").read_text())]
    return [_USUAL_OVERFLOW_UID]


def _account_name(uid: int) -> str:
    try:
        return _printable(pwd.getpwuid(uid).pw_name)
    except (KeyError, OSError):
        return str(uid)


def _printable(name: str) -> str:
    return os.fsencode(name).decode(errors="backslashreplace")


class Access:
    """What the settings `job_access` and `administrators` allow one user."""

    def __init__(self, config: Config, user: str) -> None:
        self.user = user
        self._restricted = config.job_access == "owner"
        self._sees_all = not self._restricted or user in config.administrators
        # On TCP without CURVE nobody has a name, and the operator has chosen one quota for all.
        has_quota = bool(config.max_queued_jobs_per_user) and config.endpoint.startswith("ipc:")
        self._needs_name = self._restricted or has_quota

    def check_identified(self) -> None:
        """Raises Refused if it matters who the user is, and that is not known."""
        if self._needs_name and not self.user:
            raise Refused(
                "malformed",
                "the daemon keeps users apart, but cannot tell who you are: your account is not "
                "mapped into its user namespace, as under systemd's PrivateUsers",
            )

    @property
    def owner(self) -> str | None:
        """Whose jobs the user sees. None means everyone's."""
        return None if self._sees_all else self.user

    def stored_key(self, key: str) -> str:
        """What a new job's key is stored as."""
        return self._private(key) if self._restricted else key

    def earlier_keys(self, key: str) -> tuple[str, str]:
        """What it may have been stored as, since `job_access` can change between two tries."""
        return self._private(key), key

    def shares_keys_with(self, record: Record) -> bool:
        if not self._restricted or record.owner == self.user:
            return True
        return self._sees_all and not record.owner

    def _private(self, key: str) -> str:
        """Longer than any key that a client can send, so that none can take its place."""
        return json.dumps([self.user, key]).ljust(MAX_SHORT + 1)
