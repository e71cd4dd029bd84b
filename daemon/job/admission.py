"""Which of a job's solvers may start yet. No I/O, no clock."""

from collections.abc import Collection

from aspland.daemon import tuning
from aspland.protocol import reports


class Admission:
    """Solvers wait here. Those of a large grounded task also wait for room in memory."""

    def __init__(self, memory_limit: int) -> None:
        self._memory_limit = memory_limit
        self._early: list[str] = []
        self._grounded: list[str] = []
        self._improvers: set[str] = set()
        self._admitted: set[str] = set()
        self._capacity = 0
        self._head_start = False

    def enter_early(self, read: reports.Read) -> None:
        """For the forms that come while the preparer is at work: lifted, or with exact numbers."""
        self._early += [entrant.name for entrant in read.entrants]

    def enter_grounded(self, prepared: reports.Prepared) -> None:
        heaviest_first = sorted(prepared.entrants, key=lambda entrant: -entrant.weight)
        self._grounded = [e.name for e in heaviest_first if e.name not in self._early]
        footprint = (prepared.task.end - prepared.task.start) * tuning.BYTES_PER_ENCODED_BYTE
        self._capacity = max(1, int(self._memory_limit * tuning.TASKS_SHARE / footprint))
        self._improvers = {e.name for e in prepared.entrants if e.role == "improver"}
        self._head_start = bool(self._grounded)

    def end_head_start(self) -> None:
        self._head_start = False

    def admit_improvers(self) -> None:
        """There is a plan for them."""
        self._improvers = set()

    def admit(self, ended: Collection[str], grounding_seconds: float | None) -> list[str]:
        """Those that start now. `grounding_seconds` is None once the preparer has ended."""
        capacity = 1 if self._head_start else self._capacity
        left = [name for name in self._grounded if name not in ended]
        due = [name for name in left if name not in self._improvers]
        if not due and all(name in ended for name in self._early):
            due = left  # With nobody left to find a plan, improvers start only to end.
        due = due[:capacity]
        early = grounding_seconds is not None and grounding_seconds < tuning.GROUNDING_HEAD_START
        if not early and not self._head_start:
            due += self._early
        new = [name for name in due if name not in self._admitted]
        self._admitted.update(new)
        return new
