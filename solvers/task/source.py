"""The text of an input file, and positions in it."""

import re
import unicodedata
from typing import NamedTuple

from aspland.protocol.jobs import InputFile
from aspland.solvers.task.errors import InvalidInput, UnsupportedInput

MAX_NESTING = 100
"""A limit on brackets within brackets, which keeps every recursion over a formula shallow."""

QUOTED_CHARACTERS = 60
"""How much of a faulty line a message shows."""

_LINE_END = re.compile("\r\r?\n|[\r\x85\u2028\u2029]")
_ODD_SPACE = re.compile(r"[^\S \t\n]|\x1a")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")


class Source:
    """A file with one kind of line end, plain spaces and one spelling of each accented letter."""

    def __init__(self, file: InputFile) -> None:
        self.name = file.name
        self.guessed = file.guessed_encoding is not None
        text = _ODD_SPACE.sub(" ", _LINE_END.sub("\n", file.text))
        self.text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


class Place(NamedTuple):
    source: Source
    offset: int

    def __str__(self) -> str:
        text = self.source.text
        line = text.count("\n", 0, self.offset) + 1
        column = self.offset - text.rfind("\n", 0, self.offset)
        return f"{self.source.name}:{line}:{column}"

    def invalid(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self}: {cause}")

    def unsupported(self, construct: str) -> UnsupportedInput:
        return UnsupportedInput(f"{self}: not supported: {construct}")
