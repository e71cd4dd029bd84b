"""Answers clients' requests."""

import hashlib
import importlib.metadata
import os
import time
from pathlib import Path

import msgspec
import trio
from structlog.typing import FilteringBoundLogger

from aspland.daemon.job.standing import Standing
from aspland.daemon.service.config import Config
from aspland.daemon.service.dispatcher import Dispatcher
from aspland.daemon.service.listeners import Listeners
from aspland.daemon.storage.record import Record
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.protocol import service, wire
from aspland.protocol.service import Refused
from aspland.protocol.text import format_size

MAX_OPEN_REQUESTS = 10_000
_MAX_ENVELOPE = 8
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
        self._release = importlib.metadata.version("aspland")
        self._config = config
        self._store = store
        self._dispatcher = dispatcher
        self._listeners = listeners
        self._log = log
        self._started = time.monotonic()
        self._requests = self._refusals = self._storing = self._storing_bytes = 0
        self._logged = (0, 0)

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            while True:
                *envelope, frame = await self._listeners.requests.receive()
                self._requests += 1
                nursery.start_soon(self._serve, envelope, frame, len(nursery.child_tasks))

    async def _serve(self, envelope: list[bytes], frame: bytes, open_requests: int) -> None:
        request_id, data, refusal = "", None, None
        try:
            if len(envelope) > _MAX_ENVELOPE:
                del envelope[_MAX_ENVELOPE:]
                raise Refused(
                    "limit", f"the message has more frames than the limit of {_MAX_ENVELOPE}"
                )
            header = wire.read_header(frame, self._config.max_message_size)
            request_id = header.id
            request = wire.read_request(header, frame)
            del frame
            if open_requests >= MAX_OPEN_REQUESTS and isinstance(request, service.Wait):
                raise Refused("limit", f"more requests wait than the limit of {MAX_OPEN_REQUESTS}")
            data = await self._answer(request)
        except Refused as error:
            refusal = service.Refusal(error.code, str(error))
            self._note_refusal(refusal)
        except Exception as error:
            self._log.exception("request failed")
            refusal = service.Refusal("internal", f"the daemon failed: {error!r}")
        reply = service.Reply(id=request_id, daemon=self.instance, data=data, error=refusal)
        self._listeners.requests.send(*envelope, msgspec.json.encode(reply))

    def _note_refusal(self, refusal: service.Refusal) -> None:
        self._refusals += 1
        minute = int(time.monotonic() // 60)
        self._logged = minute, self._logged[1] + 1 if self._logged[0] == minute else 1
        if self._logged[1] <= _LOGGED_REFUSALS_A_MINUTE:
            self._log.warning("request refused", code=refusal.code, reason=refusal.message)

    async def _answer(self, request: service.AnyRequest) -> msgspec.Struct:
        store = self._store
        match request:
            case service.Hello():
                events, size = self._listeners.events_endpoint, self._config.max_message_size
                return service.Greeting(self._release, events, size)
            case service.Submit():
                return self._snapshot(await self._submit(request))
            case service.GetStatus():
                return self._snapshot(store.find(request.job))
            case service.ListJobs():
                return service.Jobs([self._snapshot(record) for record in store.matching(request)])
            case service.GetEvents():
                job = self._snapshot(store.find(request.job))
                return service.History(job, store.events(request.job, request.after))
            case service.GetFeed():
                return store.reader.feed(request.cursor)
            case service.GetStats():
                return self._stats()
            case service.Wait():
                with trio.move_on_after(request.timeout):
                    await store.wait_done(request.job)
            case service.Cancel():
                self._dispatcher.cancel(request.job)
                await store.wait_done(request.job)
        return self._snapshot(store.find(request.job), with_result=True)

    def _snapshot(self, record: Record, with_result: bool = False) -> service.Job:
        """A record has the running time of its last event, which may lie long back."""
        job, seconds = record.snapshot(with_result), self._dispatcher.seconds_of(record.job)
        if seconds is None:
            return job
        return msgspec.structs.replace(job, seconds=round(seconds, 3))

    async def _submit(self, request: service.Submit) -> Record:
        spec = msgspec.json.encode(request.spec)
        record = self._new_record(request, hashlib.sha256(spec).hexdigest())
        if request.key is None or self._store.reader.by_key(request.key) is None:
            self._check_room(len(spec))
        self._storing, self._storing_bytes = self._storing + 1, self._storing_bytes + len(spec)
        try:
            stored, new = await self._store.insert(record, spec)
        finally:
            self._storing, self._storing_bytes = self._storing - 1, self._storing_bytes - len(spec)
        if stored.digest != record.digest:
            raise Refused("conflict", f"the key belongs to job {stored.job}, which is another task")
        if new:
            self._log.info(
                "job submitted",
                job=stored.job,
                inputs=stored.inputs,
                solvers=request.spec.solvers or ["default"],
                priority=stored.priority,
                labels=stored.labels,
                time_limit=stored.time_limit,
                memory_limit=stored.memory_limit,
            )
            self._dispatcher.enqueue(stored)
        return stored

    def _check_room(self, size: int) -> None:
        config = self._config
        if self._dispatcher.queued + self._storing >= config.max_queued_jobs:
            raise Refused("limit", f"the queue is at max_queued_jobs, {config.max_queued_jobs}")
        if self._storing_bytes + size > 8 * config.max_message_size + (64 << 20):
            raise Refused("limit", "too much waits to be stored: 8 times max_message_size")

    def _new_record(self, request: service.Submit, digest: str) -> Record:
        config, spec, warnings = self._config, request.spec, []
        seconds = spec.time_limit or config.default_time_limit or config.max_time_limit
        if seconds and config.max_time_limit and seconds > config.max_time_limit:
            seconds = config.max_time_limit
            warnings.append(f"the time limit is capped at {seconds:g} s by max_time_limit")
        memory = min(spec.memory_limit or config.default_memory_limit, config.memory_cap)
        if memory < (spec.memory_limit or 0):
            warnings.append(
                f"the memory limit is capped at {format_size(memory)} by max_memory_limit"
            )
        return Record(
            job=os.urandom(8).hex(),
            key=request.key,
            digest=digest,
            priority=request.priority,
            labels=request.labels,
            inputs=[file.name for file in spec.files],
            time_limit=seconds,
            memory_limit=memory,
            submitted=time.time(),
            standing=Standing(warnings=warnings),
        )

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
