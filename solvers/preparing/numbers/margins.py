"""The margins of a task with numbers: whole sums, and the most that each step adds to them."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from aspland.solvers.preparing.numbers.bounds import guards_of, most_of
from aspland.solvers.preparing.numbers.grains import step_of
from aspland.solvers.preparing.numbers.invariants import Bounds
from aspland.solvers.preparing.numbers.steps import Numeric, Part, Test
from aspland.solvers.task.amounts import Linear, linear, plus
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.numeric import Margin, Terms, Way


class _Effect(NamedTuple):
    """What a part adds to each function that it changes, or None if that is not linear."""

    added: dict[Atom, Linear | None]
    guards: list[Linear]


class _Direction(NamedTuple):
    """What margins share that differ only in their constant, which is 0 here."""

    initial: int
    least: float
    gains: dict[int, float]
    rates: dict[int, Linear]


class Margins:
    def __init__(self, numeric: Numeric, bounds: Bounds) -> None:
        self._numeric = numeric
        self._positions = {function: position for position, function in enumerate(numeric.start)}
        # A function without a value counts as 0, which its bounds need not allow for.
        self._bounds = {
            side: max(bound, Fraction(0)) if numeric.start[side[0]] is None else bound
            for side, bound in bounds.items()
        }
        self._effects = [self._effect(part) for part in numeric.parts]
        self._writers: dict[Atom, list[int]] = {function: [] for function in numeric.start}
        for number, part in enumerate(numeric.parts):
            for change in part.changes:
                self._writers[change.function].append(number)
        self._users: list[list[tuple[int, bool]]] = [[] for _ in numeric.parts]
        """For each part, the steps that have it, and whether as an option."""
        for number, step in enumerate(numeric.steps):
            for position in step.parts:
                self._users[position].append((number, False))
            for option in step.options:
                self._users[option.part].append((number, True))
        self._known: dict[Terms, _Direction] = {}

    def _effect(self, part: Part) -> _Effect:
        forms = {function: linear(result) for function, result in part.changes}
        added = {
            function: None if form is None else plus(form, -1, {function: Fraction(1)})
            for function, form in forms.items()
        }
        return _Effect(added, guards_of(self._numeric, part.tests) if added else [])

    def ways(self, test: Test) -> list[Way]:
        """Where the test holds, one of these does."""
        comparison, cases = test.comparison, [test]
        unequal = comparison.operator == "=" and not test.positive
        if unequal and self._numeric.always_defined(comparison.operands):
            cases = [Test(comparison._replace(operator=operator), True) for operator in "<>"]
        return [Way((), tuple(self._of(guards_of(self._numeric, [case])))) for case in cases]

    def limits(self) -> list[Margin]:
        guards: list[Linear] = [
            {function: Fraction(sign), None: -bound}
            for (function, sign), bound in self._bounds.items()
        ]
        return list(self._of(guards))

    def _of(self, guards: list[Linear]) -> Iterator[Margin]:
        for guard in guards:
            if (step := step_of(guard, self._numeric.grains)) is not None:
                yield self._margin(plus({}, -1 / step, guard), with_rates=True)

    def _margin(self, form: Linear, with_rates: bool) -> Margin:
        """Each function's factor times its grain must be whole. The constant is rounded down."""
        grains, constant = self._numeric.grains, math.floor(form.get(None, 0))
        factors = {function: factor for function, factor in form.items() if function is not None}
        terms = tuple(sorted((self._positions[f], int(k * grains[f])) for f, k in factors.items()))
        if terms not in self._known:
            self._known[terms] = self._direction(factors)
        initial, least, gains, rates = self._known[terms]
        margins = {step: self._margin(rate, False) for step, rate in rates.items() if with_rates}
        return Margin(terms, constant, initial + constant, _sum(least, constant), gains, margins)

    def _direction(self, factors: dict[Atom, Fraction]) -> _Direction:
        form: Linear = dict(factors.items())
        most: dict[int, Fraction | float] = {}
        added: dict[int, list[Linear | None]] = {}
        for part in sorted({p for f in factors for p in self._writers[f]}):
            own, gain = self._added(form, self._effects[part])
            for step, optional in self._users[part]:
                most[step] = _sum(most.get(step, 0), max(gain, 0) if optional else gain)
                added.setdefault(step, []).append(None if optional else own)
        gains = {
            step: math.inf if g == math.inf else math.floor(g) for step, g in most.items() if g
        }
        endless = (step for step, gain in gains.items() if gain == math.inf)
        below = most_of({f: -k for f, k in form.items()}, [], self._bounds)
        return _Direction(
            initial=int(sum(k * (self._numeric.start[f] or 0) for f, k in factors.items())),
            least=-math.inf if below is None else -math.floor(below),
            gains=gains,
            rates={step: rate for step in endless if (rate := _total(added[step]))},
        )

    def _added(self, form: Linear, effect: _Effect) -> tuple[Linear | None, Fraction | float]:
        """What a part adds to a form, if that is linear, and the most that it can be."""
        total: Linear = {}
        erratic: Linear = {}
        for function, added in effect.added.items():
            if function in form and added is None:
                erratic[function] = form[function]
            elif function in form and added is not None:
                total = plus(total, form[function], added)
        if not erratic and total.keys() <= {None}:
            return total, total.get(None, 0)
        # Of a result that is not linear, only its function's bounds are known.
        afterwards = most_of(erratic, [], self._bounds)
        rest = most_of(plus(total, -1, erratic), effect.guards, self._bounds)
        gain = math.inf if afterwards is None or rest is None else afterwards + rest
        return None if erratic else total, gain


def _total(forms: list[Linear | None]) -> Linear | None:
    total: Linear = {}
    for form in forms:
        if form is None:
            return None
        total = plus(total, 1, form)
    return total


def _sum(one: Any, other: Any) -> Any:
    """Either may be infinite, and the other too large for a float."""
    infinite = (term for term in (one, other) if isinstance(term, float))
    return next(infinite, None) or one + other
