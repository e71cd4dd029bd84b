"""When two sequences of actions count as one plan. Each gets a key, built a step at a time."""

from typing import Protocol

EMPTY = 0
"""The key of no steps."""

_COUNT_BITS = 32
"""No plan that fits in memory repeats an action so often that its count would overflow."""


class Identity(Protocol):
    def extended(self, key: int, name: str) -> int:
        """The key after one more step."""


class Sequences:
    """A key is a node in the tree of all sequences of names."""

    def __init__(self) -> None:
        self._children: dict[tuple[int, str], int] = {}

    def extended(self, key: int, name: str) -> int:
        return self._children.setdefault((key, name), len(self._children) + 1)


class Multisets:
    """A key holds a count for each name that has been met, side by side in one integer."""

    def __init__(self) -> None:
        self._places: dict[str, int] = {}

    def extended(self, key: int, name: str) -> int:
        return key + (1 << self._places.setdefault(name, _COUNT_BITS * len(self._places)))
