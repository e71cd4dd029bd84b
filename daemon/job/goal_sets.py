"""Which goals to try next, to find a minimal conflict and a maximal achievable set. Pure.

A plan for some goals is one for any part of them, so each answer settles many sets. Goals are
dropped and added by halves, then quarters and so on, as in Junker's QuickXplain and Zeller's delta
debugging. A set of goals is a bit set.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from aspland.daemon import tuning

Aim = Literal["shrink", "grow", "optimize"]


class Trial(NamedTuple):
    aim: Aim
    goals: int


def as_set(numbers: Iterable[int]) -> int:
    return sum(1 << number for number in set(numbers))


def members(goals: int) -> list[int]:
    return [number for number in range(goals.bit_length()) if goals >> number & 1]


class GoalSets:
    """What is known of the sets of `count` goals, which have no plan all together."""

    def __init__(self, count: int) -> None:
        self.everything = (1 << count) - 1
        self._conflicts = [self.everything]
        self._solvable: list[int] = []
        self._suspects: list[int] = []
        self._closed: set[Trial] = set()
        self._tries: Counter[Trial] = Counter()
        self._stalls: Counter[Aim] = Counter()

    def learn_solvable(self, goals: int) -> None:
        if not self._has_plan(goals):
            self._solvable = [*(known for known in self._solvable if known & ~goals), goals]

    def learn_unsolvable(self, goals: int) -> None:
        if not self._has_no_plan(goals):
            self._conflicts = [*(known for known in self._conflicts if goals & ~known), goals]

    def suspect(self, goals: int) -> None:
        """These may be a conflict. That is only a guess, which a stage has to confirm."""
        if goals:
            self._suspects.append(goals)

    def postpone(self, trial: Trial) -> None:
        """Its time slice was too short. Others go first, and the next slice is longer."""
        self._tries[trial] += 1
        self._stalls[trial.aim] += 1

    def close(self, trial: Trial) -> None:
        """More time would tell no more."""
        self._closed.add(trial)

    @property
    def contradictory(self) -> bool:
        return any(map(self._has_plan, self._conflicts))

    @property
    def conflict(self) -> int:
        return min(self._conflicts, key=lambda c: (bool(self._droppable(c)), c.bit_count()))

    @property
    def minimal(self) -> bool:
        return not self._droppable(self.conflict)

    @property
    def achievable(self) -> int | None:
        """None while no plan is known, not even one for no goal."""
        return min(
            self._solvable, key=lambda s: (bool(self._addable(s)), -s.bit_count()), default=None
        )

    @property
    def maximal(self) -> bool:
        achievable = self.achievable
        return self._has_no_plan(0) if achievable is None else not self._addable(achievable)

    def next_trial(self) -> tuple[Trial, float] | None:
        """A trial and its seconds, which have no limit if no other trial is left."""
        aims = sorted(self._candidates().items(), key=lambda item: self._stalls[item[0]])
        queues = (self._queue(aim, sets) for aim, sets in aims)
        match list(itertools.islice(itertools.chain.from_iterable(queues), 2)):
            case [only]:
                return only, math.inf
            case [first, _]:
                growth = tuning.TRIAL_GROWTH ** self._stalls[first.aim]
                return first, tuning.FIRST_TRIAL_SECONDS * growth
        return None

    def _candidates(self) -> dict[Aim, Iterable[int]]:
        achievable = self.achievable
        stays = self.maximal or self._stalls["grow"] > 0  # It may never be shown to be maximal.
        return {
            "shrink": filter(self._is_open, self._smaller()),
            "grow": filter(self._is_open, self._larger()),
            "optimize": [achievable] if achievable is not None and stays else [],
        }

    def _queue(self, aim: Aim, sets: Iterable[int]) -> Iterator[Trial]:
        """Untried ones first. They come lazily, as there may be thousands."""
        seen, postponed = set(self._closed), []
        for trial in (Trial(aim, goals) for goals in sets):
            if trial not in seen:
                seen.add(trial)
                if self._tries[trial]:
                    postponed.append(trial)
                else:
                    yield trial
        yield from sorted(postponed, key=self._tries.__getitem__)

    def _smaller(self) -> Iterator[int]:
        conflict = self.conflict
        yield from (goals for goals in self._suspects if not goals & ~conflict)
        for part in _parts(self._droppable(conflict), whole=False):
            yield conflict & ~part

    def _larger(self) -> Iterator[int]:
        achievable = self.achievable or 0
        addable = self._addable(achievable)
        # One confirmed suspect spares all the halving that it would take to find it again.
        yield from (s for s in self._suspects if addable and not s & ~(achievable | addable))
        for part in _parts(addable, whole=True):
            yield achievable | part

    def _droppable(self, conflict: int) -> int:
        """The goals without which the conflict may still be one."""
        return conflict & ~_singles(conflict & ~known for known in self._solvable)

    def _addable(self, achievable: int) -> int:
        """The goals that may yet join an achievable set."""
        if self._has_no_plan(achievable):
            return 0
        barred = _singles(known & ~achievable for known in self._conflicts)
        return self.everything & ~achievable & ~barred

    def _is_open(self, goals: int) -> bool:
        return not self._has_plan(goals) and not self._has_no_plan(goals)

    def _has_plan(self, goals: int) -> bool:
        return any(not goals & ~known for known in self._solvable)

    def _has_no_plan(self, goals: int) -> bool:
        return any(not known & ~goals for known in self._conflicts)


def _singles(sets: Iterable[int]) -> int:
    """The union of those sets that have just one goal."""
    return sum({goals for goals in sets if goals.bit_count() == 1})


def _parts(goals: int, *, whole: bool) -> Iterator[int]:
    """The set if it is wanted `whole`, then its halves, its quarters and at last each goal."""
    numbers = members(goals)
    size = len(numbers) if whole else math.ceil(len(numbers) / 2)
    while size:
        yield from (as_set(numbers[at : at + size]) for at in range(0, len(numbers), size))
        size = 0 if size == 1 else math.ceil(size / 2)
