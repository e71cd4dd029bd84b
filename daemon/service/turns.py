"""Whose turn it is: which job starts, which is paused, and which must give up its memory.

No I/O, no clock. `docs/queue.md` gives the rules in words.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from aspland.daemon import tuning

_MAX_DOUBLINGS = 32
"""Beyond any search's length, and short of a float's overflow."""


@dataclass(frozen=True)
class Limits:
    cores: int
    slots: int
    memory: int
    turn_seconds: float

    def undisturbed_seconds(self, evictions: int) -> float:
        """It doubles with each search that a job loses, so that one is long enough in the end."""
        return self.turn_seconds * 2.0 ** min(evictions, _MAX_DOUBLINGS)


@dataclass(frozen=True)
class Waiting:
    """A queued job. `waited` and `owner_waited` are the seconds since its kind last had a turn.

    `need` is the memory that it is expected to take. A paused job has its own already.
    """

    job: str
    owner: str
    priority: int
    waited: float
    owner_waited: float
    need: int
    paused: bool
    evictions: int


@dataclass(frozen=True)
class Live:
    """A job with processes. `turn` is how long its present turn has lasted, None if it is paused.

    `worked` is how long its present search has run, which is what an eviction would lose.
    `promised` is the memory that it was expected to take, while it may still be on its way there.
    """

    job: str
    owner: str
    priority: int
    turn: float | None
    worked: float
    resident: int
    promised: int
    evictions: int

    @property
    def memory(self) -> int:
        return max(self.resident, self.promised)


@dataclass(frozen=True)
class Move:
    """To evict a job is to end its processes and queue it again."""

    start: str | None = None
    pause: str | None = None
    evict: tuple[str, ...] = ()


def next_move(limits: Limits, waiting: Sequence[Waiting], live: Sequence[Live]) -> Move | None:
    """What to do now, if anything. Ask again once it is done."""
    node = _Node(limits, live)
    if len(live) > 1 and sum(job.resident for job in live) > limits.memory:
        return Move(evict=(min(live, key=node.worth_keeping).job,))
    senior = max(filter(node.starving, waiting), key=lambda job: job.waited, default=None)
    for job in sorted(waiting, key=node.place_in_line):
        if not job.paused and (node.crowded(job) or _stands_back(job, senior)):
            continue
        if (evicted := node.memory_for(job)) is None:
            continue
        names = tuple(other.job for other in evicted)
        if sum(other not in evicted for other in node.running) < limits.slots:
            return Move(job.job, evict=names)
        if (paused := node.slot_for(job)) is not None:
            return Move(job.job, paused.job, names)
    return None


def _stands_back(job: Waiting, senior: Waiting | None) -> bool:
    """A job that has lost a search is safe for long, and would keep a starving one out anew."""
    return job.evictions > 0 and senior is not None and job is not senior


def _urgent(job: Waiting, other: Live | Waiting) -> bool:
    """Only a first turn is urgent. Otherwise no lower priority would ever get a whole one."""
    return job.priority > other.priority and not job.paused and not job.evictions


class _Node:
    def __init__(self, limits: Limits, live: Sequence[Live]) -> None:
        self.running = [job for job in live if job.turn is not None]
        self._limits = limits
        self._live = live
        self._slots_of = Counter(job.owner for job in self.running)
        self._memory_of: Counter[str] = Counter()
        for job in live:
            self._memory_of[job.owner] += job.memory

    def overdue(self, job: Waiting) -> bool:
        return job.waited >= tuning.OVERDUE_TURNS * self._limits.turn_seconds

    def starving(self, job: Waiting) -> bool:
        return not job.paused and self.overdue(job) and self._waited_its_turn(job)

    def place_in_line(self, job: Waiting) -> tuple[int, float, bool, int, float]:
        overdue = self.overdue(job)
        priority = 0 if overdue else job.priority
        return self._slots_of[job.owner], -job.owner_waited, not overdue, -priority, -job.waited

    def worth_keeping(self, job: Live) -> tuple[int, int, float]:
        return -self._memory_of[job.owner], job.priority, job.worked

    def crowded(self, job: Waiting) -> bool:
        young = [other for other in self.running if other.worked < tuning.SETTLE_SECONDS]
        full = len(young) >= tuning.YOUNG_JOBS_A_CORE * self._limits.cores
        return full and not any(_urgent(job, other) for other in young)

    def slot_for(self, job: Waiting) -> Live | None:
        """The running job to pause for this one, if it may have any."""
        return min(
            (other for other in self.running if self._may_pause(job, other)),
            key=lambda other: (-self._slots_of[other.owner], other.priority, -(other.turn or 0)),
            default=None,
        )

    def memory_for(self, job: Waiting) -> list[Live] | None:
        """The jobs to evict so that this one fits, or None if it must wait."""
        if job.paused or self._fits(job, []):
            return []
        evicted = [other for other in self._live if self._may_evict(job, other)]
        if not self._fits(job, evicted):
            return None
        for spared in sorted(evicted, key=self.worth_keeping, reverse=True):
            if self._fits(job, rest := [other for other in evicted if other is not spared]):
                evicted = rest
        return evicted

    def _waited_its_turn(self, job: Waiting) -> bool:
        return job.waited >= self._limits.undisturbed_seconds(job.evictions)

    def _cuts_in(self, job: Waiting, other: Live) -> bool:
        """Only a user's most urgent job cuts in on others, or all would ask for top priority."""
        own = (live for live in self._live if live.owner == job.owner)
        outranks_own = other.owner == job.owner or all(_urgent(job, live) for live in own)
        return outranks_own and _urgent(job, other)

    def _fits(self, job: Waiting, evicted: list[Live]) -> bool:
        in_use = self._memory_of.total() - sum(other.memory for other in evicted)
        alone = len(evicted) == len(self._live)
        return alone or in_use + job.need <= self._limits.memory * (1 - tuning.MEMORY_RESERVE)

    def _may_pause(self, job: Waiting, other: Live) -> bool:
        turn = other.turn or 0.0
        lead = self._slots_of[other.owner] - self._slots_of[job.owner]
        if other.owner != job.owner and lead < 1:
            return False
        if turn >= tuning.SHORTEST_TURN_SECONDS and (self._cuts_in(job, other) or lead > 1):
            return True
        outranked = other.owner == job.owner and other.priority > job.priority
        return turn >= self._limits.turn_seconds and (not outranked or self.overdue(job))

    def _may_evict(self, job: Waiting, other: Live) -> bool:
        if other.owner == job.owner:
            entitled = job.priority >= other.priority
        else:
            entitled = self._memory_of[other.owner] > self._memory_of[job.owner]
        if entitled and self._cuts_in(job, other) and other.worked >= tuning.SHORTEST_TURN_SECONDS:
            return True
        ripe = other.worked >= self._limits.undisturbed_seconds(other.evictions)
        if self.starving(job):
            # In a stream of new jobs, there would always be one that is not ripe.
            return ripe or not other.evictions
        return entitled and ripe and self._waited_its_turn(job)
