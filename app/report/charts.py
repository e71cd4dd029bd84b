"""The page's pictures, as inline SVG."""

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import ParamSpec

import matplotlib
import networkx
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from aspland.protocol import events
from aspland.protocol.events import Event
from aspland.protocol.results import NO_BOUND
from aspland.protocol.text import printable

P = ParamSpec("P")
_UPPER, _LOWER, _BAR = "#c2410c", "#1d4ed8", "#d5dbe1"
_WIDTH = 9
_LABEL_WIDTH = 26


def _svg(draw: Callable[P, Figure]) -> Callable[P, str]:
    def render(*arguments: P.args, **options: P.kwargs) -> str:
        # Text stays text: the browser picks the fonts, and a dollar sign starts no formula.
        with (
            matplotlib.rc_context({"svg.fonttype": "none", "text.parse_math": False}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph")
            out = io.StringIO()
            draw(*arguments, **options).savefig(
                out, format="svg", metadata={"Date": None, "Creator": None}
            )
        return out.getvalue()[out.getvalue().index("<svg") :]

    return render


def _time_axes(height: float, seconds: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(_WIDTH, height))
    # Fixed margins line the two time axes up.
    axes = figure.add_axes((0.13, 0.5 / height, 0.85, 1 - 0.85 / height))
    axes.set(xlabel="seconds", xlim=(0, max(seconds, 0.01) * 1.02))
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0
        )


@_svg
def bounds(history: list[Event], seconds: float) -> Figure:
    figure, axes = _time_axes(3, seconds)
    upper = [(e.seconds, e.data.value) for e in history if isinstance(e.data, events.UpperBound)]
    lower: list[tuple[float, float]] = [(0, 0)]
    for event in history:
        if isinstance(event.data, events.LowerBoundRose):
            if event.data.value is None:
                axes.axvline(event.seconds, color=_LOWER, linestyle=":", label="lower bound = ∞")
                seconds = event.seconds
            else:
                lower.append((event.seconds, event.data.value))
    if any(value < 0 for _, value in lower):  # With rewards, 0 was never a bound.
        lower = [point for point in lower[1:] if point[1] != NO_BOUND]
    for points, color, label in ((upper, _UPPER, "best plan"), (lower, _LOWER, "lower bound")):
        if points:
            times, values = zip(*points, (seconds, points[-1][1]), strict=True)
            marks = list(range(len(points))) if len(points) < 60 else []
            axes.step(
                times, values, "o-", where="post", color=color, label=label, markevery=marks, ms=4
            )
    costs = [0, *(value for _, value in upper + lower)]
    axes.set(ylabel="cost", ylim=(1.08 * min(costs), 1.08 * max(costs) or 1))
    if all(isinstance(value, int) for _, value in upper + lower):
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.grid(axis="y", alpha=0.25)
    _legend(axes)
    return figure


def _opens_a_stage(data: events.AnyPayload) -> bool:
    """The solvers of the stage before have then been cancelled, which gives no event."""
    if not isinstance(data, events.SolverProgress):
        return False
    return data.solver == "explain" or (data.solver, data.phase) == ("prepare", "started")


def lifetimes(history: list[Event], seconds: float) -> dict[str, list[tuple[float, float]]]:
    """From when to when each solver's process lived. A restart gives it a second span."""
    spans: dict[str, list[tuple[float, float]]] = {}
    living: dict[str, float] = {}

    def end(solver: str, at: float) -> None:
        if solver in living:
            spans[solver].append((living.pop(solver), at))

    for event in history:
        if isinstance(event.data, events.StateChanged) or _opens_a_stage(event.data):
            for solver in list(living):
                end(solver, event.seconds)
        if isinstance(event.data, events.SolverProgress) and event.data.phase == "started":
            spans.setdefault(event.data.solver, [])
            living[event.data.solver] = event.seconds
        elif isinstance(event.data, events.SolverProgress) and event.data.phase == "ended":
            end(event.data.solver, event.seconds)
    for solver in list(living):
        end(solver, seconds)
    return spans


@_svg
def timeline(history: list[Event], seconds: float) -> Figure:
    spans = lifetimes(history, seconds)
    figure, axes = _time_axes(1 + 0.28 * len(spans), seconds)
    rows = {solver: row for row, solver in enumerate(spans)}
    for solver, row in rows.items():
        axes.broken_barh(
            [(start, end - start) for start, end in spans[solver]], (row - 0.3, 0.6), color=_BAR
        )
    for kind, marker, color, label in (
        (events.LowerBoundRose, "^", _LOWER, "raised the bound"),
        (events.UpperBound, "v", _UPPER, "found a plan"),
    ):
        points = [
            (event.seconds, rows[solver])
            for event in history
            if isinstance(event.data, kind)
            for solver in event.data.solver.split("+")
            if solver in rows
        ]
        if points:
            axes.plot(*zip(*points, strict=True), marker, color=color, label=label, ms=6)
    axes.set_yticks(list(rows.values()), [printable(solver) for solver in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    _legend(axes)
    return figure


@_svg
def partial_order(plan: list[str], order: list[tuple[int, int]]) -> Figure:
    """Each row holds the steps that wait only for earlier rows."""
    graph = networkx.DiGraph(order)
    graph.add_nodes_from(range(len(plan)))
    labels = [
        textwrap.wrap(f"{i}. {printable(step[1:-1])}", _LABEL_WIDTH, max_lines=4, placeholder="…")
        for i, step in enumerate(plan, 1)
    ]
    half = 0.075 * max(map(len, labels)) + 0.04
    pitch = 2 * half + 0.3
    rows = [sorted(row) for row in networkx.topological_generations(graph)]
    column = 0.078 * max(len(line) for label in labels for line in label) + 0.3
    places: dict[int, tuple[float, float]] = {}
    for depth, row in enumerate(rows):
        # Under the middle of its predecessors, a step crosses few arrows.
        row.sort(
            key=lambda step: (
                sum(places[p][0] for p in graph.pred[step]) / (len(graph.pred[step]) or 1)
            )
        )
        places |= {
            step: ((i - (len(row) - 1) / 2) * column, -pitch * depth) for i, step in enumerate(row)
        }
    width, height = column * (max(map(len, rows)) + 0.6), pitch * len(rows)
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes(
        (0, 0, 1, 1), xlim=(-width / 2, width / 2), ylim=(pitch / 2 - height, pitch / 2)
    )
    axes.set_axis_off()
    for first, second in order:
        (x, y), (u, v) = places[first], places[second]
        bend = 0 if y - v < 1.5 * pitch else min(0.5, column / (y - v))
        style = {
            "arrowstyle": "-|>",
            "color": "#7b8791",
            "connectionstyle": f"arc3,rad={bend}",
            "shrinkA": 0,
            "shrinkB": 0,
        }
        axes.annotate(
            "",
            (u, v + 0.075 * len(labels[second]) + 0.04),
            (x, y - 0.075 * len(labels[first])),
            arrowprops=style,
            zorder=1,
        )
    box = {
        "boxstyle": "round,pad=0.3",
        "facecolor": "#eef3ff",
        "edgecolor": _LOWER,
        "linewidth": 0.6,
    }
    for step, (x, y) in places.items():
        axes.text(
            x,
            y,
            "\n".join(labels[step]),
            ha="center",
            va="center",
            size=9,
            family="monospace",
            bbox=box,
        )
    return figure
