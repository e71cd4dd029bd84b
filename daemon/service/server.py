"""The daemon: its parts put together, from taking the state folder to an orderly stop."""

import contextlib
import fcntl
import os
import signal
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon.schema import NewerStore
from aspland.daemon.service.config import Config, ConfigError
from aspland.daemon.service.dispatcher import Dispatcher
from aspland.daemon.service.handlers import Handlers
from aspland.daemon.service.listeners import listen
from aspland.daemon.service.notify import feed_watchdog, notify
from aspland.daemon.storage.write_behind import WriteBehindStore

STORE_NAME = "jobs.sqlite"


async def serve(config: Config, log: FilteringBoundLogger) -> None:
    """Serve until SIGTERM or SIGINT. Raises ConfigError if the daemon cannot start."""
    folder = Path(config.state_dir).expanduser()
    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(trio.open_signal_receiver(signal.SIGTERM, signal.SIGINT))
        stack.enter_context(_exclusively(folder))
        listeners = stack.enter_context(listen(config))
        try:
            store = WriteBehindStore(folder / STORE_NAME, log, listeners.publish)
        except (sqlite3.Error, NewerStore) as error:
            raise ConfigError(f"cannot open {folder / STORE_NAME}: {error}") from None
        stack.callback(store.close)
        dispatcher = Dispatcher(config, store, log)
        handlers = Handlers(config, store, dispatcher, listeners, log)
        dispatcher.recover()
        async with trio.open_nursery() as nursery:
            nursery.start_soon(store.keep_writing)
            nursery.start_soon(store.keep_expiring, config.expire_after_days)
            nursery.start_soon(listeners.admit, log)
            nursery.start_soon(dispatcher.run)
            nursery.start_soon(handlers.run)
            log.info(
                "daemon ready",
                endpoint=listeners.endpoint,
                events=listeners.events_endpoint,
                state_dir=str(folder),
                cores=config.cores,
                memory=config.memory,
                queued=dispatcher.queued,
                daemon=handlers.instance,
            )
            notify("READY=1")
            nursery.start_soon(feed_watchdog)
            number = await anext(signals)
            notify("STOPPING=1")
            log.info("daemon stopping", signal=signal.Signals(number).name)
            nursery.cancel_scope.cancel()
        await store.flush()
        log.info("daemon stopped", queued=dispatcher.queued, problem=store.problem)


@contextlib.contextmanager
def _exclusively(folder: Path) -> Iterator[None]:
    """The kernel drops the lock with the process, so a crash leaves none behind."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
    except OSError as error:
        raise ConfigError(f"cannot use the state folder {folder}: {error.strerror}") from None
    try:
        try:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise ConfigError(f"another daemon is using the state folder {folder}") from None
        yield
    finally:
        os.close(lock)
