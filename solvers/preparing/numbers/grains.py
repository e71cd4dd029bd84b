"""The grain of a function: a fraction of which each of its values is a whole multiple."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from aspland.solvers.task.amounts import Linear, Values, evaluator, read_by
from aspland.solvers.task.lifted import Amount, Arithmetic, Atom
from aspland.solvers.task.numeric import Change
from aspland.solvers.task.units import gcd

Grains = dict[Atom, Fraction]
"""A function that is halved again and again, or divided by another one, has no entry."""

_FINEST_DENOMINATOR = 10**30


def grains_of(start: Values, changes: Iterable[Change]) -> Grains:
    distinct = set(changes)
    grains = {function: abs(Fraction(value or 0)) for function, value in start.items()}
    _refine(grains, distinct)
    # Any grain will do for a function that is always 0, but others may have to follow.
    grains = {function: grain or Fraction(1) for function, grain in grains.items()}
    _refine(grains, distinct)
    return grains


def _refine(grains: Grains, changes: set[Change]) -> None:
    settled = False
    while not settled:
        settled = True
        for function, result in changes:
            if function not in grains:
                continue
            added = grain_of(result, grains)
            if added is None or added.denominator > _FINEST_DENOMINATOR:
                del grains[function]
                settled = False
            elif (finer := gcd([grains[function], added])) != grains[function]:
                grains[function], settled = finer, False


def grain_of(amount: Amount, grains: Mapping[Atom, Fraction]) -> Fraction | None:
    """Zero if the amount is always zero or undefined."""
    if not isinstance(amount, Arithmetic):
        return grains.get(amount) if isinstance(amount, Atom) else abs(amount)
    if amount.operator == "/":
        dividend, *divisors = amount.operands
        if read_by(divisors):
            return None
        inverse = evaluator(Arithmetic("/", (Fraction(1), *divisors)))({})
        return grain_of(Arithmetic("*", (dividend, Fraction(inverse or 0))), grains)
    parts = [grain_of(operand, grains) for operand in amount.operands]
    known = [part for part in parts if part is not None]
    if len(known) < len(parts):
        return None
    return math.prod(known, start=Fraction(1)) if amount.operator == "*" else gcd(known)


def step_of(form: Linear, grains: Grains) -> Fraction | None:
    """The grain of a form less its constant. None without functions, or if one has no grain."""
    functions = [function for function in form if function is not None]
    if not functions or any(function not in grains for function in functions):
        return None
    return gcd(form[function] * grains[function] for function in functions)
