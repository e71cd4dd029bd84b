"""Keeps one fork server for this Python process, whichever threads and jobs use it.

The command starts it before its own slow imports, so this module must import little.
"""

import atexit
import contextlib
import os
import signal
import socket
import sys
import threading

from aspland.protocol import forks

_MODULE = "aspland.solvers.worker"
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
_PRIVATE = ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID")
_LAST_OUTPUT_BYTES = 4096


class _Server:
    """It ends by itself once `requests` and the lifelines of its workers have closed."""

    def __init__(self, environment: dict[str, str]) -> None:
        self.environment = environment
        self.requests, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self.output = os.memfd_create("aspland-output")
        try:
            self._pid = os.posix_spawn(
                sys.executable,
                [sys.executable, "-P", "-m", _MODULE],
                environment,
                file_actions=[
                    (os.POSIX_SPAWN_DUP2, self.output, 2),
                    (os.POSIX_SPAWN_DUP2, theirs.fileno(), forks.SERVER_FD),
                    (os.POSIX_SPAWN_DUP2, 2, 1),
                    (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
                ],
                setpgroup=0,
                setsigmask=(),
                setsigdef=[signal.SIGCHLD],
            )
        except OSError:
            self.close()
            raise
        finally:
            theirs.close()

    def close(self) -> None:
        self.requests.close()
        os.close(self.output)

    def reaped(self) -> bool:
        try:
            return os.waitpid(self._pid, os.WNOHANG)[0] != 0
        except ChildProcessError:
            return True

    def resume(self) -> None:
        if not self.reaped():
            os.kill(self._pid, signal.SIGCONT)

    def kill(self) -> None:
        if not self.reaped():
            with contextlib.suppress(OSError):
                os.kill(self._pid, signal.SIGKILL)
                os.waitpid(self._pid, 0)


class _Keeper:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._current: _Server | None = None
        self._retired: list[_Server] = []

    def warm_up(self) -> None:
        """Start the server ahead of its first use. A failure will show then."""
        with self._lock, contextlib.suppress(OSError):
            self._server()

    def request(self, packet: bytes, descriptors: forks.Descriptors) -> None:
        """Ask for a process, of a new server if the last one has died. Raises OSError."""
        with self._lock:
            try:
                socket.send_fds(self._server().requests, [packet], descriptors)
            except ConnectionError:
                self._retire()
                socket.send_fds(self._server().requests, [packet], descriptors)

    def last_words(self) -> str:
        """The last line that the server printed, which says why it could not start."""
        with self._lock:
            if self._current is None:
                return ""
            start = max(0, os.fstat(self._current.output).st_size - _LAST_OUTPUT_BYTES)
            text = os.pread(self._current.output, _LAST_OUTPUT_BYTES, start)
        return text.decode(errors="replace").strip().rpartition("\n")[2]

    def resume(self) -> None:
        """Every job would hang on a server that somebody else has stopped."""
        with self._lock:
            for server in filter(None, [self._current, *self._retired]):
                server.resume()

    def stop(self) -> None:
        for server in filter(None, [self._current, *self._retired]):
            server.kill()

    def disown(self) -> None:
        """A forked copy of this process must neither use nor keep alive its parent's server."""
        self._lock = threading.Lock()
        self._retire()
        self._retired = []

    def _server(self) -> _Server:
        """Workers inherit the server's environment, so a change to ours takes a new server."""
        inherited = {name: value for name, value in os.environ.items() if name not in _PRIVATE}
        environment = inherited | _ENVIRONMENT
        if self._current is not None and self._current.environment != environment:
            self._retire()
        self._retired = [server for server in self._retired if not server.reaped()]
        self._current = self._current or _Server(environment)
        return self._current

    def _retire(self) -> None:
        if self._current is not None:
            self._current.close()
            self._retired.append(self._current)
            self._current = None


fork_server = _Keeper()
atexit.register(fork_server.stop)
os.register_at_fork(after_in_child=fork_server.disown)
