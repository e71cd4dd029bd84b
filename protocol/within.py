"""The option `within` as an exact number, and how JSON carries it."""

from decimal import Decimal
from fractions import Fraction

MAX_WITHIN = 1e30
MAX_COST_TEXT = 1024
"""Characters of a cost, both as it was written and as a fraction."""


def read_within(written: object) -> Fraction:
    """The number as it is written: 0.3 is 3/10, and not the nearest float. "1/3" will do too.

    Raises ValueError unless it is from 0 to MAX_WITHIN.
    """
    text = str(written)
    try:
        cost = _fraction(text) if len(text) <= MAX_COST_TEXT else None
    except (ValueError, ArithmeticError):
        cost = None
    if cost is None or not 0 <= cost <= MAX_WITHIN or len(str(cost)) > MAX_COST_TEXT:
        raise ValueError(
            f"'within' must be a cost from 0 to {MAX_WITHIN:g} "
            f"in at most {MAX_COST_TEXT} characters, not {text[:40]!r}"
        )
    return cost


def _fraction(text: str) -> Fraction:
    if "/" in text:
        return Fraction(text)
    number = Decimal(text)
    if abs(number.adjusted()) > MAX_COST_TEXT:
        raise OverflowError  # Its power of ten could take hours to work out.
    return Fraction(number)


def write_within(cost: Fraction) -> float | str:
    """What `read_within` reads as this cost: a float if one will do, else a fraction as text."""
    nearest = float(cost)
    return nearest if Fraction(str(nearest)) == cost else str(cost)
