"""One socket that carries many calls at once, with replies matched to requests by their ids."""

import itertools
import threading
from collections import deque
from dataclasses import dataclass, field

import msgspec
import trio
import zmq
from msgspec.structs import replace

from aspland.client.errors import NoDaemon, SlowDaemon
from aspland.protocol import wire
from aspland.protocol.service import Hello, Refusal, Request, Wait
from aspland.trio_thread import call_in

_PULSE_SECONDS = 1.0
"""How often a quiet daemon is asked whether it is there: once for all calls."""

_PULSE = msgspec.json.encode(Hello(id="pulse"))

_BYTES_A_SECOND = 1 << 20
"""The slowest upload that is not held against the daemon."""

_REPEATABLE_BYTES = 64 << 10
"""A daemon may drop a reply. Asking again costs it little only if the request is this small."""

_BURST = 256
"""Messages each way before other tasks get a turn."""


class _Head(msgspec.Struct):
    """What routes a reply. The caller decodes the rest."""

    id: str
    daemon: str
    error: Refusal | None = None


@dataclass(eq=False)
class _Call:
    """`due` is when the daemon should reply at the latest, which for a wait is not at once."""

    request: Request
    frame: bytes
    started: float
    due: float
    sent: float | None = None
    repeats: int = 0
    outcome: bytes | Exception | None = None
    over: trio.Event = field(default_factory=trio.Event)

    def frame_at(self, now: float) -> bytes:
        """A wait that is sent late, or again, asks only for the rest of its time."""
        if isinstance(self.request, Wait):
            return msgspec.json.encode(replace(self.request, timeout=max(0, self.due - now)))
        return self.frame


class Channel:
    """For one thread. Requests are safe to repeat, so a new connection gets all unanswered ones.

    Only the pump touches the socket. It is a system task that lives while there are calls, so it
    depends on no caller's cancellation, and each `trio.run` of a blocking client has its own.
    """

    def __init__(self, socket: zmq.Socket[bytes], endpoint: str, timeout: float) -> None:
        # The socket is then writable exactly while it is connected, and queues nothing otherwise.
        socket.setsockopt(zmq.IMMEDIATE, 1)
        socket.setsockopt(zmq.SNDHWM, 0)
        socket.setsockopt(zmq.RCVHWM, 0)
        socket.connect(endpoint)
        self._socket = socket
        self._thread = threading.current_thread()
        self._endpoint = endpoint
        self._timeout = timeout
        self._ids = itertools.count()
        self._calls: dict[str, _Call] = {}
        self._unsent: deque[str] = deque()
        self._wake = trio.CancelScope()
        self._pumping = self._pulse_out = False
        self._heard = self._served = 0.0
        self.daemon = ""
        self.connected = self.closed = False

    def close(self) -> None:
        """Calls that are under way still get their replies."""
        call_in(self._thread, self._close)

    def _close(self) -> None:
        self.closed = True
        if not self._pumping:
            self._socket.close()

    async def exchange(self, request: Request, max_size: int | None = None) -> bytes:
        """The frame of the reply. Raises NoDaemon, or Refused if the request is too large."""
        request = replace(request, id=str(next(self._ids)))
        frame = msgspec.json.encode(request)
        if max_size is not None and len(frame) > max_size:
            raise wire.too_large(max_size)
        now = trio.current_time()
        call = _Call(request, frame, now, now + getattr(request, "timeout", 0))
        self._calls[request.id] = call
        try:
            self._unsent.append(request.id)
            if not self._pumping:
                trio.lowlevel.spawn_system_task(self._pump)
                self._pumping = True
            self._wake.cancel()
            await call.over.wait()
        finally:
            self._calls.pop(request.id, None)
            if not self._calls:
                self._wake.cancel()
        if isinstance(call.outcome, Exception):
            raise call.outcome
        assert call.outcome is not None
        return call.outcome

    async def _pump(self) -> None:
        # Each run of trio has a clock of its own, so no time carries over from the last.
        self._heard = self._served = reviewed = trio.current_time()
        interval = min(_PULSE_SECONDS, self._timeout / 4)
        try:
            while self._calls:
                self._receive()
                self._send()
                if (now := trio.current_time()) >= reviewed + interval:
                    self._review(now, now - reviewed - interval)
                    reviewed = now
                await self._rest(reviewed + interval)
        except Exception as error:  # From a system task, it would end the caller's whole program.
            for call in list(self._calls.values()):
                self._end(call, NoDaemon(f"no daemon at {self._endpoint} ({error})"))
        finally:
            self._pumping = False
            self._unsent.clear()
            if self.closed:
                self._socket.close()

    async def _rest(self, until: float) -> None:
        """`zmq.FD` signals only changes, so it is of use only once nothing is left to do."""
        ready = self._ready()
        if ready & zmq.POLLIN or (self.connected and self._unsent) or not self._calls:
            await trio.lowlevel.checkpoint()
            return
        with trio.move_on_at(until) as self._wake:
            await trio.lowlevel.wait_readable(int(self._socket.getsockopt(zmq.FD)))

    def _ready(self) -> int:
        """What the socket can do now. Notices a lost connection."""
        ready = int(self._socket.getsockopt(zmq.EVENTS))
        if self.connected and not ready & zmq.POLLOUT:
            self._start_over()
        self.connected = bool(ready & zmq.POLLOUT)
        return ready

    def _start_over(self) -> None:
        self._unsent = deque(self._calls)
        self._pulse_out = False
        self.daemon = ""
        for call in self._calls.values():
            call.sent = None

    def _send(self) -> None:
        for _ in range(min(_BURST, len(self._unsent))):
            if not self._ready() & zmq.POLLOUT or not self._unsent:
                return
            if (call := self._calls.get(self._unsent.popleft())) is not None:
                call.sent = trio.current_time()
                self._put(call.frame_at(call.sent))

    def _put(self, frame: bytes) -> None:
        try:
            self._socket.send(frame, zmq.NOBLOCK, copy=False)
        except zmq.Again:
            self._start_over()

    def _receive(self) -> None:
        for _ in range(_BURST):
            if not self._ready() & zmq.POLLIN:
                return
            self._route(self._socket.recv_multipart(zmq.NOBLOCK)[-1])

    def _route(self, frame: bytes) -> None:
        head = msgspec.json.decode(frame, type=_Head)
        if self.daemon not in ("", head.daemon):
            self._start_over()  # It restarted between two of our looks at the connection.
        self.daemon, self._heard, self._pulse_out = head.daemon, trio.current_time(), False
        call = self._calls.get(head.id)
        if not head.id and head.error is not None:
            # Only its size can keep the daemon from reading the id of a request of ours.
            call = max(self._calls.values(), key=lambda call: len(call.frame), default=None)
        if call is not None:
            if not isinstance(call.request, Wait):
                self._served = self._heard
            self._end(call, frame)

    def _end(self, call: _Call, outcome: bytes | Exception) -> None:
        del self._calls[call.request.id]
        call.outcome = outcome
        call.over.set()

    def _review(self, now: float, late: float) -> None:
        """Give up calls, repeat those whose reply may be lost, and ask for a sign of life."""
        if late > _PULSE_SECONDS:
            # We were stopped or starved, and asked nothing: the silence is not the daemon's.
            self._heard = self._served = now
        calls = list(self._calls.values())
        upload = sum(len(call.frame) for call in calls if call.sent is not None) / _BYTES_A_SECOND
        long_ago = now - self._timeout - upload
        for call in calls:
            # A daemon that is working through our other requests is not late with this one.
            overdue = max(call.due, self._served) < long_ago
            if overdue or max(call.started, self._heard) < long_ago:
                self._end(call, self._no_reply())
            elif self._worth_repeating(call, now):
                call.sent, call.repeats = None, call.repeats + 1
                self._unsent.append(call.request.id)
        if self.connected and not self._pulse_out:
            self._pulse_out = True
            self._put(_PULSE)

    def _worth_repeating(self, call: _Call, now: float) -> bool:
        if call.sent is None or len(call.frame) > _REPEATABLE_BYTES or self._pulse_out:
            return False
        return now > max(call.sent, call.due) + self._timeout / 3 * 2.0**call.repeats

    def _no_reply(self) -> NoDaemon:
        silence = f"the daemon at {self._endpoint} has not answered for {self._timeout:g} s"
        if self.connected:
            return SlowDaemon(f"{silence}, although it is still connected")
        return NoDaemon(silence)
