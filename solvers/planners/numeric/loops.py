"""Finds steps of a plan that can be repeated without end, and earn each time, as numbers grow.

Say that the steps are taken once, twice and three times in a row, and that each further round moves
the numbers after it by the same amounts. With linear effects every later round does so too, as long
as the same effects fire. They do if no comparison that is read on the way drifts towards its edge.
"""

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from aspland.solvers.task.amounts import Value, checker, compared, difference, evaluator, linear
from aspland.solvers.task.lifted import Arithmetic, Atom
from aspland.solvers.task.model import State
from aspland.solvers.task.numeric import NumericTask
from aspland.solvers.task.replay import holds, initial_state, successor

_MOST_TRIALS = 50
"""Tuned: each replays the plan three times."""


class _Visit(NamedTuple):
    """A state of a plan, and what the plan has cost so far."""

    fluents: State
    numbers: dict[Atom, Value]
    cost: Fraction | int


def endless_loop(numeric: NumericTask, plan: list[int], poll: Callable[[], None]) -> slice | None:
    """Some steps of the plan, if it is proved that each further round of them makes it cheaper."""
    amounts = [change.result for action in set(plan) for change in numeric.written_by(action)]
    amounts += [cost for action in set(plan) if (cost := numeric.moves[action].cost) is not None]
    if None in map(linear, amounts) or (visits := _replay(numeric, plan)) is None:
        return None
    for start, end in itertools.islice(_returns(visits), _MOST_TRIALS):
        poll()
        if _is_endless(numeric, plan, start, end):
            return slice(start, end)
    return None


def _returns(visits: list[_Visit]) -> Iterator[tuple[int, int]]:
    """Stretches that end with the fluents that they began with, tests too. The latest first."""
    later: dict[State, int] = {}
    for start, visit in reversed(list(enumerate(visits))):
        if (end := later.get(visit.fluents)) is not None:
            yield start, end
        later[visit.fluents] = start


def _is_endless(numeric: NumericTask, plan: list[int], start: int, end: int) -> bool:
    runs = []
    for rounds in (1, 2, 3):
        if (
            visits := _replay(numeric, plan[:start] + plan[start:end] * rounds + plan[end:])
        ) is None:
            return False
        runs.append(visits[start + (rounds - 1) * (end - start) :])  # From the last round on.
    once, twice, thrice = (run[-1].cost for run in runs)
    steady = all(_moves_steadily(numeric, *same_step) for same_step in zip(*runs, strict=True))
    return steady and twice < once and thrice - twice <= twice - once


def _moves_steadily(numeric: NumericTask, first: _Visit, second: _Visit, third: _Visit) -> bool:
    """Whether the numbers move on a line, along which every test keeps its truth for good."""
    if not first.fluents == second.fluents == third.fluents:
        return False
    drift: dict[Atom, Fraction | int] = {}
    for function, one in first.numbers.items():
        two, three = second.numbers[function], third.numbers[function]
        if one is None or two is None or three is None:
            if (one, two, three) != (None, None, None):
                return False
        elif three - two != two - one:
            return False
        elif two != one:
            drift[function] = two - one
    for test in numeric.tests.values():
        if drift.keys().isdisjoint(compared(test)):
            continue
        form, gap = difference(test), evaluator(Arithmetic("-", test.operands))(third.numbers)
        if form is None:
            return False
        slope = sum(form.get(function, 0) * amount for function, amount in drift.items())
        if gap is not None and slope and slope * gap <= 0:
            return False
    return True


def _replay(numeric: NumericTask, plan: list[int]) -> list[_Visit] | None:
    """None if it is no plan."""
    task = numeric.task
    visits = [_Visit(initial_state(task), numeric.start, 0)]
    checks = {fluent: checker(test, True) for fluent, test in numeric.tests.items()}
    for index in plan:
        (fluents, before, spent), action, move = (
            visits[-1],
            task.actions[index],
            numeric.moves[index],
        )
        if not holds(task, fluents, action.pre):
            return None
        fired = (change for wanted, change in move.options if holds(task, fluents, wanted))
        after = before | {f: evaluator(result)(before) for f, result in (*move.changes, *fired)}
        tests = tuple(fluent + (not check(after)) for fluent, check in checks.items())
        fluents = successor(task, fluents, replace(action, effects=action.effects + tests))
        assert move.cost is not None
        visits.append(_Visit(fluents, after, spent + (evaluator(move.cost)(before) or 0)))
    return visits if holds(task, visits[-1].fluents, task.goal) else None
