"""What can be wrong with the store's file."""

import contextlib
import sqlite3
from collections.abc import Callable, Iterator

import msgspec

from aspland.protocol.service import Refused
from aspland.protocol.text import printable

_CORRUPTION = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class DamagedStore(Refused):
    """The file does not hold what was written to it. Trying again cannot help.

    It is a refusal, so that a client whose request meets the damage is told of it.
    """

    def __init__(self, finding: str) -> None:
        super().__init__("storage", f"the store is damaged: {printable(finding)}")
        self.finding = finding

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.finding,), self.__dict__


@contextlib.contextmanager
def watching(what: str, report: Callable[[DamagedStore], None] | None = None) -> Iterator[None]:
    """Reports and raises damage as DamagedStore. A full disk and the like pass through."""
    try:
        yield
    except DamagedStore as error:
        damage = error
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        damage = DamagedStore(f"cannot read {what}: {error}")
    except sqlite3.DatabaseError as error:
        if not getattr(error, "sqlite_errorname", "").startswith(_CORRUPTION):
            raise
        damage = DamagedStore(f"cannot read {what}: {error}")
    else:
        return
    if report is not None:
        report(damage)
    raise damage from None
