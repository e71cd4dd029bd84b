"""Patterns that grow by their counterexamples (Rovner, Sievers and Helmert 2019).

A cheapest way through the projection is tried on the task, and a variable on which it fails joins
the pattern. This only chooses patterns, so it may ignore conditional effects and axioms.
"""

import random
from collections.abc import Callable, Iterator

import numpy as np

from aspland.solvers.heuristics.projections import tuning
from aspland.solvers.heuristics.projections.projector import Projection, Projector
from aspland.solvers.support.lists import Flags, Floats, Indices
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC


class FlawFinder:
    def __init__(
        self, projector: Projector, task: TaskArrays, costs: Floats, rng: random.Random
    ) -> None:
        self._projector, self._task, self._rng = projector, task, rng
        self._costs = np.maximum(costs, costs[costs > 0].min(initial=1) / tuning.FOLLOWED_STEPS)
        """No action is free here, so that a cheapest way has no cycle."""

    def grow(
        self, goal: int, max_size: int, max_transitions: int, poll: Callable[[], None]
    ) -> Projection | None:
        """The projection on a goal variable and as many of its flaws as fit."""
        projector = self._projector
        projection = projector.project((goal,), max_transitions)
        barred = self._task.layers != BASIC
        misfits = 0
        while projection and projection.alive[projection.init] and misfits < tuning.MISFITS:
            poll()
            barred |= self._task.sizes > max_size // len(projection.alive)
            barred[list(projection.pattern)] = True
            if not (flaws := self.flaws(projection, barred)):
                break
            variable = self._rng.choice(flaws)
            barred[variable] = True
            larger = projector.project(
                tuple(sorted((*projection.pattern, variable))), max_transitions
            )
            misfits += larger is None
            projection = larger or projection
        return projection

    def flaws(self, projection: Projection, barred: Flags) -> list[int]:
        """Variables, none of them barred, that fail the first step to fail, or else the goal."""
        task = self._task
        state = task.init.copy()

        def unmet(fluents: Indices) -> Flags:
            variables = task.variable_of[fluents]
            result: Flags = (state[variables] != fluents) & ~barred[variables]
            return result

        for actions in self._way(projection):
            conditions = task.pre.take(actions)
            failing = unmet(conditions.items)
            failures = np.bincount(conditions.owners[failing], minlength=len(actions))
            chosen = self._rng.choice((failures == failures.min()).nonzero()[0].tolist())
            if failures[chosen]:
                fluents = conditions.items[failing & (conditions.owners == chosen)]
                return [int(v) for v in task.variable_of[fluents]]
            effects = task.effects.items_of(actions[chosen : chosen + 1])
            state[task.variable_of[effects]] = effects
        return [int(v) for v in task.variable_of[task.goal[unmet(task.goal)]]]

    def _way(self, projection: Projection) -> Iterator[Indices]:
        """For each step of a cheapest way to a goal, the cheapest actions that take it."""
        distance = projection.distances(self._costs)
        label_costs = projection.label_costs(self._costs)
        cheapest = self._costs[projection.actions] == label_costs[projection.label_of]
        place = projection.init
        for _ in range(tuning.FOLLOWED_STEPS):
            if projection.goals[place]:
                return
            moves = (projection.sources == place).nonzero()[0]
            labels, targets = projection.labels[moves], projection.targets[moves]
            totals = label_costs[labels] + distance[targets]
            best = totals == totals.min()
            place = self._rng.choice(targets[best].tolist())
            taking = np.isin(projection.label_of, labels[best & (targets == place)])
            yield projection.actions[taking & cheapest]
