"""Find the plan within all that FF, LPG or Madagascar printed."""

import re
from collections.abc import Callable

from aspland.solvers.task.source import Place, Source


def _any_line(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*(?:{'|'.join(patterns)})[ \t]*$", re.IGNORECASE | re.MULTILINE)


_BEFORE_PLAN = _any_line(
    r"ff: found legal plan as follows",
    r"ff: goal can be simplified to TRUE\. The empty plan solves it",
    r"(?:Plan computed:\s*)?Time: \(ACTION\) \[action Duration; action Cost\]",  # LPG
    r"Plan computed:\s*No action in solution\.",  # LPG
    r"PLAN FOUND: \d+ steps",  # Madagascar
)
_AFTER_PLAN = _any_line(
    r"time spent:.*",  # FF
    r"plan cost: *[\d.]+",  # Metric-FF
    r"METRIC_VALUE *=.*",  # LPG
    r"Solution (?:number|found):.*",  # LPG
    r"\d+ actions in the plan\.",  # Madagascar
)
_LIKE_A_STEP = re.compile(r"(?:step *)?\d[\d.]* *[:()]|\(|[\w-]+\(", re.IGNORECASE)
_LINE = re.compile(r"\S.*")


def plan_span(source: Source, is_action: Callable[[str], bool]) -> tuple[int, int]:
    """Where the plan starts and ends: the whole text, unless a planner's own lines mark it.

    Raises InvalidInput if a line outside might be a step, as skipping it could change the verdict.
    """
    text = source.text
    openings = list(_BEFORE_PLAN.finditer(text))
    if len(openings) > 1:
        raise Place(source, openings[1].start()).invalid("a second plan starts here; keep only one")
    start = openings[0].end() if openings else 0
    closing = _AFTER_PLAN.search(text, start)
    end = closing.start() if closing else len(text)
    for line in (*_LINE.finditer(text, 0, start), *_LINE.finditer(text, end)):
        if _LIKE_A_STEP.match(line[0]) or is_action(line[0]):
            side = "before the start" if line.start() < start else "after the end"
            raise Place(source, line.start()).invalid(
                f"this looks like a step, but stands {side} of the planner's plan"
            )
    return start, end
