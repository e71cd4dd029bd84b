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
        self._spelling: dict[str, str] = {}

    def key(self, thing: Any, name: str | None = None) -> str:
        """The key of a type, object, fluent or action. Any other thing needs a `name`."""
        if thing not in self._keys:
            self._keys[thing] = key = self.fresh(name or thing.name)
            self._things[key] = thing
        return self._keys[thing]

    def fresh(self, name: str) -> str:
        """A new key, which messages show as `name`."""
        hint = _UNSAFE.sub("-", name.lower())[:_HINT_LENGTH]
        key = f"{'' if hint[:1].isalpha() else 'x'}{hint}_{len(self._spelling)}"
        self._spelling[key] = name
        return key

    def thing(self, key: str) -> Any:
        return self._things[key]

    def spelling(self) -> dict[str, str]:
        return dict(self._spelling)

    def restore(self, text: str) -> str:
        """Put the user's names back into a message."""
        return _KEY.sub(lambda key: self._spelling.get(key[0], key[0]), text)
