"""Saturated cost partitioning, after Seipp, Keller and Helmert (2020).

Each projection in turn takes only the costs that it needs to keep its distances, and leaves the
rest to the later ones. The distances then add up to a lower bound, whatever the order.
"""

import itertools
import random
import threading
import time
from collections.abc import Callable, Iterator

import numpy as np

from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT
from aspland.solvers.heuristics.partitioning import tuning
from aspland.solvers.heuristics.partitioning.budget import Budget
from aspland.solvers.heuristics.partitioning.contest import Contest
from aspland.solvers.heuristics.partitioning.duals import DualFinder
from aspland.solvers.heuristics.partitioning.heuristic import Heuristic, Partitioning, Tables
from aspland.solvers.heuristics.projections.flaws import FlawFinder
from aspland.solvers.heuristics.projections.patterns import random_pattern, systematic
from aspland.solvers.heuristics.projections.projector import (
    EXACT_COST,
    Pattern,
    Projection,
    Projector,
)
from aspland.solvers.support.lists import Flags, Floats
from aspland.solvers.support.threads import Team
from aspland.solvers.task.arrays import TaskArrays, Values
from aspland.solvers.task.model import Task


class _Candidate:
    """A projection with its distances and its needs under the task's own costs."""

    def __init__(self, projection: Projection, costs: Floats) -> None:
        self.projection = projection
        self.table = projection.distances(costs).reshape(projection.shape)
        self.needs = projection.saturated_costs(self.table.ravel())


class Refiner:
    """Builds a better heuristic each time that it is given more time."""

    def __init__(
        self,
        task: Task,
        arrays: TaskArrays,
        poll: Callable[[], None],
        duals_seconds: float = tuning.DUALS_SECONDS,
        memory_limit: int = DEFAULT_MEMORY_LIMIT,
        team: Team | None = None,
    ) -> None:
        self._team = team or Team()
        self._memory_limit = memory_limit
        self._budget = Budget.of(0, memory_limit)
        self._arrays = arrays
        self._units = (
            len(arrays.costs) + len(arrays.conditional_owners) + len(arrays.axioms.fluents)
        )
        self._duals_share = 0.0
        self._duals_seconds = duals_seconds
        self._duals: DualFinder | None = None
        self._projector = Projector(task, arrays)
        self._poll, self._thread = poll, threading.get_ident()
        self._costs = np.minimum(arrays.costs, EXACT_COST)
        self._rng = random.Random(0)
        self._systematic = systematic(self._projector, tuning.SYSTEMATIC_SIZE, self._rng)
        self._flaws = FlawFinder(self._projector, arrays, self._costs, self._rng)
        self._goals = itertools.cycle(self._projector.goal)
        self._tried: set[Pattern] = set()
        self._candidates: list[_Candidate] = []
        self._dead_ends: Tables = {}
        self._kept: list[Partitioning] = []

    def stages(self, samples: Values, seconds: float) -> Iterator[Heuristic]:
        """Ever better heuristics, for states like the `samples`. The first may spare the rest."""
        if seconds >= tuning.COMPILED_SECONDS and self._memory_limit >= tuning.COMPILED_MEMORY:
            self.use_compiled_sweeps()
        start, whole = time.process_time(), seconds
        seconds *= 1 - self._duals_share
        self._budget = Budget.of(seconds, self._memory_limit)
        self._make_room(samples)
        small = map(self._project_once, self._systematic)
        with self._team.alone():
            self._select(small, samples, start + tuning.SMALL_UNTIL * seconds, keep_all=False)
        self._select(
            self._large(seconds), samples, start + tuning.LARGE_UNTIL * seconds, keep_all=True
        )
        self._diversify(samples, start + seconds)
        allowance = whole * (
            self._duals_share or (tuning.RETRY_SHARE if self._duals else tuning.TRIAL_SHARE)
        )
        if allowance >= max(self._duals_seconds, self._units / tuning.UNITS_A_SECOND):
            if not self._duals:
                yield Heuristic(self.partitionings())
            with self._team.alone():
                self._add_duals(samples, allowance)
        used = {pattern for partitioning in self._kept for pattern in partitioning.tables}
        self._candidates = [c for c in self._candidates if c.projection.pattern in used]
        yield Heuristic(self.partitionings())

    def partitionings(self) -> list[Partitioning]:
        """Those of the latest heuristic."""
        kept = self._kept or [Partitioning({})]
        return [Partitioning(self._dead_ends | tables, prices) for tables, prices in kept]

    def refuting(self) -> list[Pattern]:
        """The partitionings may overcharge an action that these patterns show to be in no plan."""
        return self._duals.refuting if self._duals else []

    def use_compiled_sweeps(self) -> None:
        from aspland.solvers.heuristics.projections.compiled_sweeps import (
            COMPILED,  # Easy tasks never load Numba.
        )

        self._projector.sweeps = COMPILED
        for candidate in self._candidates:
            candidate.projection = candidate.projection._replace(sweeps=COMPILED)

    def _add_duals(self, samples: Values, seconds: float) -> None:
        """Let optimal partitionings contend, each topped up with what it leaves over."""
        if not self._duals:
            setup = tuning.DUALS_SETUP_SHARE * seconds
            self._duals = DualFinder(self._projector, self._arrays, self._poll, setup)
        contest, contested = self._contest(samples), self._contested()
        for state, (tables, prices), left in self._duals.find(samples, seconds):
            order = self._order(self._scores(state, contested, noisy=False))
            contest.enter(Partitioning(self._saturate(order, state, left, tables), prices))
        earned = [share for lift, share in tuning.SHARE_BY_LIFT.items() if contest.lifts_by(lift)]
        self._duals_share = max([self._duals_share, *earned])
        if self._duals_share or contest.lifts_by(tuning.LEAST_LIFT):
            self._kept = contest.winners()

    def _contest(self, samples: Values) -> Contest:
        return Contest(self._kept, samples, self._budget.partitionings, self._budget.contest_bytes)

    def _order(self, scores: list[float]) -> list[Projection]:
        best_first = np.argsort(-np.array(scores), kind="stable")
        return [self._candidates[i].projection for i in best_first]

    def _bytes(self) -> int:
        """What the candidates take, and the tables that have outlived theirs."""
        orphans = {p: table.size for kept in self._kept for p, table in kept.tables.items()}
        orphans |= {pattern: table.size for pattern, table in self._dead_ends.items()}
        for candidate in self._candidates:
            orphans.pop(candidate.projection.pattern, None)
        held = sum(self._budget.bytes_of(candidate.projection) for candidate in self._candidates)
        return held + self._budget.table_bytes(sum(orphans.values()))

    def _make_room(self, samples: Values) -> None:
        """Drop the candidates that add least for their memory, so that new ones get a chance."""

        def worth(candidate: _Candidate) -> float:
            pattern = candidate.projection.pattern
            tables = [kept.tables[pattern] for kept in self._kept if pattern in kept.tables]
            added = np.array([table[candidate.projection.place(samples)] for table in tables])
            return float(added[added < np.inf].sum()) / self._budget.bytes_of(candidate.projection)

        room = tuning.KEPT_SHARE * self._budget.bytes
        if self._bytes() > room:
            ranked = sorted(self._candidates, key=worth, reverse=True)
            totals = np.cumsum([self._budget.bytes_of(c.projection) for c in ranked])
            self._candidates = ranked[: totals.searchsorted(room)]

    def _large(self, seconds: float) -> Iterator[Projection | None]:
        """Projections that grow by their flaws, and as many that grow at random."""
        goals = itertools.islice(self._goals, int(tuning.PATTERNS_A_SECOND * seconds / 2) + 1)
        while some := list(itertools.islice(goals, min(self._team.size, tuning.MOST_GROWING))):
            seeded = [(goal, self._rng.random()) for goal in some]
            for projections in self._team.map(self._grow_two, seeded):
                yield from map(self._if_new, projections)

    def _grow_two(self, goal_and_seed: tuple[int, float]) -> list[Projection | None]:
        goal, rng = goal_and_seed[0], random.Random(goal_and_seed[1])
        size = int(self._budget.states * tuning.LEAST_GROWN ** rng.random())
        grown = self._flaws.grow(goal, size, self._budget.transitions, self._poll_alone)
        size = int(self._budget.states * tuning.LEAST_RANDOM ** rng.random())
        return [grown, self._project_once(random_pattern(self._projector, goal, size, rng))]

    def _poll_alone(self) -> None:
        """A session is for one thread."""
        if threading.get_ident() == self._thread:
            self._poll()

    def _select(
        self,
        projections: Iterator[Projection | None],
        samples: Values,
        deadline: float,
        *,
        keep_all: bool,
    ) -> None:
        """Make candidates of the projections that are small or use what earlier ones left over."""
        left = self._costs.copy()
        dead = Partitioning(self._dead_ends).estimate(samples) == np.inf
        room = self._budget.bytes - self._bytes()
        for projection in projections:
            self._poll()
            if projection and (needed := self._budget.bytes_of(projection)) <= room:
                self._tried.add(projection.pattern)
                self._learn_dead_ends(projection, samples, dead)
                if (
                    keep_all
                    or _use_leftovers(projection, left)
                    or len(projection.pattern) <= tuning.SMALL_PATTERN
                ):
                    self._candidates.append(_Candidate(projection, self._costs))
                    room -= needed
            if time.process_time() > deadline:
                break

    def _project_once(self, pattern: Pattern) -> Projection | None:
        """None if it was built before, or is too large for now."""
        if pattern in self._tried:
            return None
        return self._projector.project(pattern, self._budget.transitions)

    def _if_new(self, projection: Projection | None) -> Projection | None:
        return None if projection and projection.pattern in self._tried else projection

    def _learn_dead_ends(self, projection: Projection, samples: Values, dead: Flags) -> None:
        """Keep its dead ends if the start is one, or a sample that is not yet marked in `dead`."""
        alive = projection.alive.reshape(projection.shape)
        dead_here = ~alive[projection.place(samples)]
        if (dead_here & ~dead).any() or not projection.alive[projection.init]:
            self._dead_ends[projection.pattern] = np.where(alive, 0.0, np.inf)
            dead |= dead_here

    def _diversify(self, samples: Values, deadline: float) -> None:
        """Make partitionings for single samples, and keep those that are best on most samples."""
        contest, contested = self._contest(samples), self._contested()

        def orders() -> Iterator[tuple[list[Projection], Values]]:
            for column, state in enumerate(samples.T):
                scores = self._scores(state, contested, noisy=column % 2 == 1)
                # A dead end needs no partitioning, but there must be one to choose.
                if np.inf not in scores or column == 0:
                    yield self._order(scores), state

        def partitioning(job: tuple[list[Projection], Values]) -> Partitioning:
            return Partitioning(self._saturate(*job, self._costs.copy(), {}))

        jobs = itertools.islice(orders(), tuning.CONTENDERS_A_PLACE * self._budget.partitionings)
        while some := list(itertools.islice(jobs, self._team.size)):
            for contender in self._team.map(partitioning, some):
                contest.enter(contender)
            if time.process_time() > deadline:
                break
        self._kept = contest.winners()

    def _scores(self, state: Values, contested: list[float], *, noisy: bool) -> list[float]:
        """What each candidate adds to the state's estimate, for the costs it takes from others."""
        noise = tuning.ORDER_NOISE if noisy else 0.0
        return [
            candidate.table[candidate.projection.place(state)]
            / stolen
            * self._rng.lognormvariate(0, noise)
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
        self, order: list[Projection], state: Values, left: Floats, tables: Tables
    ) -> Tables:
        """Add to `tables` what the costs `left` allow.

        The first pass takes only what the state needs (Seipp and Helmert 2019).
        """
        for capped in (True, False):
            self._poll_alone()
            for projection in order:
                table = projection.distances(left).reshape(projection.shape)
                if capped:
                    cap = table[projection.place(state)]
                    np.minimum(table, cap, out=table, where=table < np.inf)
                if table.ravel()[projection.alive].any():
                    projection.spend(left, table.ravel())
                    tables[projection.pattern] = table + tables.get(projection.pattern, 0)
        return tables


def _use_leftovers(projection: Projection, left: Floats) -> bool:
    """Let a projection take what it needs of the costs `left`. Returns whether it gains by them."""
    distance = projection.distances(left)
    if useful := bool(distance[projection.alive].any()):
        projection.spend(left, distance)
    return useful
