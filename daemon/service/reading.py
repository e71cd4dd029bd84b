"""Reads requests of any size without holding up the others."""

import contextlib
import socket
import subprocess
import sys
from collections.abc import Iterator

import msgspec
import trio

from aspland.protocol import intake, wire
from aspland.protocol.intake import Intake
from aspland.protocol.service import Refused
from aspland.protocol.shortages import is_shortage

_LARGE = 512 << 10
"""Up to here, reading takes a few milliseconds: far less than starting a process for it."""

_PROCESSES = 2
_HELD_MESSAGES = 8
_HELD_BESIDES = 64 << 20


class RequestReader:
    def __init__(self, max_message_size: int) -> None:
        self._max_size = max_message_size
        self._room = _HELD_MESSAGES * max_message_size + _HELD_BESIDES
        self._processes = trio.CapacityLimiter(_PROCESSES)

    @contextlib.contextmanager
    def holding(self, size: int) -> Iterator[None]:
        """Count a message as in memory. Raises Refused if it is too large, or one too many."""
        if size > self._max_size:
            raise wire.too_large(self._max_size)
        if size > max(self._room, wire.SMALL_MESSAGE):
            limit = f"the limit of {_HELD_MESSAGES} times max_message_size"
            raise Refused("limit", f"the requests that wait to be stored are at {limit}", True)
        self._room -= size
        try:
            yield
        finally:
            self._room += size

    async def read(self, frame: memoryview) -> tuple[Intake, bytes]:
        """As `intake.read`. Raises Refused if the node cannot do it now."""
        if len(frame) <= _LARGE:
            return intake.read(bytes(frame))
        try:
            return await trio.to_thread.run_sync(
                _read_in_process, frame, limiter=self._processes, abandon_on_cancel=True
            )
        except (OSError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and not is_shortage(error):
                raise
            message = f"the node is at a limit, and could not read a large request: {error}"
            raise Refused("limit", message, retry=True) from None


def _read_in_process(frame: memoryview) -> tuple[Intake, bytes]:
    """The process ends when its link closes, so it does not outlive the daemon."""
    ours, theirs = socket.socketpair()
    with ours, theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", intake.__name__],
            stdin=theirs.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        theirs.close()
        try:
            intake.send_block(ours, frame)
            found = msgspec.json.decode(intake.receive_block(ours), type=Intake)
            return found, intake.receive_block(ours)
        finally:
            process.kill()
            process.wait()
