"""The life of a worker: it prepares a task, runs one solver or certifies, as it is commanded."""

import gc
import mmap
import os
import resource
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import NoReturn

import zmq

from aspland.protocol import reports
from aspland.protocol.shortages import lacks_thread_or_process
from aspland.solvers import registry
from aspland.solvers.session import LiftedSession, Link, NumericSession, Session, Stop
from aspland.solvers.worker.shelf import Shelf

_USUAL_STACK_BYTES = 8 << 20


class SocketLink:
    def __init__(self, endpoint: str) -> None:
        self._socket = zmq.Context().socket(zmq.PAIR)
        self._socket.setsockopt(zmq.SNDHWM, 0)
        self._socket.setsockopt(zmq.RCVHWM, 0)
        os.read(0, 1)  # Standard input ends when the supervisor has bound the address.
        self._socket.connect(endpoint)
        self.cancelled = False

    def send(self, report: reports.Report) -> None:
        self._socket.send(reports.encode(report))

    def receive(self) -> reports.Command:
        command = reports.decode_command(self._socket.recv())
        self.cancelled |= isinstance(command, reports.Cancel)
        return command

    def pending(self) -> Iterator[reports.Command]:
        while self._socket.poll(0):
            yield self.receive()


def _obey(link: SocketLink, shelf: Shelf) -> None:
    """The collector is off at first: a task is millions of small objects, and has no cycles."""
    command = link.receive()
    if isinstance(command, reports.Prepare):
        from aspland.solvers.worker.prepare import prepare  # Here a failure can be reported.

        prepare(shelf.spec(command.spec), command, link, shelf)
    elif isinstance(command, reports.Start):
        _run_collecting(solver_call(command, link, shelf))
    elif isinstance(command, reports.Certify):
        from aspland.solvers.worker.certify import certify  # Few jobs need it.

        _run_collecting(partial(certify, shelf.spec(command.spec), command, link))


def _run_collecting(search: Callable[[], None]) -> None:
    gc.freeze()
    gc.enable()
    search()


def solver_call(start: reports.Start, link: Link, shelf: Shelf) -> Callable[[], None]:
    """The solver, bound to a session with the form of the task that it takes."""
    if start.inspector is not None:
        link = shelf.inspector(start.inspector).guarding(link)
    if start.ranking is not None:
        from aspland.solvers.planners.ranking.solver import rank  # Few jobs need it.

        session = Session(shelf.grounded(start.task), link, start.memory_limit)
        return partial(rank, session, start.ranking)
    solver = registry.resolve([start.solver])[start.solver]
    if solver.lifted:
        return partial(
            solver.load(), LiftedSession(shelf.lifted(start.task), link, start.memory_limit)
        )
    if start.solver in registry.NUMERIC:
        numeric = NumericSession(shelf.numeric(start.task), link, start.memory_limit)
        return partial(solver.load(), numeric)
    task = shelf.grounded(start.task)
    return partial(solver.load(), Session(task, link, start.memory_limit, start.copy))


def _after_failure(error: Exception) -> reports.Ended:
    """A thread also fails to start if our own limit on memory leaves no room for its stack."""
    shortage = lacks_thread_or_process(error)
    if shortage and not _has_room_for_a_stack():
        return reports.Ended("memout")
    return reports.Ended("crashed", f"{type(error).__name__}: {error}", shortage)


def _has_room_for_a_stack() -> bool:
    size = max(resource.getrlimit(resource.RLIMIT_STACK)[0], _USUAL_STACK_BYTES)
    try:
        mmap.mmap(-1, size, mmap.MAP_PRIVATE).close()
    except OSError:
        return False
    return True


def work(address: str, shelf: int) -> NoReturn:
    link = SocketLink(address)
    link.send(reports.Hello())
    ending = reports.Ended("finished")
    try:
        _obey(link, Shelf(shelf))
    except Stop as stop:
        ending = reports.Ended("finished", str(stop))
    except MemoryError:
        ending = reports.Ended("memout")
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        ending = _after_failure(error)
    link.send(ending)
    # Stay until the supervisor has read everything. Then skip the slow freeing of a large program.
    while not link.cancelled:
        link.receive()
    os._exit(0)
