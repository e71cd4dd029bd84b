"""The queued jobs, kept so that only a few need a look however many there are. No I/O, no clock."""

from collections import Counter, OrderedDict
from dataclasses import dataclass, field
from typing import NamedTuple

from aspland.daemon.service.turns import Waiting


class Ticket(NamedTuple):
    """What the queue knows of a job. See `Waiting`."""

    job: str
    owner: str
    priority: int
    need: int
    paused: bool
    evictions: int

    @property
    def kind(self) -> tuple[str, int, bool, bool]:
        """Jobs of one kind start in order of arrival.

        Jobs that have had a turn are kinds of their own, so no flood of new ones buries them.
        """
        return self.owner, self.priority, self.paused, self.evictions > 0


@dataclass
class _Lane:
    since: float
    tickets: OrderedDict[str, Ticket] = field(default_factory=OrderedDict)


class Backlog:
    def __init__(self) -> None:
        self._tickets: dict[str, Ticket] = {}
        self._lanes: dict[tuple[str, int, bool, bool], _Lane] = {}
        self._counts: Counter[str] = Counter()
        self._owner_since: dict[str, float] = {}

    def __len__(self) -> int:
        return len(self._tickets)

    def add(self, ticket: Ticket, now: float) -> None:
        self._tickets[ticket.job] = ticket
        self._lanes.setdefault(ticket.kind, _Lane(now)).tickets[ticket.job] = ticket
        self._counts[ticket.owner] += 1
        self._owner_since.setdefault(ticket.owner, now)

    def discard(self, job: str) -> None:
        if (ticket := self._tickets.pop(job, None)) is None:
            return
        del self._lanes[ticket.kind].tickets[job]
        if not self._lanes[ticket.kind].tickets:
            del self._lanes[ticket.kind]
        self._counts[ticket.owner] -= 1
        if not self._counts[ticket.owner]:
            del self._counts[ticket.owner], self._owner_since[ticket.owner]

    def take(self, job: str, now: float) -> None:
        """The job gets its turn, so its kind and its owner begin to wait anew."""
        ticket = self._tickets[job]
        self._lanes[ticket.kind].since = self._owner_since[ticket.owner] = now
        self.discard(job)

    def heads(self, now: float) -> list[Waiting]:
        """The first job of each kind."""
        return [
            Waiting(
                waited=now - lane.since,
                owner_waited=now - self._owner_since[owner],
                **next(iter(lane.tickets.values()))._asdict(),
            )
            for (owner, *_), lane in self._lanes.items()
        ]
