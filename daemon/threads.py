"""Blocking work of the daemon, which must get done even if the node has no thread to spare."""

from collections.abc import Callable
from typing import TypeVar

import trio

from aspland.protocol.shortages import lacks_thread_or_process

T = TypeVar("T")


async def in_thread(work: Callable[[], T], *, abandon_on_cancel: bool = False) -> T:
    """Without a thread, `work` holds up the event loop. Waiting could last as long as a job."""
    try:
        return await trio.to_thread.run_sync(work, abandon_on_cancel=abandon_on_cancel)
    except RuntimeError as error:
        if not lacks_thread_or_process(error):
            raise
    return work()
