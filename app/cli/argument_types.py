"""Argument types whose errors say what was expected."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def checked(
    convert: Callable[[str], T], what: str, valid: Callable[[T], bool] = lambda _: True
) -> Callable[[str], T]:
    """`what` ends the sentence "TEXT is not ..."."""

    def parse(text: str) -> T:
        try:
            if valid(value := convert(text)):
                return value
        except (ValueError, LookupError):
            pass
        raise ArgumentTypeError(f"{text!r} is not {what}")

    return parse
