"""From bytes to text, and from text to nested lists of words."""

import codecs
import re
import unicodedata
from typing import TypeAlias

from ..verdicts import CannotCheck, Clock

Tree: TypeAlias = "str | list[Tree]"

_MAX_NESTING = 100
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_ZERO_WIDTH = re.compile("[\u200b\u200c\u200d\u2060\ufeff]")
_DASH = re.compile("[\u2010-\u2015\u2212]")
_COMMENT = re.compile(r";[^\r\n]*")
_RARE_LINE_END_IN_COMMENT = re.compile(r"[\v\f\x85\u2028\u2029]\s*[^\s;]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(data: bytes) -> str:
    """UTF-32, UTF-16 or UTF-8. A byte that is no part of UTF-8 is read as cp1252."""
    for encoding in _WIDE_ENCODINGS:
        first = data[: len(" ".encode(encoding))].decode(encoding, "replace")
        if first == "\ufeff" or "\0" < first < "\x80":
            try:
                return data.decode(encoding).removeprefix("\ufeff")
            except UnicodeDecodeError as error:
                raise CannotCheck(f"a file begins as {encoding}, but is not: {error}") from None
    text = data.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    return _STRAY_BYTE.sub(_as_cp1252, text)


def _as_cp1252(stray: re.Match[str]) -> str:
    byte = stray[0].encode("utf-8", "surrogateescape")
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1")


def visible(text: str) -> str:
    return _ZERO_WIDTH.sub("", text)


def words_of(text: str) -> tuple[str, ...]:
    """The words of a step or of an atom, in lower case and without brackets."""
    return tuple(visible(text).lower().replace("(", " ").replace(")", " ").split())


def step_name(text: str) -> str:
    """The name of the actions that a step of a plan stands for."""
    return f"({' '.join(words_of(text))})"


def parse(name: str, text: str, clock: Clock) -> list[Tree]:
    """Each pair of brackets becomes a list."""
    open_lists: list[list[Tree]] = [[]]
    for token in _tokens(name, text):
        if token == "(":
            clock.tick("reading")
            open_lists.append([])
            if len(open_lists) > _MAX_NESTING + 1:
                raise CannotCheck(f"{name} nests more than {_MAX_NESTING} brackets")
        elif token != ")":
            open_lists[-1].append(token)
        elif len(open_lists) > 1:
            closed = open_lists.pop()
            open_lists[-1].append(closed)
        else:
            raise CannotCheck(f"{name} closes a bracket that is not open")
    if len(open_lists) > 1:
        raise CannotCheck(f"{name} leaves a bracket open")
    return open_lists[0]


def _tokens(name: str, text: str) -> list[str]:
    if any(map(_RARE_LINE_END_IN_COMMENT.search, _COMMENT.findall(text))):
        raise CannotCheck(f"it is unclear where a comment of {name} ends")
    plain = _DASH.sub("-", visible(_COMMENT.sub("", text)))
    tokens = plain.replace("(", " ( ").replace(")", " ) ").replace("?", " ?").lower().split()
    distinct = set(tokens)
    if len({unicodedata.normalize("NFKC", word).casefold() for word in distinct}) < len(distinct):
        raise CannotCheck(f"{name} has two names that may be spellings of one")
    return tokens


def unreadable(tree: Tree, what: str) -> CannotCheck:
    return CannotCheck(f"the checker cannot read {_shown(tree):.100} as {what}")


def _shown(tree: Tree) -> str:
    return tree if isinstance(tree, str) else f"({' '.join(map(_shown, tree))})"
