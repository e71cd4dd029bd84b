"""PDDL names for the library's things, whose own names are case-sensitive and can be any text."""

import re
from collections.abc import Hashable
from typing import Any

_UNSAFE = re.compile(r"[^a-z0-9]+")
_KEY = re.compile(r"\b[a-z][a-z0-9-]*_[0-9]+\b")
_HINT_LENGTH = 40


class Names:
    """A key such as `pick-up_3` is unique by its number, and readable in a daemon's reports."""

    def __init__(self) -> None:
        self._keys: dict[Hashable, str] = {}
        self._things: dict[str, Any] = {}

    def key(self, thing: Any) -> str:
        """The key of a type, object, fluent or action."""
        if thing not in self._keys:
            hint = _UNSAFE.sub("-", thing.name.lower())[:_HINT_LENGTH].lstrip("-0123456789")
            self._keys[thing] = key = f"{hint or 'x'}_{len(self._keys)}"
            self._things[key] = thing
        return self._keys[thing]

    def thing(self, key: str) -> Any:
        return self._things[key]

    def spelling(self) -> dict[str, str]:
        return {key: thing.name for key, thing in self._things.items()}

    def restore(self, text: str) -> str:
        """Put the user's names back into a message."""
        return _KEY.sub(
            lambda key: self._things[key[0]].name if key[0] in self._things else key[0], text
        )
