"""What a job says, as the library's log messages: in the user's names, and without places."""

import re
from collections.abc import Iterator

from unified_planning.engines import LogLevel, LogMessage

from aspland.protocol.results import Explanation, Result
from aspland.up.names import Names

_PLACE = r"(?:domain|problem)\.pddl:[0-9]+(?::[0-9]+)?"
_PLACES = re.compile(rf"{_PLACE}: | \({_PLACE}\)|,? (?:at|in) {_PLACE}")
"""Places in the files that we wrote, which the user has never seen."""


def readable(message: str, names: Names) -> str:
    plain = _PLACES.sub("", message).replace("(or)", "false").replace("(and)", "true")
    return names.restore(plain)


def log_messages(result: Result, names: Names, rounded: bool) -> Iterator[LogMessage]:
    for text in result.warnings:
        yield LogMessage(LogLevel.WARNING, readable(text, names))
    lines = [f"{'with rounded costs, ' if rounded else ''}{result.status}: {result.message}"]
    if result.explanation is not None:
        lines += _explanation(result.explanation, rounded)
    yield from (LogMessage(LogLevel.INFO, readable(line, names)) for line in lines)


def _explanation(explanation: Explanation, rounded: bool) -> Iterator[str]:
    if not explanation.conflict:
        yield "no goal is to blame: the constraints alone leave no plan"
        return
    size = "a minimal set" if explanation.minimal else "not proved minimal"
    yield f"goals that cannot hold together ({size}): {' '.join(explanation.conflict)}"
    if (best := explanation.best) is None:
        return
    size = "a maximal set" if explanation.maximal else "not proved maximal"
    yield f"goals that can hold together ({size}): {' '.join(explanation.achievable) or 'none'}"
    yield f"goals given up: {' '.join(explanation.given_up)}"
    quality = "the cheapest plan" if explanation.optimal and not rounded else "a plan"
    cost = f"{'rounded ' if rounded else ''}cost {best.cost}"
    yield f"{quality} without them, of {cost}: {' '.join(best.plan) or 'no steps'}"
