"""Answers clients' requests."""

import os
import time
from pathlib import Path

import msgspec
import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon.service.config import Config
from aspland.daemon.service.dispatcher import Dispatcher
from aspland.daemon.service.listeners import MAX_ENVELOPE, MAX_WAITS, Listeners, Message
from aspland.daemon.service.reading import RequestReader
from aspland.daemon.service.submissions import Submissions
from aspland.daemon.service.subscriptions import vet_subscriptions
from aspland.daemon.service.users import Access
from aspland.daemon.storage.record import Record
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.protocol import features, service, wire
from aspland.protocol.release import RELEASE
from aspland.protocol.service import Refused
from aspland.protocol.text import format_size

_RECORDS_A_TURN = 200
_LOGGED_REFUSALS_A_MINUTE = 60


class Handlers:
    def __init__(
        self,
        config: Config,
        store: WriteBehindStore,
        dispatcher: Dispatcher,
        listeners: Listeners,
        log: FilteringBoundLogger,
    ) -> None:
        self.instance = os.urandom(8).hex()
        self._config = config
        self._store = store
        self._dispatcher = dispatcher
        self._listeners = listeners
        self._log = log
        self._started = time.monotonic()
        self._reader = RequestReader(config.max_message_size)
        self._submissions = Submissions(config, store, dispatcher, log)
        self._requests = self._refusals = self._waits = 0
        self._logged = (0, 0)

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            if self._config.job_access == "owner":
                events = self._listeners.events
                nursery.start_soon(vet_subscriptions, events, self._config, self._store)
            while True:
                nursery.start_soon(self._serve, await self._listeners.receive())
                self._requests += 1

    async def _serve(self, message: Message) -> None:
        request_id = wire.leading_id(message.body)
        data: msgspec.Struct | None = None
        access = Access(self._config, message.user)
        try:
            _check_envelope(message)
            with self._reader.holding(len(message.body)):
                intake, spec = await self._reader.read(message.body)
                request_id, request = intake.id, intake.request
                # The request's bytes need not stay in memory beside the spec's.
                message.body.release()
                if not isinstance(request, service.Hello | service.GetStats | None):
                    access.check_identified()
                if isinstance(request, service.Submit):
                    record = await self._submissions.submit(request, intake, spec, access)
                    data = self._snapshot(record)
            if request is not None and not isinstance(request, service.Submit):
                data = await self._answer(request, access)
            refusal = intake.refusal
        except Refused as error:
            refusal = error.refusal
        except Exception as error:
            self._log.exception("request failed")
            refusal = service.Refusal("internal", f"the daemon failed: {error!r}")
        if refusal is not None:
            self._note_refusal(refusal, message.user)
        reply = service.Reply(id=request_id, daemon=self.instance, data=data, error=refusal)
        self._listeners.requests.send(*message.envelope, msgspec.json.encode(reply))

    def _note_refusal(self, refusal: service.Refusal, user: str) -> None:
        self._refusals += 1
        minute = int(time.monotonic() // 60)
        self._logged = minute, self._logged[1] + 1 if self._logged[0] == minute else 1
        if self._logged[1] <= _LOGGED_REFUSALS_A_MINUTE:
            self._log.warning(
                "request refused", code=refusal.code, reason=refusal.message, user=user or None
            )

    async def _answer(self, request: service.AnyRequest, access: Access) -> msgspec.Struct:
        store, owner = self._store, access.owner
        match request:
            case service.Hello():
                events, size = self._listeners.events_endpoint, self._config.max_message_size
                return service.Greeting(RELEASE, events, size, features.known())
            case service.GetStatus():
                return self._snapshot(store.find(request.job, owner))
            case service.GetResult():
                return self._snapshot(store.find(request.job, owner), with_result=True)
            case service.Wait():
                record = await self._wait(store.find(request.job, owner), request.timeout)
                return self._snapshot(record, with_result=True)
            case service.Cancel():
                (record,) = await self._cancel([store.find(request.job, owner)], access)
                return self._snapshot(record, with_result=True)
            case service.CancelMatching():
                records = await self._cancel(await self._unfinished(request.labels, owner), access)
                return service.Jobs([self._snapshot(record) for record in records])
            case service.ListJobs():
                return service.Jobs([self._snapshot(r) for r in store.matching(request, owner)])
            case service.GetEvents():
                found = store.find(request.job, owner)
                return service.History(self._snapshot(found), store.events_of(found, request.after))
            case service.GetFeed():
                return store.feed(request.cursor, owner)
            case service.GetStats():
                return self._stats()
        raise AssertionError(f"no answer to {type(request).__name__}")

    async def _wait(self, record: Record, seconds: float) -> Record:
        if record.state == "done" or not seconds:
            return record
        if self._waits >= MAX_WAITS:
            raise Refused("limit", f"more requests wait than the limit of {MAX_WAITS}", retry=True)
        self._waits += 1
        try:
            with trio.move_on_after(seconds):
                await self._store.wait_done(record.job)
        finally:
            self._waits -= 1
        return self._store.find(record.job)

    async def _unfinished(self, labels: dict[str, str], owner: str | None) -> list[Record]:
        """Does not ask by state, since a job could move between the two states unseen."""
        found: list[Record] = []
        query = service.ListJobs(labels=labels, limit=_RECORDS_A_TURN)
        while page := self._store.matching(query, owner):
            found += [record for record in page if record.state != "done"]
            query = msgspec.structs.replace(query, before=page[-1].number)
            await trio.lowlevel.checkpoint()
        return found

    async def _cancel(self, records: list[Record], access: Access) -> list[Record]:
        """Returns the jobs once they are done. The queued go first, or they would start."""
        for record in sorted(records, key=lambda record: record.state != "queued"):
            if record.state != "done":
                self._log.info("cancel requested", job=record.job, user=access.user or None)
                self._dispatcher.cancel(record.job)
                await trio.lowlevel.checkpoint()
        ended = []
        for record in records:
            await self._store.wait_done(record.job)
            ended.append(self._store.find(record.job))
            await trio.lowlevel.checkpoint()
        return ended

    def _snapshot(self, record: Record, with_result: bool = False) -> service.Job:
        """A record has the running time of its last event, which may lie long back."""
        if with_result:
            reader = self._store.reader
            record = reader.with_certificate(reader.with_plans(record))
        job, seconds = record.snapshot(with_result), self._dispatcher.seconds_of(record.job)
        return job if seconds is None else msgspec.structs.replace(job, seconds=round(seconds, 3))

    def _stats(self) -> service.Stats:
        dispatcher = self._dispatcher
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return service.Stats(
            healthy=not self._store.problem,
            problem=self._store.problem,
            pid=os.getpid(),
            uptime_seconds=round(time.monotonic() - self._started, 3),
            cores=self._config.cores,
            cores_busy=dispatcher.scheduler.busy,
            memory=self._config.memory,
            memory_reserved=dispatcher.memory_reserved,
            queued=dispatcher.queued,
            running=dispatcher.running,
            done=dict(self._store.done),
            requests=self._requests,
            refusals=self._refusals,
            resident_memory=pages * os.sysconf("SC_PAGE_SIZE"),
            open_files=len(os.listdir("/proc/self/fd")),
        )


def _check_envelope(message: Message) -> None:
    if not message.whole:
        limit = f"{MAX_ENVELOPE - 1}, of {format_size(wire.SMALL_MESSAGE)} each"
        raise Refused("limit", f"the frames before the message are over the limit of {limit}")
