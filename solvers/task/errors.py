"""Why an input is refused."""

import sys
from decimal import Decimal
from fractions import Fraction

from aspland.protocol.results import Status


class InputError(Exception):
    """The input cannot be solved as it is. The message names the cause."""

    status: Status


class InvalidInput(InputError):
    status = "invalid"


class UnsupportedInput(InputError):
    status = "unsupported"


def roughly(number: Fraction) -> str:
    """For a message. The number may be beyond the range of a float."""
    if sys.float_info.min < abs(number) < sys.float_info.max:
        return f"{float(number):g}"
    return f"{(Decimal(number.numerator) / number.denominator).normalize():.6g}"
