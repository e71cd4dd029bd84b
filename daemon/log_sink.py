"""Where log lines go. Neither a log that fails nor a reader that stalls may hold up a job."""

import atexit
import contextlib
import os
import select
import stat
import threading
from collections.abc import Callable
from typing import TextIO

BUFFER_BYTES = 4 << 20
"""More rides out a longer stall of the reader, and costs memory."""

_FLUSH_SECONDS = 1.0
"""How long an exit waits for the reader."""


class _Direct:
    """For a file, which has no reader to wait for. It keeps every line even if we are killed."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def msg(self, line: str) -> None:
        with contextlib.suppress(OSError, ValueError):
            self._stream.write(f"{line}\n")
            self._stream.flush()

    debug = info = warning = error = critical = msg


class _Buffered:
    """A thread writes to the bare descriptor, so it holds no lock that Python needs to exit."""

    def __init__(self, stream: TextIO, notice: Callable[[int], str]) -> None:
        self._descriptor = os.dup(stream.fileno())
        self._encoding = stream.encoding
        self._notice = notice
        self._changed = threading.Condition()
        self._waiting = bytearray()
        self._dropped = 0
        self._busy = self._given_up = False
        threading.Thread(target=self._keep_writing, name="log", daemon=True).start()

    def msg(self, line: str) -> None:
        with self._changed:
            if len(self._waiting) >= BUFFER_BYTES:
                self._dropped += 1
            else:
                self._waiting += self._encode(line)
                self._busy = True
                self._changed.notify_all()

    debug = info = warning = error = critical = msg

    def flush(self) -> None:
        """A reader that has used up our patience gets no more until it reads again."""
        with self._changed:
            if not self._given_up:
                self._given_up = not self._changed.wait_for(lambda: not self._busy, _FLUSH_SECONDS)

    def _encode(self, line: str) -> bytes:
        return f"{line}\n".encode(self._encoding, "backslashreplace")

    def _keep_writing(self) -> None:
        while True:
            with self._changed:
                self._busy, self._given_up = bool(self._waiting), False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._waiting)
                lines, self._waiting = self._waiting, bytearray()
                dropped, self._dropped = self._dropped, 0
            if dropped:
                lines += self._encode(self._notice(dropped))
            with contextlib.suppress(OSError):
                self._write(memoryview(lines))

    def _write(self, rest: memoryview) -> None:
        while rest:
            try:
                rest = rest[os.write(self._descriptor, rest) :]
            except BlockingIOError:
                room = select.poll()
                room.register(self._descriptor, select.POLLOUT)
                room.poll()


_buffers: list[_Buffered] = []


def open_sink(stream: TextIO, notice: Callable[[int], str]) -> _Direct | _Buffered:
    """`notice` makes the line that stands in for a number of dropped ones."""
    with contextlib.suppress(OSError, ValueError):
        if not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
            _buffers.append(_Buffered(stream, notice))
            return _buffers[-1]
    return _Direct(stream)


@atexit.register
def flush_logs() -> None:
    """Wait briefly for the lines so far, before an exit or other output that should follow them."""
    for buffer in _buffers:
        buffer.flush()
