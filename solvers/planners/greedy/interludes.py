"""Lets the search in Python take turns with Numba's compiler, for as long as there is no plan.

A thread would not do: the compiler gives up the interpreter's lock at each of its many calls into
LLVM, and would wait for it each time.
"""

import contextlib
import math
import time
from collections.abc import Iterator

from numba.core import event

from aspland.solvers.search.satisficing.plain import Opening
from aspland.solvers.session import Session, Stop

_SEARCH_SHARE = 1.0
"""The seconds of search for each second of compiling. More delays the compiled search."""


@contextlib.contextmanager
def while_compiling(session: Session, opening: Opening) -> Iterator[None]:
    """Kernels that come from the cache cause no turns."""
    try:
        with event.install_listener("numba:compile", _Turns(session, opening)):
            yield
    except _Escape as escape:
        raise escape.error from None


class _Escape(BaseException):
    """Carries an error through Numba, which would take an Exception for a fault of the kernel."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class _Turns(event.Listener):
    """Numba calls it before and after each function. Those of callees lie within their caller's."""

    def __init__(self, session: Session, opening: Opening) -> None:
        self._session = session
        self._opening = opening
        self._ended = False
        self._depth = 0
        self._since = 0.0

    def on_start(self, _: event.Event) -> None:
        self._take_turn()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._take_turn()
        self._depth -= 1

    def _take_turn(self) -> None:
        if self._depth and not self._ended and self._session.cutoff == math.inf:
            try:
                if self._opening.run((time.process_time() - self._since) * _SEARCH_SHARE):
                    raise Stop
            except Exception as error:
                self._ended = True
                raise _Escape(error) from None
        self._since = time.process_time()
