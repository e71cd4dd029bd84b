"""What each path does. Every request is answered from the daemon alone."""

from dataclasses import dataclass
from typing import TypeVar

import msgspec
import trio
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from structlog.typing import FilteringBoundLogger

from aspland.client.asynchronous import AsyncClient
from aspland.gateway import interface, tickets
from aspland.gateway.access import Access
from aspland.gateway.interface import PACKAGES, Answer, Check, Submission
from aspland.gateway.tickets import Ticket
from aspland.protocol.events import Event
from aspland.protocol.results import Result
from aspland.protocol.service import Job, Refused
from aspland.protocol.text import format_size

T = TypeVar("T")

_PACKAGE_LABEL = "package"
_MAX_CHECK_BYTES = 4 << 10
_UPLOAD_SECONDS = 120
"""A client that stalls must not hold its share of memory for ever."""


@dataclass(frozen=True)
class Limits:
    """A job's seconds, a submission's bytes, and how long a check waits for the job to end."""

    time_limit: float
    max_size: int
    hold: float


class Routes:
    def __init__(
        self, client: AsyncClient, access: Access, limits: Limits, log: FilteringBoundLogger
    ) -> None:
        self._client = client
        self._access = access
        self._limits = limits
        self._log = log
        self._drawing = trio.CapacityLimiter(1)  # matplotlib's settings are global.

    def table(self) -> list[Route]:
        return [
            Route("/package", self._packages),
            Route("/package/{name}", self._package),
            Route("/package/{name}/solve", self._package),
            Route("/package/{name}/solve", self._solve, methods=["POST"]),
            Route("/check/{ticket}", self._check, methods=["GET", "POST"]),
            Route("/report/{ticket}", self._report),
        ]

    async def _packages(self, _: Request) -> Response:
        seconds = self._limits.time_limit
        return JSONResponse([interface.manifest(name, seconds) for name in PACKAGES])

    async def _package(self, request: Request) -> Response:
        return JSONResponse(interface.manifest(_package_name(request), self._limits.time_limit))

    async def _solve(self, request: Request) -> Response:
        if not self._access.may_submit(request.headers.get("authorization", "")):
            advice = "send the gateway's token as 'Authorization: Bearer TOKEN'"
            raise HTTPException(401, advice, {"WWW-Authenticate": "Bearer"})
        package = _package_name(request)
        # A form cannot send this type, and a script on another origin only after asking.
        kind = request.headers.get("content-type", "").partition(";")[0]
        if kind.strip().lower() != "application/json":
            raise HTTPException(415, "send JSON, with 'Content-Type: application/json'")
        submission = _decode(await _body(request, self._limits.max_size), Submission)
        try:
            seconds = submission.seconds(self._limits.time_limit)
        except ValueError as error:
            raise HTTPException(400, str(error)) from None
        secret = tickets.new_secret()
        labels = {tickets.LABEL: tickets.digest(secret), _PACKAGE_LABEL: package}
        job = await self._client.submit(*submission.files(), labels=labels, time_limit=seconds)
        self._log.info("job submitted", job=job, package=package, time_limit=seconds)
        return JSONResponse({"result": f"/check/{Ticket(job, secret)}"})

    async def _check(self, request: Request) -> Response:
        body = await _body(request, _MAX_CHECK_BYTES)
        check = _decode(body, Check) if body else Check()
        job = await self._own_job(request)
        try:
            result = await self._client.wait(job.job, self._limits.hold)
        except TimeoutError:
            return JSONResponse(interface.PENDING)
        package = PACKAGES.get(job.labels.get(_PACKAGE_LABEL, ""), PACKAGES["aspland"])
        answer = Answer(result, package, f"/report/{request.path_params['ticket']}")
        return JSONResponse(answer.for_editor() if check.adaptor else answer.plain())

    async def _report(self, request: Request) -> Response:
        job = await self._own_job(request)
        result, history = await self._client.result(job.job), await self._client.events(job.job)
        page = await trio.to_thread.run_sync(_render, job, history, result, limiter=self._drawing)
        return HTMLResponse(page)

    async def _own_job(self, request: Request) -> Job:
        """Another's job and no job get the same reply."""
        if ticket := Ticket.read(request.path_params["ticket"]):
            try:
                if ticket.opens(job := await self._client.status(ticket.job)):
                    return job
            except Refused as error:
                if error.retry or error.code in ("internal", "storage"):
                    raise
        raise HTTPException(404, "there is no such job")


def _render(job: Job, history: list[Event], result: Result | None) -> str:
    from aspland.report.page import render  # Slow, and many gateways are never asked for a page.

    return render(job.inputs, history, result)


def _package_name(request: Request) -> str:
    name: str = request.path_params["name"]
    if name not in PACKAGES:
        raise HTTPException(404, f"there is no such package; choose from {', '.join(PACKAGES)}")
    return name


async def _body(request: Request, most: int) -> bytearray:
    """Counts what arrives, since a body need not announce its length."""
    body = bytearray()
    try:
        with trio.fail_after(_UPLOAD_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most:
                    break
    except (trio.TooSlowError, ClientDisconnect):
        raise HTTPException(408, "the request did not arrive in full") from None
    if len(body) > most:
        raise HTTPException(413, f"the request is larger than the limit of {format_size(most)}")
    return body


def _decode(body: bytearray, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(body, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise HTTPException(400, f"cannot read the request: {error}") from None
