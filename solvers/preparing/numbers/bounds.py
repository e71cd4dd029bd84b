"""Bounds that hold for a function in every reachable state, from guards and from invariants.

Each rule takes proved bounds and proves more, so it is sound to stop at any time.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers.grains import Grains, step_of
from aspland.solvers.preparing.numbers.invariants import Bounds, Invariants, Side
from aspland.solvers.preparing.numbers.steps import Numeric, Test
from aspland.solvers.task.amounts import Linear, Number, difference, linear, number, plus
from aspland.solvers.task.lifted import Atom

_SIGNS = {"<": (1,), "<=": (1,), "=": (1, -1), ">=": (-1,), ">": (-1,)}
_OPPOSITES = {"<": ">=", "<=": ">", ">=": "<", ">": "<="}


class _Move(NamedTuple):
    """A function's new value, if that is linear. Each of the `guards` is at most zero before."""

    result: Linear | None
    guards: list[Linear]


def proved_bounds(numeric: Numeric) -> Bounds:
    moves: dict[Atom, list[_Move]] = {function: [] for function in numeric.start}
    for part in numeric.parts:
        guards = guards_of(numeric, part.tests)
        for change in part.changes:
            moves[change.function].append(_Move(linear(change.result), guards))
    bounds: Bounds = {}
    _tighten(numeric, moves, bounds)
    if wide := [side for side in _sides(numeric) if _is_wide(side[0], bounds)]:
        invariants = Invariants(numeric)
        # One pass may give the bounds that another needs for its proofs.
        while wide and _lower(bounds, invariants.bounds(wide, bounds)):
            _tighten(numeric, moves, bounds)
            wide = [side for side in wide if side not in bounds]
    return bounds


def within(bounds: Bounds) -> Callable[[Atom, Number], bool]:
    """Tells whether a function's value keeps to the bounds."""
    limits = {side: number(bound) for side, bound in bounds.items()}

    def admits(function: Atom, value: Number) -> bool:
        upper, lower = limits.get((function, 1)), limits.get((function, -1))
        return (upper is None or value <= upper) and (lower is None or -value <= lower)

    return admits


def _sides(numeric: Numeric) -> list[Side]:
    return [(function, sign) for function in numeric.start for sign in (1, -1)]


def _is_wide(function: Atom, bounds: Bounds) -> bool:
    upper, lower = bounds.get((function, 1)), bounds.get((function, -1))
    return upper is None or lower is None or upper + lower > tuning.NARROW_RANGE


def _lower(bounds: Bounds, found: Bounds) -> bool:
    """Take those that are better. Returns whether any were."""
    better = {side: new for side, new in found.items() if side not in bounds or new < bounds[side]}
    bounds.update(better)
    return bool(better)


def guards_of(numeric: Numeric, tests: Iterable[Test]) -> list[Linear]:
    """Linear forms that are at most zero where the tests hold."""
    return [guard for test in tests for guard in _guards(numeric, test)]


def _guards(numeric: Numeric, test: Test) -> list[Linear]:
    operator = test.comparison.operator
    if (form := difference(test.comparison)) is None:
        return []
    if not test.positive:
        # A comparison also fails on an undefined value, which says nothing of the other values.
        if operator == "=" or not numeric.always_defined(test.comparison.operands):
            return []
        operator = _OPPOSITES[operator]
    strict = operator in ("<", ">")
    return [_rounded(plus({}, sign, form), strict, numeric.grains) for sign in _SIGNS[operator]]


def _rounded(form: Linear, strict: bool, grains: Grains) -> Linear:
    """With the highest constant that keeps it at most zero, as its functions move in grains."""
    if (step := step_of(form, grains)) is None:
        return form
    steps = form.get(None, 0) / step
    return plus(form, step, {None: (math.floor(steps) + 1 if strict else math.ceil(steps)) - steps})


def _tighten(numeric: Numeric, moves: dict[Atom, list[_Move]], bounds: Bounds) -> None:
    for _ in range(tuning.BOUND_PASSES):
        found = {side: _bound(numeric, side, moves[side[0]], bounds) for side in _sides(numeric)}
        if not _lower(bounds, {side: new for side, new in found.items() if new is not None}):
            return


def _bound(numeric: Numeric, side: Side, moves: list[_Move], bounds: Bounds) -> Fraction | None:
    """The furthest of the initial value and of what the moves towards this side can reach."""
    function, sign = side
    start = numeric.start[function]
    reached = [] if start is None else [Fraction(sign * start)]
    for result, guards in moves:
        if result is None:
            return None
        if start is not None or function in result:
            growth = most_of(plus({function: Fraction(-sign)}, sign, result), guards, bounds)
            if growth is not None and growth <= 0:
                continue
        if (most := most_of(plus({}, sign, result), guards, bounds)) is None:
            return None
        reached.append(most)
    return max(reached, default=None)


def most_of(form: Linear, guards: list[Linear], bounds: Bounds) -> Fraction | None:
    """No more than this, by the bounds alone or after one guard has cancelled a function."""
    forms = [form]
    for guard in guards:
        factors = {form[key] / guard[key] for key in guard if key is not None and key in form}
        forms += [plus(form, -factor, guard) for factor in factors if factor > 0]
    found = (_most_within(each, bounds) for each in forms)
    return min((most for most in found if most is not None), default=None)


def _most_within(form: Linear, bounds: Bounds) -> Fraction | None:
    total = Fraction(0)
    for function, factor in form.items():
        if function is None:
            total += factor
        elif (side := (function, 1 if factor > 0 else -1)) in bounds:
            total += abs(factor) * bounds[side]
        else:
            return None
    return total
