"""The live view on a terminal: both bounds, and a row for each solver."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import TextIO

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from aspland.protocol import events
from aspland.protocol.results import bound_text
from aspland.protocol.text import printable

_COLUMNS = ("solver", "state", "lower", "upper", "doing")


class _Board:
    def __init__(self) -> None:
        self._origin = time.monotonic()
        self._bounds = {"lower": "0", "upper": "∞"}
        self._rows: dict[str, dict[str, str]] = {}

    def take(self, event: events.Event) -> None:
        self._origin = time.monotonic() - event.seconds
        match data := event.data:
            case events.LowerBoundRose() | events.UpperBound():
                value = self._bounds[data.kind] = bound_text(data.value, "∞")
                self._row(data.solver)[data.kind] = value
            case events.SaturationRound():
                self._row(data.solver)["doing"] = (
                    f"round {data.round}: +{len(data.added)} in the bag"
                )
            case events.SolverProgress():
                state = "running" if data.phase in ("started", "working") else data.phase
                self._row(data.solver).update(state=state, doing=data.note)

    def _row(self, solver: str) -> dict[str, str]:
        return self._rows.setdefault(solver, {"solver": solver})

    def __rich__(self) -> Group:
        table = Table(box=None, header_style="dim", pad_edge=False)
        for column in _COLUMNS:
            table.add_column(column, justify="right" if column in self._bounds else "left")
        for row in list(self._rows.values()):
            table.add_row(*(Text(printable(row.get(column, ""))) for column in _COLUMNS))
        title = Text.assemble(
            (f"{self._bounds['lower']} ≤ cost ≤ {self._bounds['upper']}", "bold"),
            (f"   {time.monotonic() - self._origin:.1f} s", "dim"),
        )
        return Group(title, table)


@contextlib.contextmanager
def live_view(terminal: TextIO) -> Iterator[Callable[[events.Event], None]]:
    """Yields the function that feeds the view. The view vanishes at the end."""
    board = _Board()
    console = Console(file=terminal)
    with Live(board, console=console, transient=True, redirect_stdout=False, refresh_per_second=5):
        console.show_cursor(True)  # Else Ctrl-Z would leave the shell without one.
        yield board.take
