"""One worker's process group: start it, signal it, measure it, end it. Linux only."""

import contextlib
import os
import signal
import socket
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple

import trio

from aspland.daemon.job.fork_server import fork_server
from aspland.protocol import forks

_PAGE = os.sysconf("SC_PAGE_SIZE")
_TICKS_A_SECOND = os.sysconf("SC_CLK_TCK")
_MAX_LINE = 4096
_RESERVED = 512 << 20
"""Room for memory that libraries map but do not touch."""

_PATIENCE_SECONDS = 1.0
_SERVER_ENDED = "the fork server ended"


class Usage(NamedTuple):
    """Of a process and its children: resident bytes, processor time, and whether any is stopped."""

    resident: int = 0
    seconds: float = 0.0
    stopped: bool = False


class Process:
    """A child of the fork server. Call `reap` in the end, whatever has happened.

    Signals go through the server, as only a parent knows that an id still means its child.
    """

    def __init__(self, address: str, memory_limit: int, shelf: int) -> None:
        self.pid = 0
        self._how: str | None = None
        with contextlib.ExitStack() as theirs, contextlib.ExitStack() as ours:
            self._lifeline, lifeline = _socket_pair(socket.SOCK_SEQPACKET, ours, theirs)
            self._gate, gate = _socket_pair(socket.SOCK_STREAM, ours, theirs)
            reading, writing = os.pipe()
            ours.callback(os.close, reading)
            theirs.callback(os.close, writing)
            # The supervisor watches resident memory. This stops a burst between two of its looks.
            request = forks.REQUEST.pack(memory_limit + _RESERVED, address.encode())
            fork_server.request(request, forks.Descriptors(lifeline, gate, writing, shelf))
            ours.pop_all()
        self._output = trio.lowlevel.FdStream(reading)

    async def started(self) -> None:
        """Wait until `pid` is known. Raises OSError."""
        if (pid := await self._receive()) is None:
            raise OSError(": ".join(filter(None, (_SERVER_ENDED, fork_server.last_words()))))
        if pid < 0:
            raise OSError(-pid, os.strerror(-pid))
        self.pid = pid

    def open_gate(self) -> None:
        """Let the process connect. Had it tried too early, it would have to wait for a retry."""
        with contextlib.suppress(OSError):
            self._gate.shutdown(socket.SHUT_WR)

    def signal(self, number: signal.Signals) -> None:
        with contextlib.suppress(OSError):
            self._lifeline.send(forks.NUMBER.pack(number))

    async def lines(self) -> AsyncIterator[str]:
        """What the process prints, until it and its children have closed their output."""
        rest = b""
        async for chunk in self._output:
            *complete, rest = (rest + chunk).split(b"\n")
            for line in complete:
                yield line[:_MAX_LINE].decode(errors="replace")
            rest = rest[:_MAX_LINE]
        if rest:
            yield rest.decode(errors="replace")

    async def wait(self) -> None:
        """Wait for the exit. The rest of the group can still be killed afterwards."""
        if self._how is not None:
            return
        if (code := await self._receive()) is None:
            self._how = _SERVER_ENDED
        else:
            self._how = f"exit code {code}" if code >= 0 else f"signal {signal.strsignal(-code)}"

    async def reap(self) -> str:
        """Kill the group, whatever cancels the caller, and say how the process ended."""
        with trio.CancelScope(shield=True), self._lifeline, self._gate:
            if self.pid:
                self.signal(signal.SIGKILL)
                await self.wait()
            self._lifeline.shutdown(socket.SHUT_WR)
            # The server may not even have forked yet. It closes its end when it has reaped.
            while await self._receive() is not None:
                pass
            await self._output.aclose()
        return self._how or "it never started"

    async def _receive(self) -> int | None:
        """The server's next number, or None if there will be no more."""
        while True:
            with trio.move_on_after(_PATIENCE_SECONDS):
                await trio.lowlevel.wait_readable(self._lifeline)
                break
            fork_server.resume()
        try:
            packet = self._lifeline.recv(forks.NUMBER.size)
        except ConnectionError:
            return None
        return forks.NUMBER.unpack(packet)[0] if packet else None

    def inspect(self) -> Usage:
        pages, ticks, stopped = 0, 0, False
        pending = [str(self.pid)] if self.pid and self._how is None else []
        while pending:
            pid = pending.pop()
            with contextlib.suppress(OSError, IndexError):
                fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
                pages += int(fields[21])
                ticks += int(fields[11]) + int(fields[12])
                stopped |= fields[0] == "T"
                pending += Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return Usage(pages * _PAGE, ticks / _TICKS_A_SECOND, stopped)


def _socket_pair(
    kind: int, ours: contextlib.ExitStack, theirs: contextlib.ExitStack
) -> tuple[socket.socket, int]:
    """Our end, which never blocks, and the other's descriptor. Each closes with its stack."""
    near, far = socket.socketpair(type=kind)
    near.setblocking(False)
    far.setblocking(True)
    return ours.enter_context(near), theirs.enter_context(far).fileno()
