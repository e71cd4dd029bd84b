"""Action landmarks of the delete relaxation: sets of actions of which every plan uses one."""

import heapq
import math
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from aspland.solvers.analysis.relaxation import relaxation_of
from aspland.solvers.support.collector import collector_paused
from aspland.solvers.support.linear import EPSILON
from aspland.solvers.support.lists import Floats, Lists
from aspland.solvers.task.arrays import TaskArrays

_LANDMARKS_A_ROUND = 20
"""Tuned: more lift a linear program's bound in fewer solves, and take longer to find."""

_ACTIONS_A_POLL = 100
_NOTHING = -1
"""The supporter of a unit without needs."""


class LandmarkFinder:
    """`start` is the state that landmarks are for, with derived variables at their defaults."""

    @collector_paused()
    def __init__(self, task: TaskArrays) -> None:
        needs, adds, actions = relaxation_of(task)
        self.start: list[int] = task.init.tolist()
        self._goal: list[int] = task.goal.tolist()
        self._costs = task.costs
        self._axioms = len(task.costs)
        self._adds = adds.tuples()
        self._actions: list[int] = actions.tolist()
        users = needs.inverse(len(task.names))
        self._users = users.tuples()
        self._counts: list[int] = np.bincount(users.items, minlength=len(needs)).tolist()
        self._free = [unit for unit, count in enumerate(self._counts) if not count]
        self._adders = adds.inverse(len(task.names)).tuples()
        self._units_of = Lists.singletons(actions).inverse(self._axioms + 1).tuples()

    def cuts(self, costs: list[float], seconds: float) -> list[list[int]]:
        """The landmarks of LM-cut (Helmert and Domshlak 2009), or those that time allows."""
        deadline = time.process_time() + seconds
        remaining = [*costs, 0]  # Axioms are free.
        found: list[list[int]] = []
        while self._goal and time.process_time() < deadline:
            distance, supporter = self._hmax(remaining)
            farthest = max(self._goal, key=distance.__getitem__)
            if not 0 < distance[farthest] < math.inf:
                break
            cut = self._cut(self._goal_zone(farthest, supporter, remaining), supporter)
            price = min(remaining[action] for action in cut)
            for action in cut:
                remaining[action] -= price
            found.append(cut)
        return found

    def _hmax(self, costs: list[float]) -> tuple[list[float], dict[int, int]]:
        """The distance of each fluent, and the farthest need of each reachable unit."""
        adds, actions = self._adds, self._actions
        distance, waiting = [math.inf] * len(self._users), self._counts.copy()
        supporter = dict.fromkeys(self._free, _NOTHING)
        queue: list[tuple[float, int]] = [(0, fluent) for fluent in self.start]
        queue += [(costs[actions[unit]], added) for unit in self._free for added in adds[unit]]
        heapq.heapify(queue)
        while queue:
            cost, fluent = heapq.heappop(queue)
            if distance[fluent] <= cost:
                continue
            distance[fluent] = cost
            for unit in self._users[fluent]:
                waiting[unit] -= 1
                if not waiting[unit]:
                    supporter[unit] = fluent
                    for added in adds[unit]:
                        if distance[added] == math.inf:
                            heapq.heappush(queue, (cost + costs[actions[unit]], added))
        return distance, supporter

    def _goal_zone(self, goal: int, supporter: dict[int, int], costs: list[float]) -> set[int]:
        """The supporters from which free units lead to the goal."""
        zone, pending = {goal}, [goal]
        while pending:
            for unit in self._adders[pending.pop()]:
                free = unit in supporter and costs[self._actions[unit]] <= 0
                if free and supporter[unit] not in zone:
                    zone.add(supporter[unit])
                    pending.append(supporter[unit])
        return zone

    def _cut(self, zone: set[int], supporter: dict[int, int]) -> list[int]:
        """The actions by which supporters lead from the start into the zone."""
        supported: dict[int, list[int]] = {}
        for unit, fluent in supporter.items():
            supported.setdefault(fluent, []).append(unit)
        cut = set()
        pending = [_NOTHING, *self.start]
        reached = set(pending)
        while pending:
            for unit in supported.get(pending.pop(), ()):
                if zone.isdisjoint(adds := self._adds[unit]):
                    pending += [fluent for fluent in adds if fluent not in reached]
                    reached.update(adds)
                else:
                    cut.add(self._actions[unit])
        return sorted(cut)

    def violated(
        self, counts: Floats, rng: np.random.Generator, poll: Callable[[], None]
    ) -> Iterator[list[int]]:
        """Disjoint landmarks whose counts add up to less than 1. An empty one means no plan."""
        order = np.lexsort((rng.random(len(counts)), self._costs, -counts)).tolist()
        chosen = set((counts > 1 - EPSILON).nonzero()[0].tolist())
        for _ in range(_LANDMARKS_A_ROUND):
            if (landmark := self.missed_by(chosen, _polling(order, poll))) is None:
                return
            if counts[landmark].sum() < 1 - EPSILON:
                yield landmark
            if not landmark:
                return
            chosen.update(landmark)

    def missed_by(self, chosen: Iterable[int], order: Iterable[int]) -> list[int] | None:
        """A minimal landmark with none of the chosen actions; None if they are a relaxed plan.

        The other actions join the chosen ones in `order` unless they would complete a relaxed
        plan (Haslum, Slaney and Thiébaux 2012). Those left out are the landmark.
        """
        adds, actions, users = self._adds, self._actions, self._users
        goal, waiting = set(self._goal), self._counts.copy()
        enabled = {self._axioms, *chosen}
        reached: set[int] = set()

        def extend(fluents: list[int]) -> list[int]:
            added = []
            while fluents:
                if (fluent := fluents.pop()) not in reached:
                    reached.add(fluent)
                    added.append(fluent)
                    for unit in users[fluent]:
                        waiting[unit] -= 1
                        if not waiting[unit] and actions[unit] in enabled:
                            fluents += adds[unit]
            return added

        def retract(fluents: list[int]) -> None:
            reached.difference_update(fluents)
            for fluent in fluents:
                for unit in users[fluent]:
                    waiting[unit] += 1

        free = (unit for unit in self._free if actions[unit] in enabled)
        extend([*self.start, *(fluent for unit in free for fluent in adds[unit])])
        if goal <= reached:
            return None
        landmark = []
        for action in order:
            if action in enabled:
                continue
            enabled.add(action)
            new: list[int] = []
            for unit in self._units_of[action]:
                if not waiting[unit] and not reached.issuperset(adds[unit]):
                    new += adds[unit]
            if new and (added := extend(new)) and goal <= reached:
                enabled.remove(action)
                landmark.append(action)
                retract(added)
        return sorted(landmark)


def _polling(actions: list[int], poll: Callable[[], None]) -> Iterator[int]:
    """One landmark of many actions can take seconds."""
    for start in range(0, len(actions), _ACTIONS_A_POLL):
        poll()
        yield from actions[start : start + _ACTIONS_A_POLL]
