"""Turns rewards into costs that are not negative, by a reserve that pays for them.

The reserve is a weighted sum over the state, which is never negative, and which no step raises by
more than the step costs. Each step then costs what it did, less what it adds to the reserve, and a
plan pays at its end for what is left. So every plan costs the initial reserve more than it did.
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from aspland.solvers.preparing.numbers.bounds import guards_of, most_of
from aspland.solvers.preparing.numbers.endings import Payment, with_ending
from aspland.solvers.preparing.numbers.invariants import Bounds, Invariant, Invariants
from aspland.solvers.preparing.numbers.limits import MAX_CASES
from aspland.solvers.preparing.numbers.steps import Numeric, Part, Step
from aspland.solvers.task.amounts import linear
from aspland.solvers.task.lifted import Amount, Arithmetic, Atom
from aspland.solvers.task.numeric import Change
from aspland.solvers.task.units import least_result

_EARNED = Atom(":earned", ())


class Shifted(NamedTuple):
    """A plan costs `base` more in the user's task than in this one."""

    numeric: Numeric
    base: Fraction


def least_costs(numeric: Numeric, bounds: Bounds) -> list[Fraction] | None:
    """No step costs less than its entry. None if one has no known limit."""
    of_parts = [_least_cost(numeric, part, bounds) for part in numeric.parts]
    found = []
    for step in numeric.steps:
        own = [of_parts[part] for part in step.parts]
        if None in own:
            return None
        found.append(sum(filter(None, own), numeric.fixed_cost(step)))
    return found


def _least_cost(numeric: Numeric, part: Part, bounds: Bounds) -> Fraction | None:
    if not part.costs:
        return Fraction(0)
    guards = guards_of(numeric, part.tests)

    def least(amount: Amount) -> Fraction | None:
        if (form := linear(Arithmetic("-", (Fraction(0), amount)))) is not None:
            most = most_of(form, guards, bounds)
            return None if most is None else -most
        assert isinstance(amount, Arithmetic)
        return least_result(amount.operator, [least(operand) for operand in amount.operands])

    return least(Arithmetic("+", (Fraction(0), *part.costs)))


def without_rewards(numeric: Numeric, bounds: Bounds) -> Shifted | None:
    """None if no reserve is found."""
    if (least := least_costs(numeric, bounds)) is None:
        return None
    if min(least, default=0) >= 0:
        return Shifted(numeric, Fraction(0))
    if (reserve := _reserve(numeric, least, bounds)) is None:
        return None
    steps, parts = [], {part: number for number, part in enumerate(numeric.parts)}
    listed = list(numeric.parts)
    for step in numeric.steps:
        copies = list(itertools.islice(_copies(numeric, step, reserve), MAX_CASES + 1))
        if len(copies) > MAX_CASES:
            return None
        for copy, growth in copies:
            if (refund := Part(costs=(-growth,))) not in parts:
                parts[refund] = len(listed)
                listed.append(refund)
            steps.append(copy._replace(parts=(*copy.parts, parts[refund])))
    shifted = numeric._replace(steps=steps, parts=listed)
    return Shifted(with_ending(shifted, _payments(numeric, reserve, bounds)), -reserve.spare)


def _reserve(numeric: Numeric, least: list[Fraction], bounds: Bounds) -> Invariant | None:
    """It has only what each step changes by a known amount."""
    earnings = {cost: len(numeric.parts) + n for n, cost in enumerate(dict.fromkeys(least))}
    results = (Arithmetic("-", (_EARNED, cost)) for cost in earnings)
    earning = numeric._replace(
        steps=[
            step._replace(parts=(*step.parts, earnings[cost]))
            for step, cost in zip(numeric.steps, least, strict=True)
        ],
        parts=numeric.parts + [Part(changes=(Change(_EARNED, result),)) for result in results],
        start=numeric.start | {_EARNED: 0},
    )
    task = numeric.task
    rules = (rule for step in numeric.steps for rule in step.action.conditional)
    opaque = task.derived | {task.variable_of[rule.fluent] for rule in rules}
    options = (numeric.parts[option.part] for step in numeric.steps for option in step.options)
    optional = {change.function for part in options for change in part.changes}
    invariants = Invariants(earning, {f for v in opaque for f in task.variables[v].fluents})
    certain = {side: bound for side, bound in bounds.items() if side[0] not in optional}
    return next(invariants.find([(_EARNED, 1)], certain), None)


def _copies(numeric: Numeric, step: Step, reserve: Invariant) -> Iterator[tuple[Step, Fraction]]:
    """One for each weighted value that the step may replace, with what it adds to the reserve."""
    task, action, weights = numeric.task, step.action, reserve.fluents
    growth = sum((weights.get(fluent, 0) for fluent in action.effects), Fraction(0))
    for function, result in (c for part in step.parts for c in numeric.parts[part].changes):
        weight = reserve.functions.get((function, -1), 0) - reserve.functions.get((function, 1), 0)
        # What is added in proportion to a function cancels out in the sum.
        growth += weight * (linear(result) or {}).get(None, 0)
    known = {task.variable_of[fluent]: [fluent] for fluent in action.pre}
    written = (task.variable_of[fluent] for fluent in action.effects)
    choices = (known.get(v, list(task.variables[v].fluents)) for v in written)
    for before in itertools.product(*(c for c in choices if not weights.keys().isdisjoint(c))):
        pre = tuple(sorted({*action.pre, *before}))
        spent = sum(weights.get(fluent, 0) for fluent in before)
        yield step._replace(action=replace(action, pre=pre)), Fraction(growth - spent)


def _payments(numeric: Numeric, reserve: Invariant, bounds: Bounds) -> list[Payment]:
    task = numeric.task
    weighted = sorted({task.variable_of[fluent] for fluent in reserve.fluents})
    payments: list[Payment] = [
        [((f,), reserve.fluents.get(f, Fraction(0))) for f in task.variables[variable].fluents]
        for variable in weighted
    ]
    for (function, sign), weight in reserve.functions.items():
        reached = Arithmetic("*", (Fraction(sign), function))
        distance = Arithmetic("-", (bounds[function, sign], reached))
        payments.append([((), Arithmetic("*", (weight, distance)))])
    return payments
