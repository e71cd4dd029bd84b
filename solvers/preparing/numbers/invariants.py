"""Bound a function by a weighted sum that no step raises.

The sum has the function, a weight for each fluent that holds, and the weighted distances of
functions from their proved bounds. No weight is negative, so the function never exceeds the sum's
initial value. Finding the least such value is the dual of the state equation. HiGHS only proposes
the weights; they count once they pass in exact arithmetic.
"""

from collections import defaultdict
from collections.abc import Iterator, Set
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers.steps import Numeric, Part, Step
from aspland.solvers.support.linear import OPTIMAL, LinearProgram
from aspland.solvers.task.amounts import linear, plus
from aspland.solvers.task.lifted import Amount, Atom

Side = tuple[Atom, int]
"""A function, with 1 for its upper side or -1 for its lower one."""

Bounds = dict[Side, Fraction]
"""Wherever a function is defined, its value times the side's sign is at most this."""

_LARGEST_FACTOR = 10**12
"""HiGHS takes no factor that is far larger, so such an update counts as not linear."""

_Row = dict[int, Fraction | int]
"""A factor for some columns. The weighted total must be at most zero."""


class Invariant(NamedTuple):
    """No step raises the sum of a function on this `side`, and of a reserve.

    The reserve has a weight for some `fluents`, and for the distances of some `functions` from
    their bounds on these sides. It is `spare` at first.
    """

    side: Side
    fluents: dict[int, Fraction]
    functions: dict[Side, Fraction]
    spare: Fraction


class Invariants:
    """The columns are the fluents, and then the sides of the functions.

    A side's weight multiplies its function by its sign. That is the function to be bounded, or the
    distance from the bound on the opposite side.
    """

    def __init__(self, numeric: Numeric, weightless: Set[int] = frozenset()) -> None:
        """No sum has the fluents that are `weightless`."""
        self._numeric = numeric
        self._weightless = weightless
        self._fluents = len(numeric.task.names)
        erratic = {f for part in numeric.parts for f, result in part.changes if _erratic(result)}
        self._start = {
            function: Fraction(value)
            for function, value in numeric.start.items()
            if value is not None
            and function not in erratic
            and abs(Fraction(value)) < _LARGEST_FACTOR
        }
        sides = ((function, sign) for function in self._start for sign in (1, -1))
        self._columns = {side: self._fluents + i for i, side in enumerate(sides)}
        self._rows = self._distinct_rows()
        self._rows_of: dict[int, list[int]] = defaultdict(list)
        for number, row in enumerate(self._rows):
            for column in row:
                self._rows_of[column].append(number)
        self._work = tuning.PROGRAM_WORK

    def bounds(self, wanted: list[Side], known: Bounds) -> Bounds:
        """Bounds for some of the wanted sides. They may be worse than those known."""
        return {
            side: side[1] * self._start[side[0]] + spare
            for side, _, _, spare in self.find(wanted, known)
        }

    def find(self, wanted: list[Side], known: Bounds) -> Iterator[Invariant]:
        """For some of the wanted sides, the one with the least reserve."""
        prices = self._prices(known)
        program = self._program(prices)
        bounded = {column: (f, -sign) for (f, sign), column in self._columns.items()}
        for side in (side for side in wanted if side in self._columns):
            self._work -= len(self._rows) + self._fluents + len(self._columns)
            if self._work < 0:
                break
            target = self._columns[side]
            weights = self._proposed(program, target, prices)
            if weights is not None and self._never_rises(weights | {target: Fraction(1)}):
                yield Invariant(
                    side,
                    {column: weight for column, weight in weights.items() if column not in bounded},
                    {bounded[c]: weight for c, weight in weights.items() if c in bounded},
                    sum((weight * prices[c] for c, weight in weights.items()), Fraction(0)),
                )

    def _prices(self, known: Bounds) -> dict[int, Fraction]:
        """For each column that may have a weight, what it measures in the initial state."""
        prices = dict.fromkeys(range(self._fluents), Fraction(0))
        prices |= dict.fromkeys(self._numeric.task.init, Fraction(1))
        prices = {fluent: p for fluent, p in prices.items() if fluent not in self._weightless}
        for (function, sign), column in self._columns.items():
            bound = known.get((function, -sign))
            if bound is not None and abs(bound) < _LARGEST_FACTOR:
                prices[column] = sign * self._start[function] + bound
        return prices

    def _distinct_rows(self) -> list[_Row]:
        growths = [self._growth(part) for part in self._numeric.parts]
        rows = []
        for step in self._numeric.steps:
            row = self._fluent_growth(step)
            for part in step.parts:
                row |= growths[part].get(None, {})
            # An option may fire or not, so it must not raise the sum by itself.
            rows += [row, *(growths[option.part].get(None, {}) for option in step.options)]
        # What a step adds in proportion to a function must cancel out, whatever its value is.
        for row in (row for by in growths for key, row in by.items() if key is not None):
            rows += [row, {column: -factor for column, factor in row.items()}]
        return list({frozenset(row.items()): row for row in rows if row}.values())

    def _growth(self, part: Part) -> dict[Atom | None, _Row]:
        """What a part adds to the sum: in proportion to each function, and outright."""
        growth: dict[Atom | None, _Row] = defaultdict(dict)
        for function, result in part.changes:
            if function in self._start and (form := linear(result)) is not None:
                for key, factor in plus(form, -1, {function: Fraction(1)}).items():
                    for sign in (1, -1):
                        growth[key][self._columns[function, sign]] = sign * factor
        return growth

    def _fluent_growth(self, step: Step) -> _Row:
        """The most that a step's effects add. A value that it may replace counts as weightless."""
        variable_of, action = self._numeric.task.variable_of, step.action
        row: _Row = dict.fromkeys((*action.effects, *(r.fluent for r in action.conditional)), 1)
        replaced = {variable_of[fluent] for fluent in action.effects}
        for fluent in action.pre:
            if variable_of[fluent] in replaced:
                row[fluent] = row.get(fluent, 0) - 1
        return row

    def _program(self, prices: dict[int, Fraction]) -> LinearProgram:
        program = LinearProgram(
            presolve="choose", simplex_iteration_limit=tuning.SIMPLEX_ITERATIONS
        )
        columns = range(self._fluents + len(self._columns))
        upper = [np.inf if column in prices else 0.0 for column in columns]
        program.add_columns([float(prices.get(column, 0)) for column in columns], upper)
        program.add_limits(self._rows, 0)
        return program

    @staticmethod
    def _proposed(
        program: LinearProgram, target: int, prices: dict[int, Fraction]
    ) -> dict[int, Fraction] | None:
        """The weights of the other columns that have one, when the target's is 1."""
        program.bound_columns([target], 1, 1)
        solved, values = program.run() == OPTIMAL, program.values()
        program.bound_columns([target], 0, np.inf if target in prices else 0)
        if not solved:
            return None
        used = (c for c in (values > 0).nonzero()[0].tolist() if c != target and c in prices)
        return {
            column: Fraction(values[column]).limit_denominator(tuning.WEIGHT_DENOMINATOR)
            for column in used
        }

    def _never_rises(self, weights: dict[int, Fraction]) -> bool:
        touched = {number for column in weights for number in self._rows_of[column]}
        return all(
            sum(factor * weights[c] for c, factor in self._rows[number].items() if c in weights)
            <= 0
            for number in touched
        )


def _erratic(result: Amount) -> bool:
    form = linear(result)
    return form is None or any(abs(factor) >= _LARGEST_FACTOR for factor in form.values())
