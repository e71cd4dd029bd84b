"""Standard streams that are closed, full or unread must not cost a result."""

import os
import queue
import sys
import threading
from typing import TextIO

_BACKLOG_BYTES = 1 << 20
"""Progress that may wait for a stalled reader. More is dropped."""

_DRAIN_SECONDS = 1.0


def open_closed_streams() -> None:
    """Else the next file or socket would get a stream's number, and what we print there."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            discard(descriptor)
            setattr(sys, name, open(descriptor, "w" if descriptor else "r", closefd=False))  # noqa: SIM115


def discard(descriptor: int) -> None:
    """From now on, writing there succeeds and does nothing. So does Python's flush at exit."""
    if (null := os.open(os.devnull, os.O_RDWR)) != descriptor:
        os.dup2(null, descriptor)
        os.close(null)


class Background:
    """Writes to a stream from a thread, so that a reader who has stopped holds nothing up."""

    def __init__(self, stream: TextIO) -> None:
        self.encoding, self.isatty, self.fileno = stream.encoding, stream.isatty, stream.fileno
        self._backlog = queue.SimpleQueue[bytes | threading.Event]()
        self._taken = self._written = self._dropped = 0
        self._thread: threading.Thread | None = None

    def write(self, text: str) -> int:
        if self._taken - self._written > _BACKLOG_BYTES:
            self._dropped += 1
            return len(text)
        note = f"aspland: dropped {self._dropped} unread lines\n" if self._dropped else ""
        data = (note + text).encode(self.encoding, "backslashreplace")
        self._taken, self._dropped = self._taken + len(data), 0
        self._backlog.put(data)
        if self._thread is None:
            self._thread = threading.Thread(target=self._copy, daemon=True)
            self._thread.start()
        return len(text)

    def flush(self) -> None:
        """Never waits. `drain` does."""

    def drain(self) -> None:
        """Wait a moment for what was written, so that it comes before what is printed next."""
        if self._thread is not None:
            self._backlog.put(reached := threading.Event())
            reached.wait(_DRAIN_SECONDS)

    def _copy(self) -> None:
        # It goes past the stream's buffer, whose lock a blocked thread would hold at exit.
        while True:
            if isinstance(item := self._backlog.get(), threading.Event):
                item.set()
                continue
            rest = item
            while rest:
                try:
                    rest = rest[os.write(self.fileno(), rest) :]
                except OSError:
                    break
            self._written += len(item)
