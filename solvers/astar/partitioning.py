"""Saturated cost partitioning, after Seipp, Keller and Helmert (2020).

Each projection in turn takes only the costs that it needs to keep its distances, and leaves the
rest to the later ones. The distances then add up to a lower bound, whatever the order.
"""

import itertools
import random
import time
from collections.abc import Callable, Iterator

import numpy as np

from aspland.solvers.abstractions.patterns import random_pattern, systematic
from aspland.solvers.abstractions.projections import Costs, Pattern, Projection, Projector
from aspland.solvers.astar.heuristic import Heuristic, Partitioning, estimate
from aspland.solvers.astar.space import Values
from aspland.solvers.task.model import Task

_MAX_PARTITIONINGS = 16
_SYSTEMATIC_SIZE = 20_000
_MAX_SIZE = 200_000
_STATES_A_SECOND = 10_000
_TRANSITIONS_A_SECOND = 1_000_000
_MAX_TRANSITIONS = 8_000_000


class _Candidate:
    """A projection with its distances and its needs under the task's own costs."""

    def __init__(self, projection: Projection, costs: Costs) -> None:
        self.projection = projection
        self.bulk = len(projection.labels) + len(projection.alive)
        self.table = projection.distances(costs).reshape(projection.shape)
        self.needs = projection.saturated_costs(self.table.ravel())

    def place(self, state: Values) -> tuple[int, ...]:
        return tuple(state[v] for v in self.projection.pattern)


class Refiner:
    """Builds a better heuristic each time that it is given more time."""

    def __init__(self, task: Task, poll: Callable[[], None]) -> None:
        self._projector = Projector(task)
        self._poll = poll
        self._costs = np.array([action.cost for action in task.actions], float)
        self._rng = random.Random(0)
        self._systematic = systematic(self._projector, _SYSTEMATIC_SIZE, self._rng)
        self._goals = itertools.cycle(self._projector.goal)
        self._tried: set[Pattern] = set()
        self._candidates: list[_Candidate] = []
        self._dead_ends: Partitioning = {}
        self._kept: list[Partitioning] = []

    def refine(self, samples: Values, seconds: float) -> Heuristic:
        """`samples` are states that the search is about to meet."""
        start = time.process_time()
        self._select(self._systematic, samples, seconds, start + 0.25 * seconds)
        self._select(self._random(seconds), samples, seconds, start + 0.5 * seconds)
        self._diversify(samples, start + seconds)
        used = {pattern for partitioning in self._kept for pattern in partitioning}
        self._candidates = [c for c in self._candidates if c.projection.pattern in used]
        dead_ends = self._dead_ends
        return Heuristic([dead_ends | partitioning for partitioning in self._kept or [{}]])

    def _random(self, seconds: float) -> Iterator[Pattern]:
        largest = min(_MAX_SIZE, _STATES_A_SECOND * seconds)
        for goal in itertools.islice(self._goals, int(1000 * seconds) + 1):
            size = int(largest * 0.1 ** self._rng.random())
            yield random_pattern(self._projector, goal, size, self._rng)

    def _select(
        self, patterns: Iterator[Pattern], samples: Values, seconds: float, deadline: float
    ) -> None:
        """Keep the projections that find new dead ends, or that use what earlier ones left over."""
        left = self._costs.copy()
        dead = estimate(self._dead_ends, samples) == np.inf
        room = _MAX_TRANSITIONS - sum(candidate.bulk for candidate in self._candidates)
        for pattern in patterns:
            self._poll()
            limit = min(room, int(_TRANSITIONS_A_SECOND * seconds / 10) + 10_000)
            if pattern not in self._tried and (
                projection := self._projector.project(pattern, limit)
            ):
                self._tried.add(pattern)
                places = tuple(samples[v] for v in pattern)
                alive = projection.alive.reshape(projection.shape)
                if not (alive[places] | dead).all() or not projection.alive[projection.init]:
                    self._dead_ends[pattern] = np.where(alive, 0.0, np.inf)
                    dead |= ~alive[places]
                distance = projection.distances(left)
                useful = distance[projection.alive].any()
                if useful:
                    left[projection.actions] -= projection.saturated_costs(distance)
                if useful or len(pattern) <= 2 or patterns is not self._systematic:
                    self._candidates.append(_Candidate(projection, self._costs))
                    room -= self._candidates[-1].bulk
            if time.process_time() > deadline:
                break

    def _diversify(self, samples: Values, deadline: float) -> None:
        """Make partitionings for single samples, and keep those that are best on most samples."""
        found = [(p, estimate(p, samples)) for p in self._kept]
        contested = self._contested()
        for column in range(samples.shape[1]):
            state = samples[:, column]
            noise = 0.3 * (column % 2)
            scores = [
                candidate.table[candidate.place(state)]
                / stolen
                * self._rng.lognormvariate(0, noise)
                for candidate, stolen in zip(self._candidates, contested, strict=True)
            ]
            if np.inf not in scores or column == 0:
                order = [
                    self._candidates[i].projection
                    for i in np.argsort(-np.array(scores), kind="stable")
                ]
                partitioning = self._saturate(order, state)
                found.append((partitioning, estimate(partitioning, samples)))
            if time.process_time() > deadline or len(found) > 10 * _MAX_PARTITIONINGS:
                break
        # A dead end counts as one large value, so that differences stay numbers.
        estimates = np.minimum([values for _, values in found], 2.0**60)
        best = np.zeros(samples.shape[1])
        self._kept = []
        while len(self._kept) < _MAX_PARTITIONINGS:
            gains = np.maximum(estimates - best, 0).sum(axis=1)
            if gains.max() <= 0:
                break
            self._kept.append(found[gains.argmax()][0])
            best = np.maximum(best, estimates[gains.argmax()])

    def _contested(self) -> list[float]:
        """How much of what each candidate needs the others want too."""
        surplus = self._costs.copy()
        for candidate in self._candidates:
            surplus[candidate.projection.actions] -= candidate.needs
        result = []
        for candidate in self._candidates:
            spare = surplus[candidate.projection.actions] + candidate.needs
            stolen = np.where(
                spare >= 0,
                np.maximum(0, candidate.needs - spare),
                np.maximum(candidate.needs, spare),
            )
            result.append(max(1.0, stolen.sum()))
        return result

    def _saturate(self, order: list[Projection], state: Values) -> Partitioning:
        """The first pass takes only what the state needs (Seipp and Helmert 2019)."""
        left = self._costs.copy()
        tables: Partitioning = {}
        for capped in (True, False):
            self._poll()
            for projection in order:
                table = projection.distances(left).reshape(projection.shape)
                if capped:
                    cap = table[tuple(state[v] for v in projection.pattern)]
                    np.minimum(table, cap, out=table, where=table < np.inf)
                if table.ravel()[projection.alive].any():
                    left[projection.actions] -= projection.saturated_costs(table.ravel())
                    tables[projection.pattern] = table + tables.get(projection.pattern, 0)
        return tables
