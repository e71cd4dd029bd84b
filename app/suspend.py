"""Ctrl-Z. Solvers have process groups of their own, so the terminal does not stop them for us."""

import contextlib
import os
import signal
import weakref
from collections.abc import AsyncIterator
from pathlib import Path

import trio

from aspland.daemon.job.local import first_leaf
from aspland.daemon.job.supervisor import Supervisor

_SETTLE_SECONDS = 1.0
"""A worker that is just starting is not stopped, but it idles. We wait no longer for it."""

_LOOK_SECONDS = 0.005


class Suspender:
    """Give `add` to `run_job` as `on_start`."""

    def __init__(self) -> None:
        self._jobs = weakref.WeakSet[Supervisor]()
        self._suspending = False

    def add(self, job: Supervisor) -> None:
        self._jobs.add(job)
        if self._suspending:
            job.pause()

    async def run(self, task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED) -> None:
        with trio.open_signal_receiver(signal.SIGTSTP) as signals:
            task_status.started()
            async for _ in signals:
                await self._suspend()

    async def _suspend(self) -> None:
        self._suspending = True
        for job in self._jobs:
            job.pause()
        try:
            with trio.move_on_after(_SETTLE_SECONDS):
                while not _workers_stopped():
                    await trio.sleep(_LOOK_SECONDS)
            _stop_until_continued()
        finally:
            self._suspending = False
            for job in self._jobs:
                job.resume()


@contextlib.asynccontextmanager
async def suspendable() -> AsyncIterator[Suspender]:
    """For the main thread. The time that jobs spend stopped does not count against their limits."""
    suspender = Suspender()
    try:
        async with trio.open_nursery() as nursery:
            if signal.getsignal(signal.SIGTSTP) != signal.SIG_IGN:
                await nursery.start(suspender.run)
            yield suspender
            nursery.cancel_scope.cancel()
    except BaseExceptionGroup as group:
        raise first_leaf(group) from None


def _stop_until_continued() -> None:
    """Unlike SIGSTOP, this does nothing where no shell is left to continue us."""
    handler = signal.signal(signal.SIGTSTP, signal.SIG_DFL)
    try:
        signal.raise_signal(signal.SIGTSTP)
    finally:
        signal.signal(signal.SIGTSTP, handler)


def _workers_stopped() -> bool:
    """They are the children of the fork server, which passes our signals on."""
    workers = [pid for server in _children(str(os.getpid())) for pid in _children(server)]
    return all(_state(pid) in "TtZX" for pid in workers)


def _children(pid: str) -> list[str]:
    try:
        return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return []


def _state(pid: str) -> str:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except (OSError, IndexError):
        return "X"
