"""Linear estimates from the duals of the net changes (Piacentini and others 2018).

Whatever a plan is to reach, its actions must make up the deficit of each fluent and margin. A price
for each deficit gives a lower bound in every state, if no action makes up more than it costs. HiGHS
only proposes the prices. They are rounded, and scaled to fit the costs in exact arithmetic.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.linear.counts import net_production
from aspland.solvers.support.linear import INFEASIBLE, OPTIMAL, Entries, LinearProgram
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.numeric import Margin, Terms, Way

LARGEST_GAIN, LARGEST_MARGIN = 10**6, 10**9
"""A margin with more gets no row, as HiGHS could not tell its whole numbers apart."""

_DENOMINATOR = 10**4
"""A price is rounded to a fraction with no larger one,"""
_COMMON_DENOMINATOR = 2**20
"""and if their common one is larger than this, then down to a multiple of its inverse."""


def fits_a_row(margin: Margin) -> bool:
    moderate = all(abs(gain) <= LARGEST_GAIN for gain in margin.gains.values())
    return moderate and max(abs(margin.initial), abs(margin.constant)) <= LARGEST_MARGIN


class Potential(NamedTuple):
    """The sum of `constant` and the weights, over `divisor`, is at most the cost to go.

    The weights are for the fluents that hold, and for each grain of a function. If the divisor is
    0, a positive sum means a dead end.
    """

    fluents: tuple[tuple[int, int], ...]
    functions: Terms
    constant: int
    divisor: int


class Pricer:
    """It has a row for each fluent of the plain outline, then for each direction of a margin."""

    def __init__(
        self,
        outline: TaskArrays,
        limits: list[Margin],
        margins: Iterable[Margin],
        poll: Callable[[], None],
    ) -> None:
        self._costs, self._fluents = outline.costs.tolist(), len(outline.names)
        self._limits = limits
        gains = {m.terms: m.gains for m in (*limits, *margins) if fits_a_row(m)}
        self._rows = {terms: row for row, terms in enumerate(gains, self._fluents)}
        self._directions = list(gains)
        entries = [*net_production(outline), _entries(self._rows.values(), gains.values())]
        self._gains: list[dict[int, int]] = [{} for _ in range(self._fluents + len(gains))]
        for rows, actions, values in entries:
            listed = np.full(len(rows), values).astype(int).tolist()
            for row, action, value in zip(rows.tolist(), actions.tolist(), listed, strict=True):
                self._gains[row][action] = value
        count = len(self._gains)
        self._program = LinearProgram(poll)
        self._program.add_columns(outline.costs)
        self._program.add_rows(np.zeros(count), np.inf, entries)
        self._shortfall = LinearProgram(poll)
        """Asks how much of the deficits cannot be made up at any cost."""
        self._shortfall.add_columns(np.zeros(len(self._costs)))
        missing = self._shortfall.add_columns(np.ones(count))
        self._shortfall.add_rows(
            np.zeros(count), np.inf, [*entries, (np.arange(count), missing, 1)]
        )

    def best_for(self, target: Way, true: Indices, grains: Floats) -> Potential | None:
        """For the state with these plain fluents and numbers. The target has no other fluents."""
        needs = self._needs(target)
        lower = np.full(len(self._gains), -np.inf)
        lower[list(needs)] = list(needs.values())
        lower[true] -= 1
        for row in (row for row in needs if row >= self._fluents):
            lower[row] -= sum(k * grains[f] for f, k in self._directions[row - self._fluents])
        for program in (self._program, self._shortfall):
            program.bound_rows(np.arange(len(lower)), lower, np.inf)
            if (status := program.run()) == OPTIMAL:
                duals = program.duals()
                return self._checked({row: duals[row] for row in needs if duals[row] > 0}, needs)
            if status != INFEASIBLE:
                break
        return None

    def _needs(self, target: Way) -> dict[int, int]:
        """The least that each row has at the target."""
        needs = dict.fromkeys(range(self._fluents), 0) | dict.fromkeys(target.fluents, 1)
        for margin in (*self._limits, *target.margins):
            if margin.terms in self._rows and fits_a_row(margin):
                row = self._rows[margin.terms]
                needs[row] = max(needs.get(row, -margin.constant), -margin.constant)
        return needs

    def _checked(self, duals: dict[int, float], needs: dict[int, int]) -> Potential | None:
        prices = _whole(duals)
        made_up: dict[int, int] = {}
        for row, price in prices.items():
            for action, gain in self._gains[row].items():
                made_up[action] = made_up.get(action, 0) + price * gain
        gainful = [(total, self._costs[action]) for action, total in made_up.items() if total > 0]
        if not prices or any(not cost for _, cost in gainful):
            return None
        rate = max((Fraction(total, cost) for total, cost in gainful), default=Fraction(0))
        prices = {row: price * rate.denominator for row, price in prices.items()}
        functions: dict[int, int] = {}
        for row in (row for row in prices if row >= self._fluents):
            for function, factor in self._directions[row - self._fluents]:
                functions[function] = functions.get(function, 0) - prices[row] * factor
        return Potential(
            fluents=tuple((row, -price) for row, price in prices.items() if row < self._fluents),
            functions=tuple(sorted(functions.items())),
            constant=sum(price * needs[row] for row, price in prices.items()),
            divisor=rate.numerator,
        )


def _entries(rows: Iterable[int], gains: Iterable[dict[int, float]]) -> Entries:
    listed = [(r, a, g) for r, own in zip(rows, gains, strict=True) for a, g in own.items()]
    table = np.array(listed, np.intp).reshape(-1, 3)
    return table[:, 0], table[:, 1], table[:, 2].astype(float)


def _whole(duals: dict[int, float]) -> dict[int, int]:
    """Whole numbers in about the same proportion."""
    largest = max(duals.values(), default=1.0)
    exact = {r: Fraction(d / largest).limit_denominator(_DENOMINATOR) for r, d in duals.items()}
    common = min(math.lcm(*(price.denominator for price in exact.values())), _COMMON_DENOMINATOR)
    return {row: whole for row, price in exact.items() if (whole := int(price * common))}
