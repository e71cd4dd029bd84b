"""A worker process: `python -m aspland.solvers.worker ENDPOINT SUPERVISOR_PID`.

It prepares a task or runs one solver, as the supervisor commands. It imports only what that needs.
"""

import contextlib
import gc
import os
import sys
from collections.abc import Iterator
from typing import NoReturn

import msgspec
import zmq

from aspland.protocol import reports
from aspland.solvers import registry
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.model import Task
from aspland.solvers.worker.children import die_with_parent


class SocketLink:
    def __init__(self, endpoint: str) -> None:
        self._socket = zmq.Context().socket(zmq.PAIR)
        self._socket.setsockopt(zmq.SNDHWM, 0)
        self._socket.setsockopt(zmq.RCVHWM, 0)
        self._socket.setsockopt(zmq.RECONNECT_IVL, 5)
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


def _work(link: SocketLink) -> None:
    command = link.receive()
    if isinstance(command, reports.Preload):
        with contextlib.suppress(registry.UnknownSolver, ImportError):
            next(iter(registry.resolve(command.solvers).values())).load()
        link.send(reports.Progress("preloaded"))
        command = link.receive()
    if isinstance(command, reports.Prepare):
        from aspland.solvers.worker.prepare import prepare

        # Preparation builds millions of small objects and no cycles to speak of.
        gc.disable()
        prepare(command.spec, link)
    elif isinstance(command, reports.Start):
        solve = registry.resolve([command.solver])[command.solver].load()
        task = msgspec.msgpack.decode(command.task, type=Task)
        gc.freeze()
        solve(Session(task, link, command.memory_limit))


def main() -> NoReturn:
    die_with_parent(int(sys.argv[2]))()
    link = SocketLink(sys.argv[1])
    link.send(reports.Hello())
    ending = reports.Ended("finished")
    try:
        _work(link)
    except Stop as stop:
        ending = reports.Ended("finished", str(stop))
    except MemoryError:
        ending = reports.Ended("memout")
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        ending = reports.Ended("crashed", f"{type(error).__name__}: {error}")
    link.send(ending)
    # Stay until the supervisor has read everything. Then skip the slow freeing of a large program.
    while not link.cancelled:
        link.receive()
    os._exit(0)


if __name__ == "__main__":
    main()
