"""Action landmarks of the delete relaxation: sets of actions of which every plan uses one."""

import heapq
import math
import time
from collections.abc import Iterable, Sequence

from aspland.solvers.analysis.relaxation import AXIOM, units, users_of
from aspland.solvers.task.collector import collector_paused
from aspland.solvers.task.model import Task


class LandmarkFinder:
    @collector_paused()
    def __init__(self, task: Task) -> None:
        self._task = task
        self.start: Sequence[int] = task.init
        """The state that landmarks are found for, with derived variables at their defaults."""
        self._units = units(task)
        self._users = users_of(task, self._units)
        self._adders: list[list[int]] = [[] for _ in task.names]
        self._units_of: list[list[int]] = [[] for _ in task.actions]
        for i, unit in enumerate(self._units):
            for fluent in unit.adds:
                self._adders[fluent].append(i)
            if unit.action != AXIOM:
                self._units_of[unit.action].append(i)

    def cuts(self, costs: list[float], seconds: float) -> list[list[int]]:
        """The landmarks of LM-cut (Helmert and Domshlak 2009), or those that time allows."""
        deadline = time.process_time() + seconds
        remaining = [*costs, 0]  # The extra entry is what AXIOM, as an index, finds.
        found: list[list[int]] = []
        while self._task.goal and time.process_time() < deadline:
            distance, supporter = self._hmax(remaining)
            farthest = max(self._task.goal, key=distance.__getitem__)
            if not 0 < distance[farthest] < math.inf:
                break
            cut = self._cut(farthest, supporter, remaining)
            price = min(remaining[action] for action in cut)
            for action in cut:
                remaining[action] -= price
            found.append(cut)
        return found

    def _hmax(self, costs: list[float]) -> tuple[list[float], dict[int, int]]:
        """The distance of each fluent, and the farthest need of each reachable unit."""
        distance = [math.inf] * len(self._task.names)
        waiting = [len(unit.needs) for unit in self._units]
        supporter = {i: -1 for i, count in enumerate(waiting) if count == 0}
        queue: list[tuple[float, int]] = [(0, fluent) for fluent in self.start]
        queue += [(costs[self._units[i].action], f) for i in supporter for f in self._units[i].adds]
        heapq.heapify(queue)
        while queue:
            cost, fluent = heapq.heappop(queue)
            if distance[fluent] <= cost:
                continue
            distance[fluent] = cost
            for i in self._users[fluent]:
                waiting[i] -= 1
                if not waiting[i]:
                    supporter[i] = fluent
                    action, _, adds = self._units[i]
                    for added in adds:
                        if distance[added] == math.inf:
                            heapq.heappush(queue, (cost + costs[action], added))
        return distance, supporter

    def _cut(self, goal: int, supporter: dict[int, int], costs: list[float]) -> list[int]:
        zone, pending = {goal}, [goal]
        while pending:
            for i in self._adders[pending.pop()]:
                if (
                    i in supporter
                    and costs[self._units[i].action] <= 0
                    and supporter[i] not in zone
                ):
                    zone.add(supporter[i])
                    pending.append(supporter[i])
        supported: dict[int, list[int]] = {}
        for i, fluent in supporter.items():
            supported.setdefault(fluent, []).append(i)
        cut = set()
        pending = [-1, *self.start]
        reached = set(pending)
        while pending:
            for i in supported.get(pending.pop(), ()):
                action, _, adds = self._units[i]
                if not zone.isdisjoint(adds):
                    cut.add(action)
                    continue
                pending += [fluent for fluent in adds if fluent not in reached]
                reached.update(adds)
        return sorted(cut)

    def missed_by(self, chosen: Iterable[int], order: Iterable[int]) -> list[int] | None:
        """A minimal landmark with none of the chosen actions; None if they are a relaxed plan.

        The other actions join the chosen ones in `order` unless they would complete a relaxed
        plan (Haslum, Slaney and Thiébaux 2012). Those left out are the landmark.
        """
        goal = set(self._task.goal)
        waiting = [len(unit.needs) for unit in self._units]
        enabled = {AXIOM, *chosen}
        reached: set[int] = set()

        def extend(fluents: list[int]) -> list[int]:
            added = []
            while fluents:
                if (fluent := fluents.pop()) not in reached:
                    reached.add(fluent)
                    added.append(fluent)
                    for i in self._users[fluent]:
                        waiting[i] -= 1
                        if not waiting[i] and self._units[i].action in enabled:
                            fluents += self._units[i].adds
            return added

        free = (unit for unit in self._units if not unit.needs and unit.action in enabled)
        extend([*self.start, *(fluent for unit in free for fluent in unit.adds)])
        if goal <= reached:
            return None
        landmark = []
        for action in order:
            if action in enabled:
                continue
            enabled.add(action)
            new: list[int] = []
            for i in self._units_of[action]:
                if not waiting[i] and not reached.issuperset(self._units[i].adds):
                    new += self._units[i].adds
            if new and (added := extend(new)) and goal <= reached:
                enabled.remove(action)
                landmark.append(action)
                reached.difference_update(added)
                for fluent in added:
                    for i in self._users[fluent]:
                        waiting[i] += 1
        return sorted(landmark)
