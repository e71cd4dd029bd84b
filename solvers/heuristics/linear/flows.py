"""Find projections in which some counts of actions cannot be a way from the start to a goal."""

import itertools
import time
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from aspland.solvers.heuristics.projections.coarsening import coarsened
from aspland.solvers.heuristics.projections.projector import Pattern, Projection, Projector
from aspland.solvers.support.linear import EPSILON, OPTIMAL, LinearProgram
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import Task

_COARSENING_GAIN = 4
"""Tuned: a projection may be so many times too large, in case a coarser one will do."""


class FlowProgram(LinearProgram):
    def _add_flow(self, projection: Projection) -> Indices:
        """One unit of flow from the initial state to a goal. Returns each transition's column."""
        flows = self.add_columns([0] * len(projection.labels))
        lower = -(np.arange(len(projection.alive)) == projection.init).astype(float)
        kept = projection.alive | (lower < 0)
        row_of = np.cumsum(kept) - 1
        upper = np.where(projection.goals, np.inf, lower)
        lower = np.where(projection.goals, lower, upper)
        if not projection.alive[projection.init]:
            lower = upper = np.ones(len(kept))
        entries = [
            (row_of[projection.targets], flows, 1.0),
            (row_of[projection.sources], flows, -1.0),
        ]
        self.add_rows(lower[kept], upper[kept], entries)
        return flows


class _Trial(FlowProgram):
    """Tries one projection at a time. It only chooses rows, so no bound rests on it."""

    def carries(self, projection: Projection, counts: Floats) -> bool:
        uses = np.bincount(projection.label_of, counts[projection.actions], len(projection.loops))
        used = uses[projection.labels] > EPSILON
        if not used.any():
            return bool(projection.goals[projection.init])
        labels = projection.labels[used]
        sources, targets = projection.sources[used], projection.targets[used]
        self.clear()
        flows = self._add_flow(projection._replace(sources=sources, targets=targets, labels=labels))
        least = np.where(projection.loops, 0, uses - EPSILON)
        self.add_rows(least, uses.astype(float) + EPSILON, [(labels, flows, 1.0)])
        return self.run() == OPTIMAL


class FlowFinder:
    """Without `coarsening`, the states of each projection still tell their values."""

    def __init__(
        self, task: Task, arrays: TaskArrays, poll: Callable[[], None], coarsening: bool = True
    ) -> None:
        self._task, self._arrays = task, arrays
        self._poll = poll
        self._coarsening = coarsening
        self._taken: set[Pattern] = set()
        self._complete: set[Pattern] = set()
        """Those of the patterns taken whose projection was not coarsened."""
        self._last_tried: dict[Pattern, int] = {}
        self._trials = itertools.count(1)

    @cached_property
    def _projector(self) -> Projector:
        """Most tasks are settled before they need it."""
        return Projector(self._task, self._arrays)

    @cached_property
    def _trial(self) -> _Trial:
        return _Trial(self._poll)

    def violated(self, counts: Floats, transitions: int, seconds: float) -> Iterator[Projection]:
        """As `refuting`, for the patterns that there is time to try. They share the transitions."""
        candidates = self._candidates(counts)
        deadline = time.process_time() + seconds
        found: list[set[int]] = []
        for pattern in candidates:
            if any(len(other.intersection(pattern)) > 1 for other in found):
                continue  # The flow that was just added may well mend this one too.
            if (projection := self.refuting(pattern, counts, transitions)) is not None:
                found.append(set(pattern))
                transitions -= len(projection.labels)
                yield projection
            if time.process_time() > deadline:
                return

    def refuting(self, pattern: Pattern, counts: Floats, transitions: int) -> Projection | None:
        """The projection, if it is new, has at most so many transitions, and rejects the counts."""
        self._poll()
        self._last_tried[pattern] = next(self._trials)
        room = _COARSENING_GAIN * transitions if self._coarsening else transitions
        if not pattern or pattern in self._complete or self._projector.size(pattern) > room:
            return None
        projection = self._projector.project(pattern, room)
        if projection is None or self._trial.carries(projection, counts):
            return None
        if self._coarsening and pattern not in self._taken:
            coarse = coarsened(projection, self._arrays)
            small = len(coarse.labels) <= min(transitions, len(projection.labels) // 2)
            if small and not self._trial.carries(coarse, counts):
                self._taken.add(pattern)
                return coarse
        if len(projection.labels) > transitions:
            return None
        self._taken.add(pattern)
        self._complete.add(pattern)
        return projection

    def _candidates(self, counts: Floats) -> list[Pattern]:
        """Variables that meet in a used action, and the patterns so far with one more of those.

        First come those that have waited longest, and of these the smallest.
        """
        task = self._task
        patterns: set[frozenset[int]] = set()
        near: dict[int, set[int]] = {}
        for index in (counts > EPSILON).nonzero()[0]:
            action = task.actions[index]
            written = {task.variable_of[f] for f in action.effects}
            met = written.union(task.variable_of[f] for f in action.pre)
            for variable in written:
                near.setdefault(variable, set()).update(met)
                pairs = itertools.combinations_with_replacement(met, 2)
                patterns.update(frozenset((variable, *pair)) for pair in pairs)
        for taken in self._taken:
            others = {other for variable in taken for other in near.get(variable, ())}
            patterns.update(frozenset((other, *taken)) for other in others)
        return sorted(
            {tuple(sorted(pattern)) for pattern in patterns}.difference(self._complete),
            key=lambda p: (self._last_tried.get(p, 0), len(p), self._projector.size(p), p),
        )
