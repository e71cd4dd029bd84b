"""The daemon: its parts put together, from taking the state folder to an orderly stop."""

import contextlib
import fcntl
import os
import signal
import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path

import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon.schema import NewerStore
from aspland.daemon.service.config import Config, ConfigError
from aspland.daemon.service.dispatcher import Dispatcher
from aspland.daemon.service.handlers import Handlers
from aspland.daemon.service.listeners import listen
from aspland.daemon.service.notify import feed_watchdog, notify
from aspland.daemon.storage.errors import DamagedStore
from aspland.daemon.storage.mounts import network_file_system
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.protocol.events import Event

STORE_NAME = "jobs.sqlite"
_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


async def serve(config: Config, log: FilteringBoundLogger) -> bool:
    """Serve until SIGTERM or SIGINT. Returns whether everything is safely stored.

    Raises ConfigError if the daemon cannot start.
    """
    try:
        folder = Path(config.state_dir).expanduser()
    except RuntimeError:
        raise ConfigError(f"there is no home folder for state_dir {config.state_dir}") from None
    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(trio.open_signal_receiver(*_SIGNALS))
        stack.enter_context(_exclusively(folder))
        listeners = stack.enter_context(listen(config))
        store = _open_store(folder, log, listeners.publish)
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
            number = await _stop_signal(signals, log)
            notify("STOPPING=1")
            log.info("daemon stopping", signal=signal.Signals(number).name)
            nursery.cancel_scope.cancel()
        await store.flush()
        stored = not (store.unstored_jobs or store.damage)
        (log.info if stored else log.error)(
            "daemon stopped",
            queued=dispatcher.queued,
            problem=store.problem,
            unstored_jobs=store.unstored_jobs,
        )
        return stored


def _open_store(
    folder: Path, log: FilteringBoundLogger, publish: Callable[[Event], None]
) -> WriteBehindStore:
    path = folder / STORE_NAME
    if kind := network_file_system(folder):
        log.warning(
            "the store is on a network file system",
            kind=kind,
            advice="it can be damaged there; set state_dir to a local disk",
        )
    try:
        return WriteBehindStore(path, log, publish)
    except DamagedStore as damage:
        advice = "It is left as it is. See 'A damaged store' in docs/operating.md"
        raise ConfigError(f"cannot open {path}: {damage}. {advice}") from None
    except (sqlite3.Error, OSError, NewerStore) as error:
        raise ConfigError(f"cannot open {path}: {error}") from None


async def _stop_signal(signals: AsyncIterator[int], log: FilteringBoundLogger) -> int:
    while (number := await anext(signals)) == signal.SIGHUP:
        log.info("signal ignored", signal="SIGHUP", advice="restart to change the settings")
    return number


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
