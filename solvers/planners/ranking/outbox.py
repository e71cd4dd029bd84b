"""Checks the plans of a ranking and sends them in batches."""

import time
from typing import NoReturn

from aspland.protocol.reports import Ranked, RankedPlan
from aspland.solvers.session import Session
from aspland.solvers.task.model import HIDDEN
from aspland.solvers.task.replay import replay

MAX_STEPS = 1_000_000
"""In all plans together, since the daemon keeps them and sends them in one result."""

_BATCH_SECONDS = 0.02
"""How long a plan may wait for others. It is lost if the job ends meanwhile."""


class Outbox:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._keys: set[int] = set()
        self._waiting: list[RankedPlan] = []
        self._steps = 0
        self._due = 0.0

    @property
    def count(self) -> int:
        return len(self._keys)

    def add(self, key: int, actions: list[int]) -> None:
        """List a plan of the session's task, unless one with this key is listed."""
        if key in self._keys:
            return
        task = self._session.task
        names = (task.actions[action].name for action in actions)
        steps = [name for name in names if name != HIDDEN]
        self._steps += len(steps)
        if self._steps > MAX_STEPS:
            self.give_up(f"the plans have more than {MAX_STEPS:,} steps in all")
        self._keys.add(key)
        self._waiting.append(RankedPlan(steps, replay(task, actions)))

    def poll(self) -> None:
        """Send what has waited long enough, and poll the session."""
        if self._waiting and time.monotonic() >= self._due:
            self.flush()
        self._session.poll()

    def flush(self, last: bool = False) -> None:
        if self._waiting or last:
            self._session.send(Ranked(self._waiting, last))
            self._waiting = []
            self._due = time.monotonic() + _BATCH_SECONDS

    def give_up(self, reason: str) -> NoReturn:
        self.flush()
        self._session.give_up(reason)
