"""The integer program over the action counts of a task with numbers.

Its rows hold for every plan that is cheaper than the horizon. Some need a limit on how often an
action is used. That limit follows from the horizon and the action's cost, and without one the row
is left out. A bound that rests on such a row is never above the horizon.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from aspland.solvers.heuristics.linear.counts import CountingProgram, Solution, safe_ceiling
from aspland.solvers.heuristics.linear.supports import Support
from aspland.solvers.heuristics.numeric.potentials import LARGEST_GAIN, fits_a_row
from aspland.solvers.planners.numeric import tuning
from aspland.solvers.session import NumericSession
from aspland.solvers.support.linear import EPSILON
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.numeric import Margin, Way

_MOST_USES = 100_000
"""With a larger factor, a switch that HiGHS takes for 0 could let a use through."""

_WHOLE = 2e-6
"""A value counts as whole within this. It is above HiGHS's tolerance, and below 1 / _MOST_USES."""

_SKIPPED_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
_OPTIONS = {f"mip_heuristic_run_{name}": False for name in _SKIPPED_HEURISTICS}
"""Tuned: on these small programs they take longer than the search, and cannot be interrupted."""

_Row = Mapping[int, float]
"""A factor for some columns."""


class _Moment(NamedTuple):
    """Columns for whether an action is used, and for the uses of others before its first."""

    used: int
    earlier: dict[int, int]


class NumericProgram(CountingProgram):
    """Beside the state equation, it has a row for each limit and for each margin of the goal."""

    def __init__(self, session: NumericSession, outline: TaskArrays, horizon: float) -> None:
        super().__init__(session, outline, **_OPTIONS)
        self.horizon = horizon
        self._loose, self._whole = set(self._whole), []
        self._numeric = numeric = session.numeric
        self._goal = numeric.implied(numeric.task.goal)
        self._moment_rows = 0
        self._switches: dict[int, int] = {}
        self.moments: dict[int, _Moment] = {}
        margins = list(filter(fits_a_row, (*numeric.limits, *self._goal.margins)))
        self._at_least([m.gains for m in margins], [-margin.initial for margin in margins])

    def _at_least(self, rows: list[_Row], lower: Iterable[float]) -> None:
        self.check()
        negated = [{column: -factor for column, factor in row.items()} for row in rows]
        if rows:
            self.add_limits(negated, [-least for least in lower])

    def _counts(self, count: int) -> list[int]:
        columns: list[int] = self.add_columns([0] * count).tolist()
        self._loose.update(columns)
        return columns

    def _switch(self) -> int:
        self._whole.append(column := int(self.add_columns([0], upper=1)[0]))
        return column

    def whole_solution(self) -> Solution | None:
        """None if there is none below the cutoff. Raises what `solve` does.

        HiGHS spends long on each whole column with a wide range, so a count has to be whole only
        once a solution has used it.
        """
        solution = self.solve(whole=False)
        while solution is not None and safe_ceiling(solution.value) < self.cutoff:
            values = self.values()
            if np.abs(values - values.round()).max() < _WHOLE:
                return solution
            used = self._loose.intersection((values > _WHOLE).nonzero()[0].tolist())
            self._loose -= used
            self._whole += sorted(used)
            solution = self.solve(whole=True)
        return None

    def most_uses(self, price: int) -> int | None:
        """Of actions that each cost at least so much. None if that is no useful limit."""
        if not price or self.horizon == math.inf:
            return None
        if (most := (int(self.horizon) - 1) // price) > _MOST_USES:
            return None
        self.speak_below(self.horizon)
        return most

    def add_entries(self, support: Support, price: int) -> None:
        """Require an entry if there is a user of at least this price, and a limit on their uses."""
        if (most := self.most_uses(price)) is not None:
            users = support.users[self._task.costs[support.users] >= price]
            self.add_support(users, support.entries, most)

    def _most_uses_of(self, action: int) -> int | None:
        return self.most_uses(int(self._task.costs[action]))

    # The goal's choices

    def add_choices(self, counts: Floats) -> bool:
        """Add rows for the goals with several ways that the counts miss, if there are any."""
        known: dict[int, bool] = {}
        missed = [
            fluent
            for fluent in self._goal.fluents
            if fluent not in self._switches and not self._may_hold(fluent, counts, known)
        ]
        self.bound_columns([self._holds(fluent) for fluent in missed], 1, 1)
        return bool(missed)

    def _may_hold(self, fluent: int, counts: Floats, known: dict[int, bool]) -> bool:
        def is_open(way: Way) -> bool:
            ends = (m.initial + sum(g * counts[a] for a, g in m.gains.items()) for m in _fit(way))
            reached = all(end > -EPSILON for end in ends)
            return reached and all(self._may_hold(other, counts, known) for other in way.fluents)

        if fluent not in known:
            known[fluent] = True  # For a fluent that depends on itself.
            known[fluent] = all(any(map(is_open, ways)) for ways in self._numeric.demands(fluent))
        return known[fluent]

    def _holds(self, fluent: int) -> int:
        """A switch that can be on wherever the fluent holds at the end."""
        if fluent not in self._switches:
            self._switches[fluent] = switch = self._switch()
            for ways in self._numeric.demands(fluent):
                taken = [self._taken(way) for way in ways]
                self._at_least([dict.fromkeys(taken, 1) | {switch: -1}], [0])
        return self._switches[fluent]

    def _taken(self, way: Way) -> int:
        switch = self._switch()
        rows: list[_Row] = [{self._holds(fluent): 1, switch: -1} for fluent in way.fluents]
        self._at_least(rows, [0] * len(rows))
        for margin in _fit(way):
            if -LARGEST_GAIN <= (least := self._least(margin)) < 0:
                self._at_least([margin.gains | {switch: least}], [least - margin.initial])
        return switch

    def _least(self, margin: Margin) -> float:
        """No plan's counts take the margin's row below this."""
        if margin.least >= -LARGEST_GAIN:
            return margin.least
        losses = [(self._most_uses_of(a), gain) for a, gain in margin.gains.items() if gain < 0]
        return margin.initial + sum(-math.inf if n is None else n * gain for n, gain in losses)

    # The comparisons on the way

    def lacks_moment(self, action: int) -> bool:
        """False also once the moments have used up their room."""
        has_room = self._moment_rows < tuning.MOMENT_ROWS
        return (
            has_room
            and action not in self.moments
            and any(m.initial < 0 for m in self._needs(action))
        )

    def _needs(self, action: int) -> list[Margin]:
        return _fit(self._numeric.implied(self._numeric.task.actions[action].pre))

    def add_moments(self, actions: Iterable[int]) -> None:
        """For each action, ask that some of the counts make its comparisons true."""
        for action in filter(self.lacks_moment, actions):
            self._add_moment(action, self._needs(action))

    def _add_moment(self, action: int, margins: list[Margin]) -> None:
        others = sorted({other for margin in margins for other in margin.gains} - {action})
        used, earlier = (
            self._switch(),
            dict(zip(others, self._counts(len(others)), strict=True)),
        )
        rows: list[_Row] = [{action: 1, used: -1}]
        rows += [{other: 1, column: -1} for other, column in earlier.items()]
        for margin in margins:
            gains = {earlier[a]: gain for a, gain in margin.gains.items() if a != action}
            rows.append(gains | {used: margin.initial})
        if (most := self._most_uses_of(action)) is not None:
            rows.append({used: most, action: -1})
        self._at_least(rows, [0] * len(rows))
        self._moment_rows += len(rows)
        self.moments[action] = _Moment(used, earlier)
        for other, moment in self.moments.items():
            if other != action and not {other, *moment.earlier}.isdisjoint({action, *earlier}):
                self._order(action, other)

    def _order(self, one: int, other: int) -> None:
        """If both are used, one is first, and whatever came before it came before the other."""
        orders = {(one, other): self._switch(), (other, one): self._switch()}
        either = dict.fromkeys(orders.values(), 1)
        both = {self.moments[one].used: -1, self.moments[other].used: -1}
        rows: list[_Row] = [either | both, dict.fromkeys(either, -1)]
        lower = [-1, -1]
        for (first, second), switch in orders.items():
            early, late = self.moments[first].earlier, self.moments[second].earlier
            for action in early.keys() & late.keys():
                if (most := self._most_uses_of(action)) is not None:
                    rows.append({late[action]: 1, early[action]: -1, switch: -most})
                    lower.append(-most)
            if first in late and (most := self._most_uses_of(first)) is not None:
                rows.append({switch: most, late[first]: -1})
                lower.append(0)
        self._at_least(rows, lower)
        self._moment_rows += len(rows)

    def require_one_of(self, actions: Iterable[int]) -> None:
        """Every plan uses one of these."""
        columns = (self.moments[a].used if a in self.moments else a for a in actions)
        self._at_least([dict.fromkeys(columns, 1)], [1])

    def stages(self) -> list[dict[int, int]]:
        """For each moment of the last solution, the counts before it. The fewest come first."""
        values = self.values().round().astype(int)
        stages = [
            {action: values[column] for action, column in earlier.items()} | {own: 1}
            for own, (used, earlier) in self.moments.items()
            if values[used]
        ]
        return sorted(stages, key=lambda stage: sum(stage.values()))


def _fit(way: Way) -> list[Margin]:
    """Those that can be rows, also with their initial value as a factor."""
    return [m for m in way.margins if fits_a_row(m) and abs(m.initial) <= LARGEST_GAIN]
