"""Shares a fixed number of cores between users, between their jobs, and between a job's workers.

This is stride scheduling on three levels: a core goes to whoever has had the least time for its
weight. Every weight is positive, so nobody starves.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping

import trio

from aspland.daemon import tuning


class Clock:
    """Seconds that pass at `rate` times the speed of the wall clock."""

    def __init__(self) -> None:
        self._rate = 1.0
        self._behind = 0.0
        self._since = 0.0

    def now(self) -> float:
        wall = trio.current_time()
        return wall - self._behind - (wall - self._since) * (1 - self._rate)

    def set_rate(self, rate: float) -> None:
        wall = trio.current_time()
        self._behind += (wall - self._since) * (1 - self._rate)
        self._rate, self._since = rate, wall


class Account:
    """A job's use of the cores. It never holds more than `cores` at once.

    `clock` runs at the share that the job holds of the cores that it would hold on an idle node.
    `held_up` counts its workers that would claim a core if the node could start them.
    """

    def __init__(self, cores: int, weight: float = 1.0, owner: str = "") -> None:
        self.cores = cores
        self.weight = weight
        self.owner = owner
        self.served = 0.0
        self.paused = False
        self.held_up = 0
        self.clock = Clock()


class Claim:
    """A worker's wish for a core. `switch` is told when it gains or loses one."""

    def __init__(self, account: Account, weight: float, switch: Callable[[bool], None]) -> None:
        self.account = account
        self.weight = weight
        self.switch = switch
        self.served = 0.0
        self.seconds = 0.0
        self.running = False
        self.pinned = False


def choose(claims: list[Claim], cores: int, served: Mapping[str, float]) -> list[Claim]:
    """The claims that run next, given the time that each user has been `served`.

    Pinned ones keep their cores; ties go to the earlier claim.
    """
    chosen = [claim for claim in claims if claim.running and claim.pinned]
    waiting = [claim for claim in claims if claim not in chosen and not claim.account.paused]
    while len(chosen) < cores:
        held = Counter(claim.account for claim in chosen)
        held_by = Counter(claim.account.owner for claim in chosen)
        waiting = [claim for claim in waiting if held[claim.account] < claim.account.cores]
        if not waiting:
            break
        owner = min(
            (claim.account.owner for claim in waiting),
            key=lambda o: served[o] + held_by[o] * tuning.SLICE_SECONDS,
        )
        account = min(
            (claim.account for claim in waiting if claim.account.owner == owner),
            key=lambda a: a.served + held[a] * tuning.SLICE_SECONDS / a.weight,
        )
        # The time at which a slice would end, so that a light claim does not go first.
        own = (claim for claim in waiting if claim.account is account)
        chosen.append(min(own, key=lambda c: c.served + tuning.SLICE_SECONDS / c.weight))
        waiting.remove(chosen[-1])
    return chosen


class Scheduler:
    def __init__(self, cores: int) -> None:
        self.cores = cores
        self._claims: list[Claim] = []
        self._served: dict[str, float] = {}
        self._changed = trio.Event()
        self._charged_at = 0.0

    @property
    def busy(self) -> int:
        return sum(claim.running for claim in self._claims)

    def add(self, claim: Claim) -> None:
        """A newcomer starts level with those that have had the least, not from zero."""
        self._charge()
        siblings = [other.served for other in self._claims if other.account is claim.account]
        claim.served = min(siblings, default=0.0)
        if not siblings:
            self._level(claim.account)
        self._claims.append(claim)
        self._changed.set()

    def remove(self, claim: Claim) -> None:
        if claim in self._claims:
            self._charge()
            self._claims.remove(claim)
            claim.running = False
            if not any(other.account is claim.account for other in self._claims):
                self._set_clock(claim.account, held=0, claimed=0)
            self._changed.set()

    def set_paused(self, account: Account, paused: bool) -> None:
        """Takes effect before it returns, as the caller may be about to stop this process too."""
        self._charge()
        if not paused:
            self._level(account)
        account.paused = paused
        self._set_clock(account, held=0, claimed=0)
        self._hand_out()
        self._changed.set()

    async def run(self) -> None:
        """Hand out the cores until cancelled. Sleeps while nobody waits for one."""
        while True:
            self._changed = trio.Event()
            self._charge()
            self._hand_out()
            settled = all(claim.running != claim.account.paused for claim in self._claims)
            with trio.move_on_after(math.inf if settled else tuning.SLICE_SECONDS):
                await self._changed.wait()

    def _hand_out(self) -> None:
        chosen = choose(self._claims, self.cores, self._served)
        # Pause before resuming, so that no more than `cores` ever run.
        for claim in sorted(self._claims, key=lambda claim: claim in chosen):
            if claim.running != (claim in chosen):
                claim.running = not claim.running
                claim.switch(claim.running)
        held = Counter(claim.account for claim in chosen)
        for account, claimed in Counter(claim.account for claim in self._claims).items():
            self._set_clock(account, held[account], claimed)

    def _set_clock(self, account: Account, held: int, claimed: int) -> None:
        wanted = min(claimed + account.held_up, account.cores, self.cores)
        account.clock.set_rate(0.0 if account.paused else held / wanted if wanted else 1.0)

    def _level(self, account: Account) -> None:
        active = {claim.account for claim in self._claims if not claim.account.paused}
        peers = (other.served for other in active if other.owner == account.owner)
        account.served = max(account.served, min(peers, default=0.0))
        least = min((self._served[other.owner] for other in active), default=0.0)
        self._served[account.owner] = max(self._served.get(account.owner, 0.0), least)

    def _charge(self) -> None:
        now = trio.current_time()
        seconds, self._charged_at = now - self._charged_at, now
        for claim in self._claims:
            if claim.running:
                claim.seconds += seconds
                claim.served += seconds / claim.weight
                claim.account.served += seconds / claim.account.weight
                self._served[claim.account.owner] += seconds
        floor = max(self._served.values(), default=0.0) - tuning.MAX_CREDIT_SECONDS
        owners = (claim.account.owner for claim in self._claims)
        self._served = {owner: max(self._served[owner], floor) for owner in owners}
