"""Saturated cost partitioning, after Seipp, Keller and Helmert (2020).

Each projection in turn takes only the costs that it needs to keep its distances, and leaves the
rest to the later ones. The distances then add up to a lower bound, whatever the order.
"""

import itertools
import random
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from aspland.solvers.abstractions.patterns import random_pattern, systematic
from aspland.solvers.abstractions.projections import (
    EXACT_COST,
    Costs,
    Pattern,
    Projection,
    Projector,
)
from aspland.solvers.astar.heuristic import Heuristic, Partitioning, Tables
from aspland.solvers.astar.space import Values
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.lists import Flags
from aspland.solvers.task.model import Task

if TYPE_CHECKING:
    from aspland.solvers.astar.duals import DualFinder

_MAX_PARTITIONINGS = 16
_SYSTEMATIC_SIZE = 20_000
_MAX_SIZE = 200_000
_STATES_A_SECOND = 10_000
_TRANSITIONS_A_SECOND = 1_000_000
_MAX_TRANSITIONS = 8_000_000

_PROJECTIONS_A_TURN = 10
"""One projection may take one part in this many of a turn's transitions: variety against size."""

_LEAST_TRANSITIONS = 10_000
"""Added to that share, so that the shortest turn can build something."""

_SMALL_PATTERN = 2
"""A systematic pattern of up to this many variables is cheap enough to keep on the off chance."""

_ORDER_NOISE = 0.3
"""The spread of the log of a score's random factor. More varies the orders, but blurs them."""

_MAX_CONTENDERS = 10 * _MAX_PARTITIONINGS
"""The partitionings to choose from. More cover the samples better, and all stay in memory."""

_DUALS_SECONDS = 0.4
"""The least time worth giving to linear programs. Easy tasks end before a turn has that much."""

_UNITS_A_SECOND = 28_000
"""With more actions and rules than this for each of their seconds, no landmarks come in time."""

_DUALS_SHARE = 0.7
"""Their share of a turn at first, and once they have helped. Then the rest gives way to them."""

_RETRY_SHARE = 0.05
"""Their share while they have not helped."""

_HELPFUL_LIFT = 1.15
"""They help if they lift the mean estimate of the samples by this factor."""

_DEAD_END = 2.0**60
"""Stands for infinity where estimates are subtracted, so that differences stay numbers."""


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

    def __init__(
        self,
        task: Task,
        arrays: TaskArrays,
        poll: Callable[[], None],
        seed: int = 0,
        duals_seconds: float = _DUALS_SECONDS,
    ) -> None:
        self._arrays = arrays
        self._units = (
            len(arrays.costs) + len(arrays.conditional_owners) + len(arrays.axioms.fluents)
        )
        self._seed = seed
        self._duals_help = False
        self._duals_seconds = duals_seconds
        self._duals: DualFinder | None = None
        self._projector = Projector(task, arrays)
        self._poll = poll
        self._costs = np.minimum(arrays.costs, EXACT_COST)
        self._rng = random.Random(seed)
        self._systematic = systematic(self._projector, _SYSTEMATIC_SIZE, self._rng)
        self._goals = itertools.cycle(self._projector.goal)
        self._tried: set[Pattern] = set()
        self._candidates: list[_Candidate] = []
        self._dead_ends: Tables = {}
        self._kept: list[Partitioning] = []

    def refine(self, samples: Values, seconds: float) -> Heuristic:
        """`samples` are states that the search is about to meet."""
        start, whole = time.process_time(), seconds
        if self._duals_help:
            seconds *= 1 - _DUALS_SHARE
        self._select(self._systematic, samples, seconds, start + seconds / 4, keep_all=False)
        self._select(self._random(seconds), samples, seconds, start + seconds / 2, keep_all=True)
        self._diversify(samples, start + seconds)
        promising = self._duals_help or not self._duals
        allowance = whole * (_DUALS_SHARE if promising else _RETRY_SHARE)
        if allowance >= max(self._duals_seconds, self._units / _UNITS_A_SECOND):
            self._add_duals(samples, allowance)
        used = {pattern for partitioning in self._kept for pattern in partitioning.tables}
        self._candidates = [c for c in self._candidates if c.projection.pattern in used]
        kept = self._kept or [Partitioning({})]
        return Heuristic(
            [Partitioning(self._dead_ends | tables, prices) for tables, prices in kept]
        )

    def _add_duals(self, samples: Values, seconds: float) -> None:
        """Let optimal partitionings contend, each topped up with what it leaves over."""
        from aspland.solvers.astar.duals import DualFinder  # Easy tasks never load HiGHS.

        self._duals = self._duals or DualFinder(
            self._projector, self._arrays, self._poll, self._seed
        )
        found = list(self._kept)
        contested = self._contested()
        for state, (tables, prices), left in self._duals.find(samples, seconds):
            order = self._order(self._scores(state, contested, noisy=False))
            found.append(Partitioning(self._saturate(order, state, left, tables), prices))
        if found:
            estimates = np.array([partitioning.estimate(samples) for partitioning in found])
            self._duals_help |= _lifts(estimates, len(self._kept))
            self._kept = [found[row] for row in _best_cover(np.ceil(estimates))]

    def _order(self, scores: list[float]) -> list[Projection]:
        best_first = np.argsort(-np.array(scores), kind="stable")
        return [self._candidates[i].projection for i in best_first]

    def _random(self, seconds: float) -> Iterator[Pattern]:
        largest = min(_MAX_SIZE, _STATES_A_SECOND * seconds)
        for goal in itertools.islice(self._goals, int(1000 * seconds) + 1):
            size = int(largest * 0.1 ** self._rng.random())
            yield random_pattern(self._projector, goal, size, self._rng)

    def _select(
        self,
        patterns: Iterator[Pattern],
        samples: Values,
        seconds: float,
        deadline: float,
        *,
        keep_all: bool,
    ) -> None:
        """Make candidates of the projections that are small or use what earlier ones left over."""
        left = self._costs.copy()
        dead = Partitioning(self._dead_ends).estimate(samples) == np.inf
        room = _MAX_TRANSITIONS - sum(candidate.bulk for candidate in self._candidates)
        share = int(_TRANSITIONS_A_SECOND * seconds / _PROJECTIONS_A_TURN) + _LEAST_TRANSITIONS
        for pattern in patterns:
            self._poll()
            if projection := self._project_once(pattern, min(room, share)):
                self._learn_dead_ends(projection, samples, dead)
                useful = _use_leftovers(projection, left)
                if useful or keep_all or len(pattern) <= _SMALL_PATTERN:
                    self._candidates.append(_Candidate(projection, self._costs))
                    room -= self._candidates[-1].bulk
            if time.process_time() > deadline:
                break

    def _project_once(self, pattern: Pattern, max_transitions: int) -> Projection | None:
        """None if it was built before, or is too large for now."""
        if pattern in self._tried:
            return None
        if projection := self._projector.project(pattern, max_transitions):
            self._tried.add(pattern)
        return projection

    def _learn_dead_ends(self, projection: Projection, samples: Values, dead: Flags) -> None:
        """Keep its dead ends if the start is one, or a sample that is not yet marked in `dead`."""
        alive = projection.alive.reshape(projection.shape)
        dead_here = ~alive[tuple(samples[v] for v in projection.pattern)]
        if (dead_here & ~dead).any() or not projection.alive[projection.init]:
            self._dead_ends[projection.pattern] = np.where(alive, 0.0, np.inf)
            dead |= dead_here

    def _diversify(self, samples: Values, deadline: float) -> None:
        """Make partitionings for single samples, and keep those that are best on most samples."""
        found = list(self._kept)
        estimates = [partitioning.estimate(samples) for partitioning in found]
        contested = self._contested()
        for column, state in enumerate(samples.T):
            scores = self._scores(state, contested, noisy=column % 2 == 1)
            # A dead end needs no partitioning, but there must be one to choose.
            if np.inf not in scores or column == 0:
                tables = self._saturate(self._order(scores), state, self._costs.copy(), {})
                found.append(Partitioning(tables))
                estimates.append(found[-1].estimate(samples))
            if time.process_time() > deadline or len(found) > _MAX_CONTENDERS:
                break
        self._kept = [found[row] for row in _best_cover(np.array(estimates))]

    def _scores(self, state: Values, contested: list[float], *, noisy: bool) -> list[float]:
        """What each candidate adds to the state's estimate, for the costs it takes from others."""
        noise = _ORDER_NOISE if noisy else 0.0
        return [
            candidate.table[candidate.place(state)] / stolen * self._rng.lognormvariate(0, noise)
            for candidate, stolen in zip(self._candidates, contested, strict=True)
        ]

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

    def _saturate(
        self, order: list[Projection], state: Values, left: Costs, tables: Tables
    ) -> Tables:
        """Add to `tables` what the costs `left` allow.

        The first pass takes only what the state needs (Seipp and Helmert 2019).
        """
        for capped in (True, False):
            self._poll()
            for projection in order:
                table = projection.distances(left).reshape(projection.shape)
                if capped:
                    cap = table[tuple(state[v] for v in projection.pattern)]
                    np.minimum(table, cap, out=table, where=table < np.inf)
                if table.ravel()[projection.alive].any():
                    projection.spend(left, table.ravel())
                    tables[projection.pattern] = table + tables.get(projection.pattern, 0)
        return tables


def _use_leftovers(projection: Projection, left: Costs) -> bool:
    """Let a projection take what it needs of the costs `left`. Returns whether it gains by them."""
    distance = projection.distances(left)
    if useful := bool(distance[projection.alive].any()):
        projection.spend(left, distance)
    return useful


def _lifts(estimates: Costs, old: int) -> bool:
    """Whether the rows of (partitionings, samples) after the `old` ones make a real difference."""
    alive = estimates[:, (estimates < np.inf).all(axis=0)]
    before, after = alive[:old].max(axis=0, initial=0), alive.max(axis=0, initial=0)
    return bool(after.sum() > _HELPFUL_LIFT * before.sum())


def _best_cover(estimates: Costs) -> list[int]:
    """Rows of (partitionings, samples), each the one that lifts the columns' maxima the most."""
    estimates = np.minimum(estimates, _DEAD_END)
    best = np.zeros(estimates.shape[1])
    rows: list[int] = []
    while len(rows) < _MAX_PARTITIONINGS:
        gains = np.maximum(estimates - best, 0).sum(axis=1)
        if gains.max() <= 0:
            break
        rows.append(int(gains.argmax()))
        best = np.maximum(best, estimates[rows[-1]])
    return rows
