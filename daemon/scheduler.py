"""Shares a fixed number of cores between jobs, and between the workers of each job.

This is stride scheduling on two levels: a core goes to whoever has had the least time for its
weight. Every weight is positive, so nobody starves.
"""

import math
from collections.abc import Callable

import trio

SLICE_SECONDS = 0.1


class Account:
    """A job's standing. It never holds more than `cores` at once."""

    def __init__(self, cores: int, weight: float = 1.0) -> None:
        self.cores = cores
        self.weight = weight
        self.served = 0.0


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


def choose(claims: list[Claim], cores: int) -> list[Claim]:
    """The claims that run next. Pinned ones keep their cores; ties go to the earlier claim."""
    chosen = [claim for claim in claims if claim.running and claim.pinned]
    while len(chosen) < cores:
        held = {claim.account: 0 for claim in claims}
        for claim in chosen:
            held[claim.account] += 1
        waiting = [c for c in claims if c not in chosen and held[c.account] < c.account.cores]
        if not waiting:
            break
        account = min(
            (claim.account for claim in waiting),
            key=lambda a: a.served + held[a] * SLICE_SECONDS / a.weight,
        )
        # The time at which a slice would end, so that a light claim does not go first.
        own = (claim for claim in waiting if claim.account is account)
        chosen.append(min(own, key=lambda c: c.served + SLICE_SECONDS / c.weight))
    return chosen


class Scheduler:
    def __init__(self, cores: int) -> None:
        self.cores = cores
        self._claims: list[Claim] = []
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
            least = min((other.account.served for other in self._claims), default=0.0)
            claim.account.served = max(claim.account.served, least)
        self._claims.append(claim)
        self._changed.set()

    def remove(self, claim: Claim) -> None:
        if claim in self._claims:
            self._charge()
            self._claims.remove(claim)
            claim.running = False
            self._changed.set()

    async def run(self) -> None:
        """Hand out the cores until cancelled. Sleeps while nobody waits for one."""
        while True:
            self._changed = trio.Event()
            self._charge()
            chosen = choose(self._claims, self.cores)
            # Pause before resuming, so that no more than `cores` ever run.
            for claim in sorted(self._claims, key=lambda claim: claim in chosen):
                if claim.running != (claim in chosen):
                    claim.running = not claim.running
                    claim.switch(claim.running)
            with trio.move_on_after(SLICE_SECONDS if len(chosen) < len(self._claims) else math.inf):
                await self._changed.wait()

    def _charge(self) -> None:
        now = trio.current_time()
        seconds, self._charged_at = now - self._charged_at, now
        for claim in self._claims:
            if claim.running:
                claim.seconds += seconds
                claim.served += seconds / claim.weight
                claim.account.served += seconds / claim.account.weight
