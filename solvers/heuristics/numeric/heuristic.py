"""The admissible estimate for states with numbers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.numeric.climbs import Climb, needs_climb
from aspland.solvers.heuristics.numeric.outlines import plain_fluents, plain_outline
from aspland.solvers.heuristics.numeric.potentials import LARGEST_MARGIN, Potential, Pricer
from aspland.solvers.heuristics.numeric.states import EXACT, States
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Flags, Floats, Indices
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.numeric import NumericTask, Way

_MOST_TARGETS = 64
_POTENTIALS_A_TARGET = 12
"""Tuned: the latest so many are kept. Each makes every estimate slower."""

_GOAL = 0


class _Subgoal(NamedTuple):
    """While a goal's fluent is false, one of its achievers is still to come, at its cost."""

    fluent: int
    targets: list[int]
    costs: Floats


class NumericHeuristic:
    """The cost of the goal, or of the dearest of its fluents by way of the cheapest achiever.

    A target is the goal or the precondition of such an achiever. Its cost is the largest of its
    potentials and climbs.
    """

    def __init__(
        self, numeric: NumericTask, space: States, costs: Indices, poll: Callable[[], None]
    ) -> None:
        self._numeric, self._space = numeric, space
        self._plain = plain_fluents(numeric, space.task)
        self._targets = [self._target(numeric.task.goal)]
        outline = plain_outline(numeric, space.task)._replace(costs=costs)
        self._subgoals = self._find_subgoals(outline)
        self._climbs = [
            (number, Climb(margin, costs.tolist()))
            for number, target in enumerate(self._targets)
            for margin in target.margins
            if needs_climb(margin)
        ]
        margins = [margin for target in self._targets for margin in target.margins]
        self._pricer = Pricer(outline, numeric.limits, margins, poll)
        self._potentials: list[list[Potential]] = [[] for _ in self._targets]
        self._lay_out()

    def _target(self, fluents: tuple[int, ...]) -> Way:
        implied = self._numeric.implied(fluents)
        return Way(tuple(f for f in implied.fluents if self._plain[f]), implied.margins)

    def _find_subgoals(self, outline: TaskArrays) -> list[_Subgoal]:
        """Those whose achievers all compare numbers. Their preconditions join the targets."""
        subgoals, achievers = [], outline.effects.inverse(len(outline.names)).tuples()
        for fluent in self._targets[_GOAL].fluents:
            actions = [self._numeric.task.actions[action] for action in achievers[fluent]]
            first = len(self._targets)
            if actions and first + len(actions) <= _MOST_TARGETS:
                targets = [self._target(action.pre) for action in actions]
                if all(target.margins for target in targets):
                    self._targets += targets
                    costs = outline.costs[list(achievers[fluent]), None].astype(float)
                    subgoals.append(_Subgoal(fluent, list(range(first, len(self._targets))), costs))
        return subgoals

    def learn(self, state: Words) -> bool:
        """Take in the potentials that are best for a state. Returns whether any was new."""
        plain, grains = self._plain.nonzero()[0], self._space.grains(state)[:, 0]
        if np.abs(grains).max(initial=0) > LARGEST_MARGIN:
            return False
        true, before = plain[self._space.stored(state, plain)[:, 0]], self._by_targets(state)[:, 0]
        learnt = False
        for target, known, estimate in zip(self._targets, self._potentials, before, strict=True):
            potential = self._pricer.best_for(target, true, grains)
            if potential and _beats(potential, estimate, set(true.tolist()), grains):
                known[:] = [*known, potential][-_POTENTIALS_A_TARGET:]
                learnt = True
        self._lay_out()
        return learnt

    def _lay_out(self) -> None:
        """A row of weights for each potential. The columns are some fluents, then the functions."""
        listed = [potential for own in self._potentials for potential in own]
        read = {f for p in listed for f, _ in p.fluents} | {s.fluent for s in self._subgoals}
        self._columns = {fluent: column for column, fluent in enumerate(sorted(read))}
        self._read = np.array(list(self._columns), np.intp)
        self._weights = np.zeros((len(listed), len(read) + len(self._numeric.start)))
        for row, potential in zip(self._weights, listed, strict=True):
            for fluent, weight in potential.fluents:
                row[self._columns[fluent]] = weight
            for function, weight in potential.functions:
                row[len(read) + function] = weight
        self._constants = np.array([potential.constant for potential in listed], float)[:, None]
        self._divisors = np.array([potential.divisor for potential in listed], float)[:, None]
        self._ends = np.cumsum([len(own) for own in self._potentials]).tolist()
        self._reach = EXACT / 2 / np.abs(self._weights).sum(axis=1).max(initial=1)
        """While no feature is larger, every sum is exact."""

    def _by_targets(self, states: Words, holding: Flags | None = None) -> Floats:
        """(targets, states)."""
        holding = self._space.stored(states, self._read) if holding is None else holding
        grains = self._space.grains(states)
        features = np.vstack([holding, grains])
        exact = np.abs(grains).max(axis=0, initial=1) <= self._reach
        sums = self._weights @ np.where(exact, features, 0) + self._constants
        with np.errstate(divide="ignore", invalid="ignore"):
            values = np.where(exact & (sums > 0), np.ceil(sums / self._divisors), 0)
        estimates = np.zeros((len(self._targets), len(states)))
        for target, (start, end) in enumerate(zip([0, *self._ends], self._ends, strict=False)):
            values[start:end].max(axis=0, initial=0, out=estimates[target])
        for target, climb in self._climbs:
            np.maximum(estimates[target], climb(grains), out=estimates[target])
        return estimates

    def __call__(self, states: Words) -> Floats:
        holding = self._space.stored(states, self._read)
        by_targets = self._by_targets(states, holding)
        estimates: Floats = by_targets[_GOAL]
        for fluent, targets, costs in self._subgoals:
            cheapest = (by_targets[targets] + costs).min(axis=0)
            np.maximum(estimates, cheapest, out=estimates, where=~holding[self._columns[fluent]])
        return estimates


def _beats(potential: Potential, estimate: float, true: set[int], grains: Floats) -> bool:
    """Whether it says more of a state, and its numbers fit in floats."""
    weights = [weight for _, weight in (*potential.fluents, *potential.functions)]
    if max(map(abs, [potential.constant, potential.divisor, *weights])) >= EXACT / 2:
        return False
    total = potential.constant + sum(w for fluent, w in potential.fluents if fluent in true)
    total += sum(weight * int(grains[function]) for function, weight in potential.functions)
    return estimate < np.inf and total > int(estimate) * potential.divisor
