"""The ways in which a check ends without a proof, and the clock that can end it."""

import math
import time
from collections.abc import Callable


class NotProved(Exception):
    """The certificate does not prove its claim. `step` is the one that failed."""

    def __init__(self, step: str, cause: str) -> None:
        super().__init__(step, cause)
        self.step, self.cause = step, cause

    def __str__(self) -> str:
        return f"{self.step}: {self.cause}"


class CannotCheck(Exception):
    """The task has something that the checker does not read, or a limit was reached."""


class Clock:
    """Long loops call `tick`. It keeps the time limit, and now and then shows progress."""

    def __init__(
        self, seconds: float = math.inf, show: Callable[[str], None] = lambda _: None
    ) -> None:
        self._deadline = time.monotonic() + seconds
        self._show = show

    def tick(self, doing: str) -> None:
        if time.monotonic() > self._deadline:
            raise CannotCheck(f"the time limit was reached while {doing}")
        self._show(doing)
