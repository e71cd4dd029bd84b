"""The integer program over action counts, in HiGHS. Every plan's counts satisfy every row."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.linear.achievers import Achievers
from aspland.solvers.heuristics.linear.flows import FlowProgram
from aspland.solvers.heuristics.projections.projector import Projection
from aspland.solvers.session import BaseSession
from aspland.solvers.support.linear import EPSILON, INFEASIBLE, OPTIMAL, Entries, Unsolved
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.task.arrays import ABSENT, TaskArrays

_ABSOLUTE_SLACK = 1e-3
_RELATIVE_SLACK = 1e-7


def safe_ceiling(value: float) -> int:
    """The least whole cost that a floating-point bound allows, erring downwards."""
    return max(0, math.ceil(value - _ABSOLUTE_SLACK - _RELATIVE_SLACK * abs(value)))


def net_production(task: TaskArrays) -> list[Entries]:
    """For the state equation: the most that each action adds to the truth of each fluent."""
    actions, produced = task.effects.owners, task.effects.items
    consumed = task.value_in(task.pre, actions, task.variable_of[produced])
    changes = consumed != produced
    known = changes & (consumed != ABSENT)
    return [(produced[changes], actions[changes], 1.0), (consumed[known], actions[known], -1.0)]


class Solution(NamedTuple):
    """`whole` covers the indicators too. Only a linear program has `reduced_costs`."""

    value: float
    whole: bool
    counts: Floats
    reduced_costs: Floats


class CountingProgram(FlowProgram):
    """The first columns are the actions' counts. Flows and indicators follow.

    It speaks only of plans cheaper than `cutoff`, and reports no bound above `most_reported`.
    """

    def __init__(self, session: BaseSession, task: TaskArrays, **options: str | float) -> None:
        super().__init__(session.poll, **options)
        self._session = session
        self._task = task
        self._actions = len(task.costs)
        self._whole = list(self.add_columns(task.costs))
        self._indicators: dict[tuple[int, int], int] = {}
        self.cutoff = math.inf
        self.most_reported = math.inf
        self._integral = False
        lower = np.zeros(len(task.names))
        lower[task.goal] += 1
        lower[task.init] -= 1
        self.add_rows(lower, np.inf, net_production(task))

    def add_flow(self, projection: Projection) -> None:
        """A plan is one unit of flow from the initial state to a goal, and pays for it by label."""
        flows = self._add_flow(projection)
        entries = [(projection.label_of, projection.actions, 1.0), (projection.labels, flows, -1.0)]
        self.add_rows(
            np.zeros(len(projection.loops)), np.where(projection.loops, np.inf, 0), entries
        )

    def add_achievers(self, achievers: Achievers) -> None:
        """A fluent that is reached has one first achiever, which is used. Every goal is reached."""
        task = self._task
        size, count = len(task.names), len(achievers.fluents)
        reached, events = self.add_columns([0] * size, upper=1), self.add_columns([0] * count)
        zeros = np.zeros(size)
        self.add_rows(
            zeros, zeros, [(achievers.fluents, events, 1.0), (np.arange(size), reached, -1.0)]
        )
        actions = achievers.actions
        self._require(
            count, [(actions.owners, actions.items, 1.0), (np.arange(count), events, -1.0)]
        )
        self.bound_columns(reached[np.setdiff1d(task.goal, task.init)], 1, 1)
        self._add_precedences(achievers, reached, events)

    def _add_precedences(self, achievers: Achievers, reached: Indices, events: Indices) -> None:
        """A row for each two fluents: if either comes first by way of the other, both are reached.

        At most one of a row's events happens, as neither fluent is reached first twice, and they
        cannot each come before the other.
        """
        size, owners = len(reached), achievers.earlier.owners
        earlier, later = achievers.earlier.items, achievers.fluents[owners]
        pairs, row_of = np.unique(earlier * size + later, return_inverse=True)
        opposite = later * size + earlier
        mutual = np.isin(opposite, pairs)
        self._require(
            len(pairs),
            [
                (np.arange(len(pairs)), reached[pairs // size], 1.0),
                (row_of, events[owners], -1.0),
                (pairs.searchsorted(opposite[mutual]), events[owners[mutual]], -1.0),
            ],
        )

    def _require(self, rows: int, entries: list[tuple[Indices, Indices, float]]) -> None:
        """Add rows whose sums are not negative."""
        self.add_rows(np.zeros(rows), np.inf, entries)

    def add_cut(self, needs: Iterable[tuple[int, int]]) -> None:
        """Require that for one of the pairs, the action is used at least that often."""
        columns = np.array([self._indicator(action, count) for action, count in needs], np.intp)
        self.add_rows(np.ones(1), np.inf, [(np.zeros_like(columns), columns, 1.0)])

    def _indicator(self, action: int, count: int) -> int:
        if count == 1:
            return action
        if (action, count) not in self._indicators:
            column, row = self.add_columns([0], upper=1), np.zeros(1, np.intp)
            self._require(1, [(row, row + action, 1.0), (row, column, -count)])
            self._whole.append(column[0])
            self._indicators[action, count] = int(column[0])
        return self._indicators[action, count]

    def add_support(self, users: Indices, entries: Indices, most: int) -> None:
        """Require an entry if there is a user. A plan below the cutoff has at most `most` users.

        From here on, the program speaks only of plans cheaper than the present cutoff.
        """
        self.speak_below(self._session.cutoff)
        row = [(np.zeros_like(entries), entries, float(most)), (np.zeros_like(users), users, -1.0)]
        self._require(1, row)

    def speak_below(self, cutoff: float) -> None:
        """From here on, the program speaks only of plans cheaper than this."""
        self.cutoff = min(self.cutoff, cutoff)

    def forbid(self, actions: list[int]) -> None:
        """From here on, the program speaks only of plans cheaper than the present cutoff."""
        self.speak_below(self._session.cutoff)
        self.bound_columns(actions, 0, 0)

    def solve(self, *, whole: bool) -> Solution | None:
        """Solve and report the bound. None if infeasible. Raises Stop as the session does."""
        self.check()
        columns = self._set_integrality(whole)
        status = self.run()
        if status == INFEASIBLE:
            self._session.bound(min(self.cutoff, self.most_reported))
            return None
        if status != OPTIMAL:
            raise Unsolved(f"HiGHS ended with {status}")
        value, values = self.optimum(whole), self.values()
        self._session.bound(min(safe_ceiling(value), self.cutoff, self.most_reported))
        rounding = np.abs(values[columns] - values[columns].round()).max(initial=0)
        reduced_costs = np.empty(0) if whole else self.reduced_costs()[: self._actions]
        return Solution(value, rounding < EPSILON, values[: self._actions], reduced_costs)

    def _set_integrality(self, whole: bool) -> Indices:
        """Returns the columns that a plan makes whole."""
        columns = np.array(self._whole, np.intp)
        if whole or self._integral:
            self.set_whole(columns, whole)
        self._integral = whole
        return columns

    def dive(
        self, most: float, add_cuts: Callable[[Floats], bool], urgency: Floats
    ) -> Floats | None:
        """Whole counts that cost at most so much, by rounding one column after another.

        It is far quicker than the integer program, but proves nothing if it fails. `add_cuts` sees
        whole counts, and says whether it has cut them off. The next column is the one with the
        largest sum of its fraction and, for an action, its `urgency`.
        """
        columns = self._set_integrality(False)
        urgency = np.pad(urgency, (0, len(columns) - len(urgency)))
        original: dict[int, tuple[float, float]] = {}
        try:
            values = self._values_within(most)
            while values is not None:
                parts = (values[columns] + EPSILON) % 1
                if len(split := (parts > 2 * EPSILON).nonzero()[0]):
                    scores = parts[split] + urgency[split]
                    column = int(columns[split[scores.argmax()]])
                    lower, upper = self.bounds_of(column)
                    original.setdefault(column, (lower, upper))
                    above = math.ceil(values[column])
                    self.bound_columns([column], above, upper)
                    if (values := self._values_within(most)) is None:
                        self.bound_columns([column], lower, above - 1)
                        values = self._values_within(most)
                elif add_cuts(counts := values[: self._actions].round()):
                    values = self._values_within(most)
                else:
                    return counts
            return None
        finally:
            for column, bounds in original.items():
                self.bound_columns([column], *bounds)

    def _values_within(self, most: float) -> Floats | None:
        """The linear optimum's columns, unless it costs more. No bound is reported."""
        self.check()
        fits = self.run() == OPTIMAL and safe_ceiling(self.optimum()) <= most
        return self.values() if fits else None
