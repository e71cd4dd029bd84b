"""An estimate of the steps to go that is not admissible: a relaxed plan, with repetitions.

The relaxed plan takes one step to make a test true. Each test that it needs then counts as many
steps as its deficit takes (after Scala, Haslum, Thiébaux and Ramírez 2020).
"""

import numpy as np

from aspland.solvers.analysis.relaxation import relaxation_of
from aspland.solvers.heuristics.numeric.outlines import relaxed_outline
from aspland.solvers.heuristics.numeric.states import EXACT, States
from aspland.solvers.heuristics.relaxed_plans.compiled import (
    RelaxedTask,
    explore,
    relaxed_plan,
    relaxed_task,
)
from aspland.solvers.support.bits import Words
from aspland.solvers.support.compiler import kernel
from aspland.solvers.support.flat import NONE, Ints, copy, ints
from aspland.solvers.support.lists import Flags, Floats, Lists
from aspland.solvers.task.numeric import Margin, NumericTask

_MOST_STEPS = 1e9


class RelaxedPlans:
    """It is infinite only in a dead end."""

    def __init__(self, numeric: NumericTask, space: States) -> None:
        self._space = space
        outline = relaxed_outline(numeric, space.task)
        self._relaxed = relaxed_task(outline, relaxation_of(outline))
        self._fluents = np.arange(len(outline.names))
        self._room = ints(np.zeros((2, len(self._fluents) + 1)))
        margins = [
            (fluent, margin)
            for fluent, ways in numeric.ways.items()
            for margin in ways[0].margins
            if len(ways) == 1 and _stride(margin)
        ]
        self._owners = np.array([fluent for fluent, _ in margins], np.intp)
        self._terms = Lists.of([[function for function, _ in m.terms] for _, m in margins])
        self._factors = np.array([_in_strides(k, m) for _, m in margins for _, k in m.terms])
        self._constants = np.array([_in_strides(m.constant, m) for _, m in margins])

    def __call__(self, states: Words) -> Floats:
        holding = np.ascontiguousarray(self._space.holding(states, self._fluents).T)
        steps, needed = np.zeros(len(states)), np.zeros_like(holding)
        _relaxed_plans(self._relaxed, holding, self._room, steps, needed)
        chosen = np.flatnonzero(needed[:, self._owners].any(axis=0))
        if len(chosen):
            terms = Lists(self._terms.starts, np.arange(len(self._factors))).take(chosen)
            grains = self._space.grains(states).clip(-EXACT, EXACT)
            products = grains[self._terms.items[terms.items]] * self._factors[terms.items, None]
            values = np.add.reduceat(products, terms.starts[:-1]) + self._constants[chosen, None]
            repetitions = (-values - 1).clip(0, _MOST_STEPS)
            steps += (repetitions * needed[:, self._owners[chosen]].T).sum(axis=0)
        return steps


def _in_strides(whole: int, margin: Margin) -> float:
    return max(-EXACT, min(whole, EXACT)) / _stride(margin)


def _stride(margin: Margin) -> float:
    """The largest of its limited gains, or else 1 if it has any."""
    gains = [gain for gain in margin.gains.values() if gain > 0]
    return max((gain for gain in gains if gain < _MOST_STEPS), default=min(len(gains), 1))


def load_kernel(relaxed: RelaxedTask) -> None:
    """Compiles it, or takes it from the cache."""
    nothing = np.zeros((0, 0), bool)
    _relaxed_plans(relaxed, nothing, ints(np.zeros((2, 1))), np.zeros(0), nothing)


@kernel
def _relaxed_plans(
    relaxed: RelaxedTask, holding: Flags, room: Ints, steps: Floats, needed: Flags
) -> None:
    """For each row of `holding`: the plan's length, and the fluents that it has to reach."""
    true, achievers = room[0], room[1]
    for state in range(len(holding)):
        count = 0
        for fluent in range(holding.shape[1]):
            true[count] = fluent
            count += holding[state, fluent]
        if not explore(relaxed, true[:count], true[:0]):
            steps[state] = np.inf
            continue
        copy(relaxed.achiever, achievers)
        steps[state] = relaxed_plan(relaxed)
        for fluent in range(holding.shape[1]):
            needed[state, fluent] = achievers[fluent] != NONE and relaxed.achiever[fluent] == NONE
