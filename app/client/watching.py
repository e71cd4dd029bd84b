"""Follow events without losing any: subscribe, then fetch from the store whatever was missed."""

import threading
from collections import deque
from typing import Self

import msgspec
import trio
import zmq

from aspland.client.connection import Connection
from aspland.protocol import service
from aspland.protocol.events import KINDS, Event, StateChanged
from aspland.protocol.sockets import TrioSocket
from aspland.trio_thread import call_in, on_either_loop

_SILENCE_SECONDS = 0.5


class Watch:
    """The events of one job from its start to its end, or of all unfinished and future jobs.

    Each job's events come once and in order. Use it in a `with` block, which closes its socket.
    """

    def __init__(
        self, connection: Connection, job: str | None, kind: str | None, after: int
    ) -> None:
        if kind not in (None, *KINDS):
            raise ValueError(f"unknown kind '{kind}'; choose from {', '.join(KINDS)}")
        self._connection = connection
        self._job = job
        self._kind = kind
        self._seen = {job: after} if job else {}
        self._cursor: int | None = None
        self._ready: deque[Event] = deque()
        self._socket: TrioSocket | None = None
        self._thread = threading.current_thread()
        self._daemon: str | None = None
        self._over = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        call_in(self._thread, self._close)

    def _close(self) -> None:
        if self._socket is not None:
            self._socket.raw.close()
            self._socket = None

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Event:
        while not self._ready:
            if self._over:
                self.close()
                raise StopAsyncIteration
            await self._look_for_events()
        return self._ready.popleft()

    @on_either_loop
    async def _look_for_events(self) -> None:
        """They go to `_ready`: asyncio may cancel a call whose result is already on its way."""
        self._thread = threading.current_thread()
        if self._socket is None or self._daemon != self._connection.daemon:
            await self._subscribe()
        elif await self._listen(self._socket):
            return
        await (self._fetch_job(self._job) if self._job else self._fetch_all())

    async def _subscribe(self) -> None:
        self.close()
        if self._job is not None:
            # Topics and events carry the whole id, and we may have been given a prefix.
            found = await self._connection.call(service.GetStatus(job=self._job), service.Job)
            self._job, self._seen = found.job, {found.job: self._seen[self._job]}
        self._socket = self._connection.connect(zmq.SUB, await self._connection.events_endpoint())
        self._socket.raw.subscribe(f"job/{self._job}/" if self._job else "job/")
        self._daemon = self._connection.daemon

    async def _listen(self, socket: TrioSocket) -> bool:
        """Take the next published event. False means that the store must be asked."""
        with trio.move_on_after(_SILENCE_SECONDS):
            body = (await socket.receive())[-1]
            if self._job is not None:
                event = msgspec.json.decode(body, type=Event)
                if no_gap := event.seq <= self._seen[self._job] + 1:
                    self._take(event)
                return no_gap
            # Across jobs only the store's cursor shows a gap, so the message is just a signal.
            while socket.raw.poll(0):
                socket.raw.recv_multipart()
        return False

    def _take(self, event: Event) -> None:
        if event.seq <= self._seen.get(event.job, 0):
            return
        if event.job in self._seen:
            self._seen[event.job] = event.seq
        if self._kind in (None, event.data.kind):
            self._ready.append(event)
        if isinstance(event.data, StateChanged) and event.data.state == "done":
            self._over = self._job is not None

    async def _fetch_job(self, job: str) -> None:
        """A gap in what the store has is for good: those events were lost with a damaged one."""
        while True:
            request = service.GetEvents(job=job, after=self._seen[job])
            history = await self._connection.call(request, service.History)
            for event in history.events:
                self._take(event)
            if self._seen[job] > history.job.seq:
                # A daemon that died with a full disk has lost events that it had published.
                self._seen[job] = history.job.seq - 1
            elif self._seen[job] == history.job.seq or not history.events:
                if history.job.state == "done":
                    await self._finish(history.job)
                return

    async def _finish(self, job: service.Job) -> None:
        if self._seen[job.job] < job.seq:  # The last event is lost, but the result is not.
            job = await self._connection.call(service.GetResult(job=job.job), service.Job)
            self._take(Event(job.job, job.seq, job.seconds, StateChanged("done", job.result)))
        self._over = self._job is not None

    async def _fetch_all(self) -> None:
        call = self._connection.call
        if self._cursor is None:
            cursor = (await call(service.GetFeed(), service.Feed)).cursor
            for job in await self._unfinished():
                self._seen.setdefault(job, 0)
                await self._fetch_job(job)
            self._cursor = cursor
        while (feed := await call(service.GetFeed(cursor=self._cursor), service.Feed)).events:
            for event in feed.events:
                self._take(event)
            self._cursor = feed.cursor
            if self._ready:
                return

    async def _unfinished(self) -> list[str]:
        found: dict[int, str] = {}
        for state in ("queued", "running"):
            request = service.ListJobs(state=state, limit=service.MAX_PAGE)
            while jobs := (await self._connection.call(request, service.Jobs)).jobs:
                found |= {job.number: job.job for job in jobs}
                request = msgspec.structs.replace(request, before=jobs[-1].number)
        return [found[number] for number in sorted(found)]
