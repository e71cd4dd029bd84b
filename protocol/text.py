"""Small conversions between text and values that both sides of the wire need."""

import math
import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SIZE = re.compile(r"(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?", re.IGNORECASE)


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot steer a terminal or forge a line."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def parse_size(size: str | int) -> int:
    """The number of bytes in a size such as `512M` or `4G`, in powers of 1024."""
    match = _SIZE.fullmatch(str(size).strip())
    if match is None or not 0 < float(match[1]) < math.inf:
        raise ValueError(f"{size!r} is not a size such as 512M or 4G")
    power = " kmgt".index((match[2] or " ").lower())
    return math.ceil(float(match[1]) * (1 << 10 * power))


def format_size(size: int) -> str:
    for power, letter in ((30, "G"), (20, "M"), (10, "K")):
        if size >= 1 << power:
            return f"{round(size / (1 << power), 1):g}{letter}"
    return f"{size} bytes"


def did_you_mean(word: str, known: list[str]) -> str:
    """A suffix for an error message, or nothing if no known word is close."""
    import difflib  # Only errors pay for this import.

    close = difflib.get_close_matches(word[:100], known[:20_000], n=1)
    return f"; did you mean '{close[0]}'?" if close else ""


def missing_extra(feature: str, extra: str) -> str:
    return (
        f"{feature} needs the extra '{extra}': in aspland's folder, run pip install \".[{extra}]\""
    )
