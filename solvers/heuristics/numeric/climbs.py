"""Lower bounds for making up a margin to which some action can add without limit."""

import math

import numpy as np

from aspland.solvers.heuristics.numeric.states import EXACT
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.numeric import Margin

_SLACK = 1e-9
"""Of the number of steps, for rounding."""


def _value_of(margin: Margin, grains: Floats) -> Floats:
    """For each state. Not a number where that might be rounded."""
    if max([abs(margin.constant), *(abs(factor) for _, factor in margin.terms)]) >= EXACT:
        return np.full(grains.shape[1], np.nan)
    factors = np.array([factor for _, factor in margin.terms], float)
    read = grains[[function for function, _ in margin.terms]]
    exact = np.abs(factors) @ np.abs(read) < EXACT
    return np.where(exact, factors @ np.where(exact, read, 0) + margin.constant, np.nan)


class Climb:
    """If each such action adds a sum that itself rises by limited gains, steps must be counted.

    That is the second order of Kuroiwa, Shleyfman and Beck 2022. Otherwise one step may do.
    """

    def __init__(self, margin: Margin, costs: list[int]) -> None:
        self._margin = margin
        raisers = {action for action, gain in margin.gains.items() if gain > 0}
        self._first_cost = min(costs[action] for action in raisers)
        self._rates = list({(r.terms, r.constant): r for r in margin.rates.values()}.values())
        gains = [(a, gain) for rate in self._rates for a, gain in rate.gains.items() if gain > 0]
        boosters = {action for action, _ in gains}
        self._boost = max((gain for _, gain in gains), default=1)
        self._steady = max([1, *(margin.gains[a] for a in raisers - margin.rates.keys())])
        self._step_cost = min(costs[action] for action in raisers | boosters)
        self._apart = raisers.isdisjoint(boosters)

    def __call__(self, grains: Floats) -> Floats:
        deficit = np.nan_to_num(-_value_of(self._margin, grains)).clip(0)
        first: Floats = np.where(deficit > 0, float(self._first_cost), 0.0)
        if max(self._boost, self._steady) >= EXACT:
            return first
        rates = [_value_of(rate, grains) for rate in self._rates]
        rate = np.max([np.full(len(deficit), float(self._steady)), *rates], axis=0)
        steps = np.ceil(np.nan_to_num(self._steps(deficit, rate)) * (1 - _SLACK))
        estimates: Floats = np.maximum(first, (steps * self._step_cost).clip(0, EXACT))
        return estimates

    def _steps(self, deficit: Floats, rate: Floats) -> Floats:
        """The fewest that make up the deficit, if each adds at most the rate or else boosts it."""
        boost = self._boost
        if not self._apart:  # Then n steps add at most n rate + n² boost / 2.
            return 2 * deficit / (np.sqrt(rate**2 + 2 * boost * deficit) + rate)
        # It is best to boost first, until the rate is the square root of boost times deficit.
        best = np.maximum(rate, np.sqrt(boost * deficit))
        return deficit / best + (best - rate) / boost


def needs_climb(margin: Margin) -> bool:
    return math.inf in margin.gains.values()
