"""Logging through structlog: one line an event, as JSON or for people."""

import logging
from typing import Any, Literal, TextIO

import structlog
from structlog.typing import EventDict, FilteringBoundLogger, Processor

from aspland.daemon.log_sink import open_sink
from aspland.protocol import events
from aspland.protocol.results import NO_BOUND, bound_text
from aspland.protocol.text import printable

Format = Literal["auto", "json", "text"]
Level = Literal["debug", "info", "warning", "error"]


def _as_text(_: object, __: str, event: EventDict) -> str:
    head = [event.pop(key) for key in ("timestamp", "level", "event") if key in event]
    fields = [f"{key}={value}" for key, value in event.items() if value not in (None, "")]
    return printable(" ".join([*head, *fields]))


def _wrap(sink: Any, processors: list[Processor], level: Level) -> FilteringBoundLogger:
    wrapper = structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()])
    log: FilteringBoundLogger = structlog.wrap_logger(sink, processors, wrapper).bind()
    return log


def stream_logger(
    stream: TextIO, form: Format = "auto", level: Level = "info"
) -> FilteringBoundLogger:
    """`auto` is text on a terminal, and JSON elsewhere."""
    readable = form == "text" or (form == "auto" and stream.isatty())
    processors: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("%H:%M:%S" if readable else "iso", utc=not readable),
        structlog.processors.format_exc_info,
        _as_text if readable else structlog.processors.JSONRenderer(),
    ]
    renderer = _wrap(structlog.ReturnLogger(), processors, "debug")
    sink = open_sink(stream, lambda count: renderer.warning("log lines dropped", count=count))
    return _wrap(sink, processors, level)


def library_logger() -> FilteringBoundLogger:
    """Goes to the standard library's logger `aspland`, which is silent unless it is set up."""
    sink = logging.getLogger("aspland")
    if not sink.handlers:
        sink.addHandler(logging.NullHandler())
    return _wrap(sink, [_as_text], "debug")


def log_event(log: FilteringBoundLogger, payload: events.AnyPayload) -> None:
    match payload:
        case events.StateChanged(state, None):
            log.info(f"job {state}")
        case events.StateChanged(_, result) if result is not None:
            (log.error if result.status == "error" else log.info)(
                "job done",
                status=result.status,
                cost=result.cost,
                lower_bound=result.lower_bound,
                found_by=result.found_by,
                proved_by=result.proved_by,
                seconds=result.seconds,
                **({} if result.certified is None else {"certified": result.certified}),
                reason=result.message,
            )
        case events.NewPlan(solver, cost, plan):
            log.info("plan", solver=solver, cost=cost, steps=len(plan))
        case events.LowerBoundRose(solver, value):
            shown = bound_text(value, "infinity") if value in (None, NO_BOUND) else value
            log.info("lower bound", solver=solver, value=shown)
        case events.SaturationRound(solver, number, bound, added):
            log.info("saturation", solver=solver, round=number, bound=bound, added=len(added))
        case events.SolverProgress(solver, phase, note):
            failed = phase == "ended" and not note.startswith("finished")
            (log.warning if failed else log.info)(f"solver {phase}", solver=solver, note=note)
        case events.Warned(message):
            log.warning("input warning", message=message)
