"""File descriptors: take all that we may, and keep clients from using the last of them.

ZeroMQ aborts the process if it cannot accept an ipc connection, and jobs need descriptors too.
"""

import contextlib
import os
import resource
import socket
import threading
from collections.abc import Iterator

import zmq
from zmq.utils.monitor import recv_monitor_message

_MOST_DESCRIPTORS = 1 << 16
"""Workers inherit the limit, and some programs take time in proportion to it."""

_PER_RUNNING_JOB = 64
_UNSEEN_CONNECTIONS = 2100
"""ZeroMQ stops accepting once 1,000 notices of one socket are unread, and we have two sockets."""


def raise_limits() -> int:
    """Returns the limit on descriptors. Call it before the process makes a ZeroMQ socket."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    limit = max(soft, min(hard, _MOST_DESCRIPTORS))
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
    links: zmq.Context[zmq.Socket[bytes]] = zmq.Context.instance()
    links.set(zmq.MAX_SOCKETS, min(limit, int(links.get(zmq.SOCKET_LIMIT))))
    # The first socket starts ZeroMQ's threads. Left to the first job, it could abort the daemon.
    links.socket(zmq.PAIR).close()
    return limit


class ConnectionLimit:
    """Hangs up on new clients while `ceiling` descriptors are in use. ZeroMQ clients dial again."""

    def __init__(self, descriptors: int, running_jobs: int) -> None:
        reserve = _UNSEEN_CONNECTIONS + _PER_RUNNING_JOB * running_jobs
        self.ceiling = max(descriptors - reserve, descriptors // 2)
        self.refused = 0

    @contextlib.contextmanager
    def guarding(self, listener: "zmq.Socket[bytes]") -> Iterator[None]:
        """Uses a thread, since connections come in even while the event loop does not run."""
        notices = listener.get_monitor_socket(zmq.EVENT_ACCEPTED | zmq.EVENT_MONITOR_STOPPED)
        thread = threading.Thread(target=self._watch, args=(notices,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            listener.disable_monitor()
            thread.join()

    def _watch(self, notices: "zmq.Socket[bytes]") -> None:
        with notices:
            while (notice := recv_monitor_message(notices))["event"] == zmq.EVENT_ACCEPTED:
                # The kernel gives out the lowest free number, so all below it are in use.
                if notice["value"] >= self.ceiling:
                    self.refused += 1
                    _hang_up(int(notice["value"]), notice["endpoint"])


def _hang_up(descriptor: int, endpoint: bytes) -> None:
    """The descriptor is ZeroMQ's to close, and its number may have gone to something else since."""
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        copy = os.dup(descriptor)
        stack.callback(os.close, copy)
        connection = socket.socket(fileno=copy)
        stack.callback(connection.detach)
        if _is_at(connection, endpoint):
            connection.shutdown(socket.SHUT_RDWR)


def _is_at(connection: socket.socket, endpoint: bytes) -> bool:
    address = connection.getsockname()
    if connection.family == socket.AF_UNIX:
        return endpoint == b"ipc://" + os.fsencode(address)
    return endpoint.endswith(f":{address[1]}".encode())
