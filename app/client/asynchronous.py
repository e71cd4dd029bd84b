"""The client for asyncio and trio."""

import math
import os
from collections.abc import Mapping
from typing import Self, Unpack

import trio

from aspland.client.connection import Connection, KeyPath
from aspland.client.errors import NoDaemon
from aspland.client.watching import Watch
from aspland.inputs import Input, Options, job_spec
from aspland.protocol import service
from aspland.protocol.events import Event, JobState
from aspland.protocol.results import Result
from aspland.protocol.service import Job, Refused
from aspland.trio_thread import on_either_loop

_HOLD_SECONDS = 60.0
"""How long the daemon holds one wait. Longer means fewer requests, but abandoned waits linger."""

_CROWDED_SECONDS = 2.0
"""The pause after a daemon had no room for one more wait."""


def new_key() -> str:
    return os.urandom(16).hex()


class AsyncClient:
    """Calls may run concurrently, and raise NoDaemon or Refused. Cancelling one leaves jobs alone.

    All calls share one socket. A `job` is an id, or a prefix that only one id has.

    The endpoint defaults to `ASPLAND_ENDPOINT`, then to that of `aspland serve`. Once the daemon
    has answered, it may be away for `timeout` seconds. For CURVE, `client_key` is our secret key
    file and `server_key` the daemon's public key or its file.
    """

    def __init__(
        self,
        endpoint: str | None = None,
        *,
        timeout: float = 30,
        client_key: KeyPath | None = None,
        server_key: KeyPath | None = None,
    ) -> None:
        self._connection = Connection(endpoint, timeout, client_key, server_key)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    @on_either_loop
    async def submit(
        self,
        *inputs: Input,
        key: str | None = None,
        priority: int = 0,
        labels: Mapping[str, str] | None = None,
        deadline: float | None = None,
        **options: Unpack[Options],
    ) -> str:
        """Store a job and return its id. The same `key` never makes a second job.

        The job ends `deadline` seconds from now at the latest, however long it is queued.
        Raises InputError if a file cannot be read. After NoDaemon the job may exist: submit again
        with the error's `key` to get it.
        """
        if deadline is not None and not 0 < deadline < math.inf:
            raise ValueError(f"the deadline must be a positive number of seconds, not {deadline}")
        key = key or new_key()
        request = service.Submit(
            spec=job_spec(inputs, **options),
            key=key,
            priority=priority,
            labels=dict(labels or {}),
            deadline=deadline,
        )
        advice = ""
        try:
            await self._connection.greeting()
            advice = f"; the job may exist: submit again with the key {key} to get it, or make it"
            return (await self._connection.call(request, Job)).job
        except NoDaemon as error:
            error.key, error.args = key, (f"{error}{advice}",)
            raise
        except Refused as error:
            if error.code == "internal":
                error.args = (f"{error}{advice}",)
            raise

    @on_either_loop
    async def status(self, job: str) -> Job:
        return await self._connection.call(service.GetStatus(job=job), Job)

    @on_either_loop
    async def result(self, job: str) -> Result | None:
        """None until the job is done."""
        return (await self._connection.call(service.GetResult(job=job), Job)).result

    @on_either_loop
    async def wait(self, job: str, timeout: float | None = None) -> Result:
        """Raises TimeoutError if the job is not done in time. It goes on running."""
        deadline = trio.current_time() + (math.inf if timeout is None else timeout)
        while True:
            found = await self._hold(
                job, max(0, min(_HOLD_SECONDS, deadline - trio.current_time()))
            )
            job = found.job  # A prefix may come to fit a second job.
            if found.result is not None:
                return found.result
            if trio.current_time() >= deadline:
                raise TimeoutError(f"job {job} is still {found.state}")

    async def _hold(self, job: str, seconds: float) -> Job:
        try:
            return await self._connection.call(service.Wait(job=job, timeout=seconds), Job)
        except Refused as error:
            if error.code != "limit":
                raise
        await trio.sleep(min(seconds, _CROWDED_SECONDS))
        return await self._connection.call(service.GetResult(job=job), Job)

    @on_either_loop
    async def cancel(self, job: str) -> Result:
        """Returns once the job's processes are gone. A job that was done keeps its result."""
        found = await self._connection.call(service.Cancel(job=job), Job)
        assert found.result is not None
        return found.result

    @on_either_loop
    async def cancel_matching(self, labels: Mapping[str, str]) -> list[Job]:
        """Cancel the unfinished jobs that have all these labels, and return them."""
        if not labels:
            raise ValueError("give at least one label")
        request = service.CancelMatching(labels=dict(labels))
        return (await self._connection.call(request, service.Jobs)).jobs

    @on_either_loop
    async def jobs(
        self,
        *,
        state: JobState | None = None,
        labels: Mapping[str, str] | None = None,
        limit: int = 100,
    ) -> list[Job]:
        """The newest jobs that have this state and all these labels."""
        found: list[Job] = []
        while (wanted := min(limit - len(found), service.MAX_PAGE)) > 0:
            before = found[-1].number if found else None
            request = service.ListJobs(
                state=state, labels=dict(labels or {}), before=before, limit=wanted
            )
            page = (await self._connection.call(request, service.Jobs)).jobs
            found += page
            if len(page) < wanted:
                break
        return found

    @on_either_loop
    async def events(self, job: str) -> list[Event]:
        """The job's events so far."""
        found: list[Event] = []
        while True:
            request = service.GetEvents(job=job, after=found[-1].seq if found else 0)
            history = await self._connection.call(request, service.History)
            if not history.events:
                return found
            job = history.job.job
            found += history.events

    @on_either_loop
    async def stats(self) -> service.Stats:
        return await self._connection.call(service.GetStats(), service.Stats)

    def watch(self, job: str | None = None, *, kind: str | None = None, after: int = 0) -> Watch:
        """For `async for`. With a job, `after` skips the events up to that `seq`."""
        return Watch(self._connection, job, kind, after)
