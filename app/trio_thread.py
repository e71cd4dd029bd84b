"""Lets asyncio await our trio code, which then runs in one background thread of the process.

A guest run would need no thread, but a thread has room for only one run of trio, so blocking calls
would fail beside it. Outside the main thread, trio also leaves the caller's signals alone.
"""

import contextlib
import contextvars
import functools
import os
import queue
import sys
import threading
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, Generic, ParamSpec, TypeVar

import trio

P = ParamSpec("P")
T = TypeVar("T")
E = TypeVar("E")


def on_either_loop(
    function: Callable[P, Awaitable[T]],
) -> Callable[P, Coroutine[Any, Any, T]]:
    """Decorates a trio function, so that asyncio can await it too."""

    @functools.wraps(function)
    async def call(*arguments: P.args, **options: P.kwargs) -> T:
        return await run_on_trio(lambda _: function(*arguments, **options))

    return call


async def run_on_trio(
    work: Callable[[Callable[[E], None] | None], Awaitable[T]],
    callback: Callable[[E], None] | None = None,
) -> T:
    """As `await work(callback)`, with `callback` on the caller's loop.

    If the caller is cancelled or `callback` raises, `work` is cancelled and has ended before that
    propagates.
    """
    if not _under_asyncio():
        return await work(callback)
    return await _Call(work, callback).run()


def call_in(thread: threading.Thread, function: Callable[[], None]) -> None:
    """Call `function`, which must not raise, on a socket that `thread` uses.

    The background thread may be using it right now, so it gets to make the call, before any later
    work. Other threads are the caller's own business.
    """
    if thread is _background.thread and thread is not threading.current_thread():
        _background.token().run_sync_soon(function)
    else:
        function()


def _under_asyncio() -> bool:
    # A blocking call in a coroutine runs trio on top of asyncio, so trio is asked first.
    with contextlib.suppress(RuntimeError):
        trio.lowlevel.current_task()
        return False
    asyncio = sys.modules.get("asyncio")
    return asyncio is not None and asyncio._get_running_loop() is not None


class _Call(Generic[E, T]):
    """`run` is the half on the caller's loop, and `_work_and_report` the half under trio."""

    _result: T

    def __init__(
        self,
        work: Callable[[Callable[[E], None] | None], Awaitable[T]],
        callback: Callable[[E], None] | None,
    ) -> None:
        import asyncio

        self._work = work
        self._callback = callback
        self._loop = asyncio.get_running_loop()
        self._news = asyncio.Event()
        self._reports: queue.SimpleQueue[E] = queue.SimpleQueue()
        self._scope = trio.CancelScope()
        self._error: BaseException | None = None
        self._over = False

    async def run(self) -> T:
        token = _background.token()
        token.run_sync_soon(self._spawn, contextvars.copy_context())
        try:
            await self._follow()
        except GeneratorExit:  # The caller's loop is gone, and nothing can be awaited.
            token.run_sync_soon(self._scope.cancel)
            raise
        except BaseException:
            token.run_sync_soon(self._scope.cancel)
            await self._outlast()
            raise
        if self._error is not None:
            raise self._error
        return self._result

    async def _follow(self) -> None:
        while not (self._over and self._reports.empty()):
            await self._next_news()
            for _ in range(self._reports.qsize()):  # No more, or a slow callback starves the loop.
                assert self._callback is not None
                self._callback(self._reports.get())

    async def _outlast(self) -> None:
        """A second cancellation must not cut the clean-up short."""
        import asyncio

        while not self._over:
            with contextlib.suppress(asyncio.CancelledError):
                await self._next_news()

    async def _next_news(self) -> None:
        await self._news.wait()
        self._news.clear()

    def _spawn(self, context: contextvars.Context) -> None:
        trio.lowlevel.spawn_system_task(self._work_and_report, context=context)

    async def _work_and_report(self) -> None:
        try:
            with self._scope:
                self._result = await self._work(None if self._callback is None else self._report)
        except BaseException as error:  # From a system task, it would end every other call.
            self._error = error
        self._over = True
        self._wake_caller()

    def _report(self, value: E) -> None:
        self._reports.put(value)
        self._wake_caller()

    def _wake_caller(self) -> None:
        try:
            self._loop.call_soon_threadsafe(self._news.set)
        except RuntimeError:  # The loop is closed, so nobody waits for the rest.
            self._scope.cancel()


class _Background:
    """Starts on first use and stays, so that a client keeps its socket from call to call."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """A forked copy of this process has none of its threads."""
        self.thread: threading.Thread | None = None
        self._token: trio.lowlevel.TrioToken | None = None
        self._lock = threading.Lock()

    def token(self) -> trio.lowlevel.TrioToken:
        with self._lock:
            self._token = self._token or self._start()
            return self._token

    def _start(self) -> trio.lowlevel.TrioToken:
        started: queue.SimpleQueue[trio.lowlevel.TrioToken | Exception] = queue.SimpleQueue()

        async def idle() -> None:
            started.put(trio.lowlevel.current_trio_token())
            await trio.sleep_forever()

        def run() -> None:
            try:
                trio.run(idle)
            except OSError as error:  # It has no descriptors to start with.
                started.put(error)

        self.thread = threading.Thread(target=run, name="aspland", daemon=True)
        self.thread.start()
        if isinstance(token := started.get(), Exception):
            raise token
        return token


_background = _Background()
os.register_at_fork(after_in_child=_background.forget)
