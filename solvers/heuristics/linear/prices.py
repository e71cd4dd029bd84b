"""Prices on fluents, which move cost from the actions into a sum that every plan pays at once.

They are whole-numbered duals of the state equation with landmarks (Pommerening et al. 2014).
`encodings/prices.lp` says how a program uses them.
"""

import contextlib
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspland.solvers.support.linear import LinearProgram, OutOfTime
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.model import Action, Task

_MAX_WEIGHT = 2**24
"""No price or reduced cost may be larger, as clingo's weights have 32 bits."""

_TOLERANCE = 1e-6

# Tuned numbers.

_SECONDS = 1.0
"""Of processor time for HiGHS. Without its answer there are no prices, which costs only speed."""

_MAX_ACTIONS = 20_000
"""With more, even stating the linear program takes a good part of that time."""

_THRIFT = 1e-4
"""The penalty on a unit of price, so that what landmarks can show is left to them."""

_MAX_COUNT = 8

Row = dict[int, int]


class Prices(NamedTuple):
    """A plan costs `paid`, plus the `costs` of its actions, plus the price of what it wastes.

    `counts` is a guess at how often a cheap plan uses each action.
    """

    of_fluent: dict[int, int]
    costs: list[int]
    paid: int
    counts: dict[int, int]


def unpriced(task: Task) -> Prices:
    return Prices({}, [action.cost for action in task.actions], 0, {})


def best_prices(task: Task, needed: set[int], landmarks: Sequence[Sequence[int]]) -> Prices:
    """Prices on `needed` fluents that, with the landmarks, give as high a bound as they can."""
    fluents = sorted(f for f in needed if task.variable_of[f] not in task.opaque)
    if not fluents or not 0 < len(task.actions) <= _MAX_ACTIONS:
        return unpriced(task)
    program = _DualProgram(task, fluents, landmarks)
    values, counts = program.solve()
    prices = {f: int(value) for f, value in zip(fluents, values, strict=True) if value > 0}
    # Counts mean little once a price is at its ceiling, and a bag of millions cannot be grounded.
    counts = {action: min(count, _MAX_COUNT) for action, count in counts.items()}
    return priced(task, prices)._replace(counts=counts)


def priced(task: Task, prices: dict[int, int]) -> Prices:
    """Work out the costs in exact arithmetic, so that nothing rests on the linear program."""
    costs = [
        action.cost - sum(n * prices.get(f, 0) for f, n in _balance(task, action).items())
        for action in task.actions
    ]
    if not all(0 <= weight <= _MAX_WEIGHT for weight in (*costs, *prices.values())):
        return unpriced(task)
    paid = sum(prices.get(f, 0) for f in task.goal) - sum(prices.get(f, 0) for f in task.init)
    return Prices(prices, costs, paid, {})


def _balance(task: Task, action: Action) -> Row:
    """The fluents that an action produces (1), and those that it surely consumes (-1)."""
    before = {task.variable_of[fluent]: fluent for fluent in action.pre}
    balance = {}
    for fluent in set(action.effects).difference(action.pre):
        balance[fluent] = 1
        if (source := before.get(task.variable_of[fluent])) is not None:
            balance[source] = -1
    return balance


class _DualProgram(LinearProgram):
    """A column for each fluent, then one for each landmark. An action's row holds its cost."""

    def __init__(self, task: Task, fluents: list[int], landmarks: Sequence[Sequence[int]]) -> None:
        super().__init__(presolve="choose")
        self.deadline = time.process_time() + _SECONDS
        self._prices = np.arange(len(fluents))
        goal, init = set(task.goal), set(task.init)
        objective = [_THRIFT + (f in init) - (f in goal) for f in fluents] + [-1.0] * len(landmarks)
        # Without a ceiling, the program would be unbounded for some tasks that have no plan.
        self.add_columns(objective, min(sum(a.cost for a in task.actions), _MAX_WEIGHT))
        column = {fluent: i for i, fluent in enumerate(fluents)}
        rows = [
            {column[f]: n for f, n in _balance(task, action).items() if f in column}
            for action in task.actions
        ]
        for i, landmark in enumerate(landmarks, len(fluents)):
            for index in landmark:
                rows[index][i] = 1
        self.add_limits(rows, [action.cost for action in task.actions])

    def solve(self) -> tuple[Floats, dict[int, int]]:
        """Whole prices, and the counts of the actions in the linear optimum."""
        values, duals = self._best_in_time(), self.duals().tolist()
        counts = {action: round(-dual) for action, dual in enumerate(duals) if -dual > 0.5}
        if np.abs(values - values.round()).max() > _TOLERANCE:
            self.set_whole(self._prices, True)
            values = self._best_in_time()
        return values.round(), counts

    def _best_in_time(self) -> Floats:
        with contextlib.suppress(OutOfTime):
            self.run()
        return self.values()[self._prices]
