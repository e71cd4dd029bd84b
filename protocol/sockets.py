"""ZeroMQ sockets under trio."""

from types import TracebackType
from typing import Self

import trio
import zmq


class TrioSocket:
    """Wraps a socket for one receiving task. Any task of the same thread may send.

    `zmq.FD` is edge-triggered, and a send may swallow the edge of an incoming message. So every
    send wakes the receiver, which looks at `EVENTS` again.
    """

    def __init__(self, kind: int, context: "zmq.Context[zmq.Socket[bytes]] | None" = None) -> None:
        self.raw = (context or zmq.Context.instance()).socket(kind)
        self.raw.setsockopt(zmq.LINGER, 0)
        self._waiting = trio.CancelScope()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.raw.close()

    def send(self, *frames: bytes) -> bool:
        """Queue a message without blocking. Returns False if the socket cannot take it."""
        try:
            self.raw.send_multipart(frames, zmq.NOBLOCK)
        except zmq.Again:
            return False
        finally:
            self._waiting.cancel()
        return True

    async def readable(self) -> None:
        """Wait until a message can be taken without blocking."""
        await trio.lowlevel.checkpoint()
        while not int(self.raw.getsockopt(zmq.EVENTS)) & zmq.POLLIN:
            with trio.CancelScope() as self._waiting:
                await trio.lowlevel.wait_readable(int(self.raw.getsockopt(zmq.FD)))

    async def receive(self) -> list[bytes]:
        """The frames of the next message. Cancellation loses no message."""
        await self.readable()
        return self.raw.recv_multipart(zmq.NOBLOCK)
