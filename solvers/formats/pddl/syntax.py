"""From text to nested groups of words, each of which knows its place."""

import re

from msgspec import Struct

from aspland.protocol.text import printable
from aspland.solvers.task.source import MAX_NESTING, Place, Source

_TOKEN = re.compile(r";[^\n]*|[()]|\?[^\s();?]*|[^\s();?]+")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_QUOTED_OF_A_WORD = 40
ACTION_PARTS = (":parameters", ":precondition", ":effect")
_TAKE_ONE_FORMULA = (
    ":goal",
    ":derived",
    "when",
    "forall",
    "exists",
    "imply",
    "always",
    "sometime",
    "at-most-once",
)


class _Placed(Struct, gc=False):
    """A large file has a million nodes, and few are ever asked for their place."""

    source: Source
    offset: int

    @property
    def place(self) -> Place:
        return Place(self.source, self.offset)


class Word(_Placed, gc=False):
    """`key` compares without regard to case; `text` is what we print."""

    key: str
    text: str

    @property
    def written(self) -> str:
        """The word with its author's capitals."""
        match = _TOKEN.match(self.source.text, self.offset)
        return match[0] if match else self.text


class Group(_Placed, gc=False):
    """`head` is the key of the first item, if that is a word."""

    items: "list[Word | Group]"
    head: str = ""


Node = Word | Group


def parse(source: Source) -> list[Node]:
    """The top-level nodes of a file."""
    stack = [top := Group(source, 0, [])]
    suspect: Group | None = None
    spellings: dict[str, tuple[str, str]] = {}
    for match in _TOKEN.finditer(source.text.translate(_DASHES)):
        token = match[0]
        if token == "(":
            group = Group(source, match.start(), [])
            if len(stack) > MAX_NESTING:
                raise group.place.invalid(f"brackets nest deeper than the limit of {MAX_NESTING}")
            top.items.append(group)
            stack.append(top := group)
        elif token == ")":
            if len(stack) == 1:
                raise Place(source, match.start()).invalid("this ')' closes nothing")
            stack.pop()
            top = stack[-1]
        elif token[0] != ";":
            if token not in spellings:
                spellings[token] = _spell(token, Place(source, match.start()))
            key, text = spellings[token]
            if token[0] == ":" and suspect is None:
                suspect = _left_open(text, stack)
            if not top.items:
                top.head = key
            top.items.append(Word(source, match.start(), key, text))
    if len(stack) > 1:
        raise (suspect or top).place.invalid("this '(' is never closed")
    return top.items


def _spell(token: str, place: Place) -> tuple[str, str]:
    """A word's key and text."""
    if not token.isprintable() and printable(token) != token:
        raise place.invalid(f"control character in '{printable(token[:_QUOTED_OF_A_WORD])}'")
    return token.casefold(), token.lower()


def _left_open(keyword: str, stack: list[Group]) -> Group | None:
    """A keyword that stands too deep shows which bracket its author forgot to close."""
    match stack:
        case [_file, _definition, section, inner, *_]:
            return inner if keyword in ACTION_PARTS else section
    return None


def as_word(node: Node, what: str) -> Word:
    if isinstance(node, Group):
        raise node.place.invalid(f"expected {what}, found '('")
    return node


def as_group(node: Node, what: str) -> Group:
    if isinstance(node, Word):
        hint = "; are the brackets before it right?" if node.key.startswith(":") else ""
        raise node.place.invalid(f"expected {what} in brackets, found '{node.text}'{hint}")
    return node


def operands(group: Group, count: int) -> list[Node]:
    """What follows the head of a group that takes exactly `count` parts."""
    if (found := len(group.items) - 1) != count:
        several = group.head in _TAKE_ONE_FORMULA and found > count
        hint = "; join several with '(and ...)'" if several else ""
        raise group.place.invalid(f"'{group.head}' takes {count} argument(s), found {found}{hint}")
    return group.items[1:]


def typed_list(nodes: list[Node]) -> list[tuple[Node, list[Word]]]:
    """Pair each entry of `a b - t c - (either u v) d` with its types; untyped ones get none."""
    result: list[tuple[Node, list[Word]]] = []
    pending: list[Node] = []
    rest = iter(nodes)
    for node in rest:
        if isinstance(node, Group) or not node.key.startswith("-"):
            pending.append(node)
            continue
        glued = Word(node.source, node.offset, node.key[1:], node.text[1:])
        kind = glued if glued.key else next(rest, None)
        if kind is None:
            raise node.place.invalid("expected a type after '-'")
        if isinstance(kind, Group) and (kind.head != "either" or len(kind.items) < 2):
            raise kind.place.invalid("expected a type or '(either ...)'")
        words = [kind] if isinstance(kind, Word) else [as_word(n, "a type") for n in kind.items[1:]]
        result += [(entry, words) for entry in pending]
        pending = []
    return result + [(entry, []) for entry in pending]
