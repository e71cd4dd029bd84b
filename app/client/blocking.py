"""The blocking client: each call runs its twin in the asynchronous client."""

import functools
from collections.abc import Awaitable, Callable, Iterator
from typing import Concatenate, ParamSpec, Self, TypeVar

from aspland.client.asynchronous import AsyncClient
from aspland.client.connection import KeyPath
from aspland.event_loop import run_blocking
from aspland.protocol.events import Event

P = ParamSpec("P")
T = TypeVar("T")


def _blocking(
    method: Callable[Concatenate[AsyncClient, P], Awaitable[T]],
) -> "Callable[Concatenate[Client, P], T]":
    def call(self: "Client", /, *arguments: P.args, **options: P.kwargs) -> T:
        return run_blocking(functools.partial(method, self._client, *arguments, **options))

    functools.update_wrapper(call, method)
    return call


class Client:
    """Takes the same arguments as AsyncClient, and has the same methods. Use one per thread."""

    def __init__(
        self,
        endpoint: str | None = None,
        *,
        timeout: float = 30,
        client_key: KeyPath | None = None,
        server_key: KeyPath | None = None,
    ) -> None:
        self._client = AsyncClient(
            endpoint, timeout=timeout, client_key=client_key, server_key=server_key
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._client.close()

    submit = _blocking(AsyncClient.submit)
    status = _blocking(AsyncClient.status)
    result = _blocking(AsyncClient.result)
    wait = _blocking(AsyncClient.wait)
    cancel = _blocking(AsyncClient.cancel)
    cancel_matching = _blocking(AsyncClient.cancel_matching)
    jobs = _blocking(AsyncClient.jobs)
    events = _blocking(AsyncClient.events)
    stats = _blocking(AsyncClient.stats)

    def watch(
        self, job: str | None = None, *, kind: str | None = None, after: int = 0
    ) -> Iterator[Event]:
        """The events of one job until it is done, or of all jobs for ever."""

        async def following() -> Event | None:
            return await anext(watch, None)

        with self._client.watch(job, kind=kind, after=after) as watch:
            while (event := run_blocking(following)) is not None:
                yield event
