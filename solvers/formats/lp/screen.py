"""Make a submitted ASP program safe to hand to clingo, and map its positions back.

clingo gets only what this scanner has understood: no comments, and no `#` word that is not known
to be harmless. `#include` reads any local file and `#script` runs code.
"""

import bisect
import re

from aspland.solvers.task.source import MAX_NESTING, Place, Source

# Limits: a program that passes one is refused.
INTEGER_LIMIT = 2**31 - 1
MAX_OPERATORS = 1000
_MAX_DIGITS = 40

_TOKEN = re.compile(
    r"""(?P<block>%\*) | (?P<comment>%[^\n]*) | (?P<string>"(?:[^\\"\n\0]|\\["\\n])*")
    | (?P<directive>\#\w*) | (?P<number>0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+|[0-9]+)
    | (?P<word>[\w'\u0300-\U0010ffff]+) | (?P<blank>[ \t\n]+) | (?P<sign>.)""",
    re.VERBOSE,
)
_IN_BLOCK = re.compile(r"%\*|\*%|%[^\n]*")
_DIRECTIVES = frozenset(
    "#const #count #defined #false #inf #infimum #max #min #program #show #sum #sup #supremum "  # noqa: SIM905
    "#true".split()
)
_ALIAS = re.compile(r"\b[qQ]'([0-9a-f]+)'")


class Screened:
    """`text` has the same lines as the source. Names outside ASCII become aliases."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._starts: list[int] = []
        self._origins: list[int] = []
        self._depth = self._operators = 0
        pieces: list[bytes] = []
        offset = size = 0
        while match := _TOKEN.match(source.text, offset):
            place = Place(source, offset)
            end = self._block_end(place) if match.lastgroup == "block" else match.end()
            token = source.text[offset:end]
            piece = self._rewrite(str(match.lastgroup), token, place).encode()
            pieces.append(piece)
            offset, size = end, size + len(piece)
            if len(piece) != len(token):
                self._starts.append(size)
                self._origins.append(offset)
        self._bytes = b"".join(pieces)
        self.text = self._bytes.decode()

    def place(self, line: int, column: int) -> Place:
        """The source position of one that clingo gives, in bytes of the screened text."""
        offset = sum(len(row) + 1 for row in self._bytes.split(b"\n")[: line - 1]) + column - 1
        if index := bisect.bisect_right(self._starts, offset):
            offset += self._origins[index - 1] - self._starts[index - 1]
        return Place(self.source, min(offset, len(self.source.text)))

    def _block_end(self, place: Place) -> int:
        depth = 0
        for match in _IN_BLOCK.finditer(self.source.text, place.offset):
            depth += {"%*": 1, "*%": -1}.get(match[0], 0)
            if depth == 0:
                return match.end()
        raise place.invalid("this comment is never closed")

    def _rewrite(self, kind: str, token: str, place: Place) -> str:
        if kind in ("block", "comment"):
            return re.sub(r"[^\n]", " ", token)
        if kind == "directive" and token not in _DIRECTIVES:
            raise place.invalid(f"'{token}' is not allowed in a task")
        if kind == "number" and (len(token) > _MAX_DIGITS or _value(token) > INTEGER_LIMIT):
            raise place.unsupported(f"numbers above {INTEGER_LIMIT}, which overflow in clingo")
        if kind == "word" and not token.isascii():
            return f"{'Q' if token.lstrip('_')[0].isupper() else 'q'}'{token.encode().hex()}'"
        if kind == "sign":
            self._check_sign(token, place)
        return token

    def _check_sign(self, sign: str, place: Place) -> None:
        if sign == '"':
            raise place.invalid("this string is not closed on its line, or has a bad escape")
        if sign == "@" or not (sign.isascii() and sign.isprintable()):
            raise place.invalid(f"unexpected character {sign!r}")
        self._depth += (sign in "({[") - (sign in ")}]")
        if self._depth > MAX_NESTING:
            raise place.invalid(f"brackets nest deeper than the limit of {MAX_NESTING}")
        self._operators = 0 if sign == "." else self._operators + (sign in "+-*/\\^?&~|")
        if self._operators > MAX_OPERATORS:
            raise place.invalid(f"a statement has more operators than the limit of {MAX_OPERATORS}")


def _value(number: str) -> int:
    return int(number) if number.isdigit() else int(number, 0)


def restore(text: str) -> str:
    """Put the user's names back."""

    def original(match: re.Match[str]) -> str:
        try:
            return bytes.fromhex(match[1]).decode()
        except ValueError:
            return match[0]

    return _ALIAS.sub(original, text)
