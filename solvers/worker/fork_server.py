"""The process that has done the slow imports, and forks every worker. See `protocol.forks`.

It never sees a task, so nothing passes from one job to another. It has no thread and no ZeroMQ
context, as neither survives a fork.
"""

import contextlib
import gc
import importlib
import os
import resource
import select
import signal
import socket
import sys
from typing import NoReturn

from aspland.protocol import forks
from aspland.solvers.support.children import die_with_parent, signal_when_parent_ends
from aspland.solvers.worker.work import work

_AT_START = (
    "aspland.solvers.worker.prepare",
    "aspland.solvers.planners.lifted.scope",
    "aspland.solvers.planners.astar.solver",
)
"""All that an easy task needs."""

_WHEN_IDLE = (
    "numpy.ma",  # For `np.unique`.
    "numpy.random",
    "aspland.solvers.planners.astar.phases",
    "aspland.solvers.checking.validation.appraisal",
)
_IDLE_MILLISECONDS = 50
"""One of those loads after each such lull. An easy task leaves none, and so has both cores."""


class _Child:
    """A child stays a zombie until `reap`, so its id cannot come to mean another process."""

    def __init__(self, pid: int, lifeline: int) -> None:
        self._pid = pid
        self._lifeline = lifeline
        self._exit_told = False
        # The child does the same. Whichever runs first, no signal misses the group.
        with contextlib.suppress(OSError):
            os.setpgid(pid, pid)
        _tell(lifeline, pid)

    def obey(self) -> bool:
        """Pass on the next signal. Returns False if the lifeline has closed."""
        try:
            packet = os.read(self._lifeline, forks.NUMBER.size)
        except ConnectionError:
            return False
        if packet:
            self._signal(*forks.NUMBER.unpack(packet))
        return bool(packet)

    def tell_exit(self) -> None:
        flags = os.WEXITED | os.WNOHANG | os.WNOWAIT
        if not self._exit_told and (end := os.waitid(os.P_PID, self._pid, flags)):
            self._exit_told = True
            _tell(self._lifeline, end.si_status * (1 if end.si_code == os.CLD_EXITED else -1))

    def reap(self) -> None:
        self._signal(signal.SIGKILL)
        os.waitpid(self._pid, 0)
        os.close(self._lifeline)

    def _signal(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._pid, number)


def _tell(lifeline: int, number: int) -> None:
    with contextlib.suppress(ConnectionError):
        os.write(lifeline, forks.NUMBER.pack(number))


class _Server:
    def __init__(self) -> None:
        self._requests = socket.socket(fileno=forks.SERVER_FD)
        self._requests.setblocking(True)
        self._open = True
        self._unloaded = list(_WHEN_IDLE)
        self._children: dict[int, _Child] = {}
        self._tie = die_with_parent()
        self._exits, self._wakeup = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(self._wakeup, warn_on_full_buffer=False)
        # A forked copy of the supervisor may keep the lifelines open, so watch the process too.
        self._supervisor = os.getppid()
        signal_when_parent_ends(signal.SIGCHLD)
        self._poller = select.poll()
        self._poller.register(self._requests, select.POLLIN)
        self._poller.register(self._exits, select.POLLIN)

    def run(self) -> None:
        while (self._open or self._children) and os.getppid() == self._supervisor:
            events = self._poller.poll(_IDLE_MILLISECONDS if self._unloaded else None)
            if not events:
                _preload(self._unloaded.pop(0))
            for ready, _ in events:
                if ready == forks.SERVER_FD:
                    self._take_request()
                elif ready == self._exits:
                    os.read(self._exits, select.PIPE_BUF)
                    for child in self._children.values():
                        child.tell_exit()
                elif not self._children[ready].obey():
                    self._poller.unregister(ready)
                    self._children.pop(ready).reap()

    def _take_request(self) -> None:
        wanted = len(forks.Descriptors._fields)
        packet, received, _, _ = socket.recv_fds(self._requests, forks.REQUEST.size, wanted)
        if not packet:
            self._open = False
            self._poller.unregister(self._requests)
        elif len(received) == wanted:  # Fewer arrive when descriptors run out.
            self._fork(packet, forks.Descriptors(*received))
        for descriptor in set(received) - set(self._children):
            os.close(descriptor)

    def _fork(self, packet: bytes, given: forks.Descriptors) -> None:
        try:
            pid = os.fork()
        except OSError as error:
            _tell(given.lifeline, -(error.errno or 1))
            return
        if pid == 0:
            self._become_worker(packet, given)
        self._children[given.lifeline] = _Child(pid, given.lifeline)
        self._poller.register(given.lifeline, select.POLLIN)

    def _become_worker(self, packet: bytes, given: forks.Descriptors) -> NoReturn:
        try:
            data_limit, address = forks.REQUEST.unpack(packet)
            self._tie()
            os.setpgid(0, 0)
            self._leave_server(given)
            for kind, limit in (resource.RLIMIT_DATA, data_limit), (resource.RLIMIT_CORE, 0):
                with contextlib.suppress(OSError, ValueError):
                    resource.setrlimit(kind, (limit, limit))
            work(address.decode(), given.shelf)
        except BaseException as error:
            sys.excepthook(type(error), error, error.__traceback__)
        finally:
            os._exit(1)

    def _leave_server(self, given: forks.Descriptors) -> None:
        """Keep nothing of the server or of its other children."""
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for standard, descriptor in enumerate((given.gate, given.output, given.output)):
            os.dup2(descriptor, standard)
        os.set_inheritable(given.shelf, False)
        self._requests.close()
        for descriptor in {*given, *self._children, self._exits, self._wakeup} - {given.shelf}:
            os.close(descriptor)


def main() -> NoReturn:
    _close_inherited()
    _preload(*_AT_START)
    _Server().run()
    os._exit(0)


def _preload(*modules: str) -> None:
    for module in modules:
        with contextlib.suppress(Exception):  # The worker that needs it will report the cause.
            importlib.import_module(module)
    gc.freeze()  # A collection in a worker would copy every page that it visits.


def _close_inherited() -> None:
    for descriptor in map(int, os.listdir("/proc/self/fd")):
        if descriptor > forks.SERVER_FD:
            with contextlib.suppress(OSError):
                os.close(descriptor)
