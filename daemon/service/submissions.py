"""Turns a submission into a stored and queued job, or says why not."""

import importlib.metadata
import os
import time
from collections.abc import Sequence

from structlog.typing import FilteringBoundLogger

from aspland.daemon.job.findings import Findings
from aspland.daemon.service.config import Config
from aspland.daemon.service.dispatcher import Dispatcher
from aspland.daemon.service.users import Access
from aspland.daemon.storage.record import Record
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.daemon.threads import in_thread
from aspland.protocol.intake import Intake
from aspland.protocol.service import Refused, Submit
from aspland.protocol.text import did_you_mean, format_size
from aspland.solvers import registry


class Submissions:
    def __init__(
        self,
        config: Config,
        store: WriteBehindStore,
        dispatcher: Dispatcher,
        log: FilteringBoundLogger,
    ) -> None:
        self._config = config
        self._store = store
        self._dispatcher = dispatcher
        self._log = log

    async def submit(self, request: Submit, intake: Intake, spec: bytes, access: Access) -> Record:
        """The new job, or the one that has the request's key. Raises Refused."""
        stored = self._earlier(request.key, access)
        if stored is None:
            await _check_solvers(request.spec.solvers)
            self._check_room(access.user)
            record = self._new_record(request, intake.digest, access)
            with self._dispatcher.expecting(record):
                stored = await self._add(record, spec, request.spec.solvers)
        if stored.digest not in (intake.digest, intake.exact_digest):
            raise Refused("conflict", f"the key belongs to job {stored.job}, which is another task")
        return stored

    def _earlier(self, key: str | None, access: Access) -> Record | None:
        for stored_key in () if key is None else access.earlier_keys(key):
            record = self._store.reader.by_key(stored_key)
            if record is not None and access.shares_keys_with(record):
                return self._store.find(record.job)
        return None

    def _check_room(self, user: str) -> None:
        most, arriving = self._config.max_queued_jobs, self._dispatcher.arriving_by
        if self._dispatcher.queued + arriving.total() >= most:
            raise Refused("limit", f"the queue is at the limit max_queued_jobs, {most}", retry=True)
        quota = self._config.max_queued_jobs_per_user
        if quota and self._dispatcher.queued_by(user) + arriving[user] >= quota:
            message = f"your queued jobs are at the limit max_queued_jobs_per_user, {quota}"
            raise Refused("limit", message, retry=True)

    async def _add(self, record: Record, spec: bytes, solvers: list[str]) -> Record:
        stored, new = await self._store.insert(record, spec)
        if new:
            self._log.info(
                "job submitted",
                job=stored.job,
                owner=stored.owner or None,
                inputs=stored.inputs,
                solvers=solvers or ["default"],
                priority=stored.priority,
                labels=stored.labels,
                time_limit=stored.time_limit,
                memory_limit=stored.memory_limit,
                deadline=stored.deadline,
            )
            self._dispatcher.enqueue(stored)
        return stored

    def _new_record(self, request: Submit, digest: str, access: Access) -> Record:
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
        now = time.time()
        return Record(
            job=os.urandom(8).hex(),
            key=None if request.key is None else access.stored_key(request.key),
            digest=digest,
            owner=access.user,
            priority=request.priority,
            labels=request.labels,
            inputs=[file.name for file in spec.files],
            time_limit=seconds,
            deadline=None if request.deadline is None else now + request.deadline,
            memory_limit=memory,
            submitted=now,
            findings=Findings(warnings=warnings).asked(spec),
        )


async def _check_solvers(names: Sequence[str]) -> None:
    """Goes by names alone: a plug-in's code must run only in a job's own processes."""
    built_in = [*registry.SOLVERS, *registry.NUMERIC, *registry.PORTFOLIOS, "all"]
    if others := [name for name in names if name not in built_in]:
        known = built_in + await in_thread(_plugin_names)
        for name in others:
            if name not in known:
                hint = did_you_mean(name, known) or f"; choose from {', '.join(known)}"
                raise Refused("malformed", f"unknown solver '{name}'{hint}")
    try:
        registry.resolve([name for name in names if name in registry.SOLVERS])
    except registry.UnknownSolver as error:
        raise Refused("malformed", str(error)) from None


def _plugin_names() -> list[str]:
    return sorted(importlib.metadata.entry_points(group=registry.ENTRY_POINT).names)
