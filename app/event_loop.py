"""Runs trio for a blocking call, without taking signals from the caller's own event loop."""

import queue
import signal
import sys
import threading
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import trio

T = TypeVar("T")


def run_blocking(work: Callable[[], Awaitable[T]]) -> T:
    """As `trio.run`, which takes over the one descriptor on which a process learns of signals."""
    return _run_as_guest(work) if _another_loop_awaits_signals() else trio.run(work)


def _another_loop_awaits_signals() -> bool:
    if threading.current_thread() is not threading.main_thread():
        return False
    if (asyncio := sys.modules.get("asyncio")) and asyncio._get_running_loop():
        return True
    # Python tells the descriptor only to one who replaces it, so this is the last resort.
    descriptor = signal.set_wakeup_fd(-1)
    signal.set_wakeup_fd(descriptor)
    return descriptor != -1


def _run_as_guest(work: Callable[[], Awaitable[T]]) -> T:
    """A guest leaves the descriptor alone. If a signal's handler raises, `work` is cancelled."""
    steps: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
    outcomes: list[Any] = []
    interruption: BaseException | None = None
    scope = trio.CancelScope()

    async def main() -> T | None:
        with scope:
            return await work()
        return None

    trio.lowlevel.start_guest_run(
        main,
        run_sync_soon_threadsafe=steps.put,
        done_callback=outcomes.append,
        host_uses_signal_set_wakeup_fd=True,
    )
    while not outcomes:
        try:
            step = steps.get()
        except BaseException as error:
            interruption = error
            scope.cancel()
        else:
            step()
    if interruption is not None:
        raise interruption
    result: T = outcomes[0].unwrap()
    return result
