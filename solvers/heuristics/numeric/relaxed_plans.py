"""An estimate of the steps to go that is not admissible: a relaxed plan, with repetitions.

The relaxed plan takes one step to make a test true. Each test that it needs then counts as many
steps as its deficit takes (after Scala, Haslum, Thiébaux and Ramírez 2020).
"""

from typing import Protocol

import numpy as np

from aspland.solvers.analysis.relaxation import relaxation_of
from aspland.solvers.heuristics.numeric.climbs import value_of
from aspland.solvers.heuristics.numeric.outlines import relaxed_outline
from aspland.solvers.heuristics.relaxed_plans.compiled import (
    RelaxedTask,
    explore,
    relaxed_plan,
    relaxed_task,
)
from aspland.solvers.support.bits import Words
from aspland.solvers.support.compiler import kernel
from aspland.solvers.support.flat import NONE, Ints, copy, ints
from aspland.solvers.support.lists import Flags, Floats, Indices
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.numeric import Margin, NumericTask

_MOST_STEPS = 1e9


class States(Protocol):
    task: TaskArrays

    def holding(self, states: Words, fluents: Indices) -> Flags: ...

    def grains(self, states: Words) -> Floats: ...


class RelaxedPlans:
    """It is infinite only in a dead end."""

    def __init__(self, numeric: NumericTask, space: States) -> None:
        self._space = space
        outline = relaxed_outline(numeric, space.task)
        self._relaxed = relaxed_task(outline, relaxation_of(outline))
        self._fluents = np.arange(len(outline.names))
        self._room = ints(np.zeros((2, len(self._fluents) + 1)))
        self._margins = {
            fluent: [margin for margin in ways[0].margins if _stride(margin)]
            for fluent, ways in numeric.ways.items()
            if len(ways) == 1
        }

    def __call__(self, states: Words) -> Floats:
        holding = np.ascontiguousarray(self._space.holding(states, self._fluents).T)
        steps, needed = np.zeros(len(states)), np.zeros_like(holding)
        _relaxed_plans(self._relaxed, holding, self._room, steps, needed)
        grains = self._space.grains(states)
        for fluent in np.flatnonzero(needed.any(axis=0)).tolist():
            for margin in self._margins.get(fluent, ()):
                deficit = np.nan_to_num(-value_of(margin, grains)) * needed[:, fluent]
                steps += (deficit / _stride(margin) - 1).clip(0, _MOST_STEPS)
        return steps


def _stride(margin: Margin) -> float:
    """The largest of its limited gains, or else 1 if it has any."""
    gains = [gain for gain in margin.gains.values() if gain > 0]
    return max((gain for gain in gains if gain < _MOST_STEPS), default=min(len(gains), 1))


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
