"""The numbers of many states as fractions, for any arithmetic."""

import math

import numpy as np

from aspland.solvers.search.numeric.numbers import Steps
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Flags, Floats, Indices
from aspland.solvers.task.amounts import (
    Value,
    checker,
    evaluator,
)
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.numeric import NumericTask

MAX_BITS = 4096
"""Of a value's numerator and denominator. Repeated products would soon fill the memory."""

_BYTES_A_FRACTION, _BYTES_A_TUPLE = 16, 250


class Fractions:
    """Takes any arithmetic, one state at a time. A state has the number of its tuple of values."""

    def __init__(self, numeric: NumericTask) -> None:
        self.bytes = 0
        self._functions = list(numeric.start)
        self._grains = [numeric.grains.get(function) for function in self._functions]
        self._numbers: dict[tuple[Value, ...], int] = {}
        self._tuples: list[tuple[Value, ...]] = []
        self.start: Words = np.array([[self._number(tuple(numeric.start.values()))]], np.uint64)
        self._checks = [checker(test, True) for test in numeric.tests.values()]
        self._costs = [None if m.cost is None else evaluator(m.cost) for m in numeric.moves]
        self._changes = []
        """For each action: the functions, their results, and the rows of their options or -1."""
        options = 0
        for move in numeric.moves:
            rows = [-1] * len(move.changes) + list(range(options, options + len(move.options)))
            changes = zip((*move.changes, *(c for _, c in move.options)), rows, strict=True)
            self._changes.append([(f, evaluator(result), row) for (f, result), row in changes])
            options += len(move.options)

    def _number(self, values: tuple[Value, ...]) -> int:
        if values not in self._numbers:
            self._numbers[values] = len(self._tuples)
            self._tuples.append(values)
            self.bytes += _BYTES_A_TUPLE + _BYTES_A_FRACTION * len(values)
        return self._numbers[values]

    def _states(self, cells: Words) -> list[dict[Atom, Value]]:
        tuples = (self._tuples[number] for number in cells[:, 0].tolist())
        return [dict(zip(self._functions, values, strict=True)) for values in tuples]

    def grains(self, cells: Words) -> Floats:
        """A value that no float holds exactly reads as infinite."""
        counted = [
            _as_float(int(value / grain)) if value and grain else 0.0
            for number in cells[:, 0].tolist()
            for value, grain in zip(self._tuples[number], self._grains, strict=True)
        ]
        return np.array(counted).reshape(len(cells), len(self._functions)).T

    def tests(self, cells: Words) -> Flags:
        states = self._states(cells)
        passed = [[check(state) for state in states] for check in self._checks]
        return np.array(passed, bool).reshape(len(self._checks), len(cells))

    def after(self, cells: Words, steps: Steps, costs: Indices) -> tuple[Words, Flags | None]:
        states, numbers = self._states(cells), []
        lost = np.zeros(len(costs), bool)
        pairs = zip(steps.parents.tolist(), steps.actions.tolist(), strict=True)
        for successor, (parent, action) in enumerate(pairs):
            state, price = states[parent], self._costs[action]
            new = {
                function: result(state)
                for function, result, option in self._changes[action]
                if option < 0 or steps.fired[option, parent]
            }
            cost = 0 if price is None else int(price(state) or 0)
            if abs(cost) >= MAX_TOTAL or any(map(_is_too_long, new.values())):
                lost[successor], new = True, {}
            elif price is not None:
                costs[successor] = cost
            numbers.append(self._number(tuple((state | new).values())))
        return np.array(numbers, np.uint64)[:, None], lost if lost.any() else None


def _as_float(whole: int) -> float:
    return float(whole) if abs(whole) < 2**53 else math.inf


def _is_too_long(value: Value) -> bool:
    return bool(
        value and max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_BITS
    )
