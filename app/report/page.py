"""A job's events and result as HTML. It runs no script and loads nothing."""

import html
from collections.abc import Sequence
from pathlib import Path

from aspland import answers
from aspland.inputs import shown_name
from aspland.protocol import events
from aspland.protocol.events import Event
from aspland.protocol.results import Result, bound_text
from aspland.protocol.text import format_size, printable
from aspland.report import charts

MAX_GRAPH_STEPS = 400
MAX_SHOWN_PLANS = 100
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_HEADLINES = {
    "unsolvable": "There is no plan",
    "timeout": "Out of time",
    "memout": "Out of memory",
    "incomplete": "Not proved",
    "invalid": "Invalid input",
    "unsupported": "Unsupported input",
    "error": "Failed",
    "cancelled": "Cancelled",
}


def _text(value: object) -> str:
    return html.escape(printable(str(value)))


def _note(text: str) -> str:
    return f'<p class="muted">{_text(text)}</p>'


def render(inputs: Sequence[str], history: list[Event], result: Result | None) -> str:
    """With no result the job is still under way, and the page shows it so far."""
    known = result or _so_far(history)
    headline = (
        _HEADLINES.get(known.status, f"Optimal plan, cost {known.cost}")
        if result
        else "Still under way"
    )
    names = ", ".join(map(shown_name, inputs))
    seconds = max([known.seconds, *(event.seconds for event in history)])
    facts = {
        "best plan": "none" if known.cost is None else known.cost,
        "metric": None if known.metric == known.cost else known.metric,
        "violated": None if known.violated is None else answers.violations(known.violated),
        "lower bound": bound_text(known.lower_bound, "∞"),
        "found by": known.found_by,
        "bound by": known.proved_by,
        "time": f"{seconds:.2f} s",
    }
    cells = (
        f"<div><dt>{k}</dt><dd>{_text(v)}</dd></div>" for k, v in facts.items() if v is not None
    )
    sections = {
        "Why there is no plan": _explanation(known),
        "Bounds": f'<div class="chart">{charts.bounds(history, seconds)}</div>',
        "Solvers": _solvers(history, known, seconds),
        "Saturation rounds": _saturation(history),
        "Plan": _plan(known),
        "Partial order": _graph(known),
        "Several plans": _several(known),
    }
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_text(headline)}: {_text(names)}</title>",
            f"<style>{Path(__file__).with_name('style.css').read_text()}</style>",
            f"<h1>{_text(headline)}</h1>",
            _note(names),
            f"<p>{_text(known.message)}</p>" if known.status != "optimal" else "",
            *(f'<p class="warning">{_text(warning)}</p>' for warning in known.warnings),
            f"<dl>{''.join(cells)}</dl>",
            *(
                f"<section><h2>{title}</h2>{body}</section>"
                for title, body in sections.items()
                if body
            ),
            "</html>\n",
        ]
    )


def _so_far(history: list[Event]) -> Result:
    plans = [event.data for event in history if isinstance(event.data, events.NewPlan)]
    bounds = [event.data for event in history if isinstance(event.data, events.LowerBoundRose)]
    return Result(
        status="incomplete",
        cost=plans[-1].cost if plans else None,
        plan=plans[-1].plan if plans else None,
        found_by=plans[-1].solver if plans else None,
        lower_bound=bounds[-1].value if bounds else 0,
        proved_by=bounds[-1].solver if bounds else None,
    )


def _table(header: list[str], rows: list[list[str]]) -> str:
    """The cells are HTML."""
    lines = ["".join(f"<th>{title}</th>" for title in header)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return f'<div class="scroll"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def _solvers(history: list[Event], result: Result, seconds: float) -> str:
    progress = [event.data for event in history if isinstance(event.data, events.SolverProgress)]
    if not progress:
        return _note("No solver has run.")
    notes = {data.solver: data.note for data in progress}
    rows = [
        [
            s.name,
            f"{s.core_seconds:.2f} s",
            format_size(s.peak_memory) if s.peak_memory else "",
            notes.get(s.name, ""),
        ]
        for s in result.solvers
    ]
    rows += [
        [data.solver, "stood aside", "", data.note] for data in progress if data.phase == "aside"
    ]
    table = _table(
        ["solver", "on a core", "memory", "last word"], [list(map(_text, row)) for row in rows]
    )
    return f'<div class="chart">{charts.timeline(history, seconds)}</div>{table if rows else ""}'


def _saturation(history: list[Event]) -> str:
    rows = [
        [
            str(data.round),
            f"{event.seconds:.2f}",
            _text(data.bound),
            f"<details><summary>{len(data.added)} occurrences</summary>"
            f"{'<br>'.join(map(_text, data.added))}</details>",
        ]
        for event in history
        if isinstance(data := event.data, events.SaturationRound)
    ]
    if not rows:
        return _note("None: only stepless has rounds, and it reported none in this job.")
    return _table(["round", "seconds", "bound", "added to the bag"], rows)


def _plan(result: Result) -> str:
    if not result.plan:
        return _note("No plan." if result.plan is None else "The goal holds in the initial state.")
    return _list(result.plan, "ol")


def _list(items: list[str], tag: str) -> str:
    entries = "".join(f"<li>{_text(item)}</li>" for item in items)
    return f'<div class="scroll"><{tag}>{entries}</{tag}></div>'


def _explanation(result: Result) -> str:
    parts = answers.blame(result.explanation) if result.explanation else []
    return "".join(
        f"<p>{_text(heading)}:</p>{_list(items, 'ul')}" if items else f"<p>{_text(heading)}.</p>"
        for heading, items in parts
    )


def _several(result: Result) -> str:
    if result.plans is None or result.status == "unsolvable":
        return ""
    parts = [f"<p>{_text(answers.list_summary(result))}.</p>"]
    if not result.plans_complete:
        parts.append(_note(result.message))
    parts += [
        f"<details><summary>Plan {number}: {_text(answers.worth(listed))}, "
        f"{len(listed.plan)} steps</summary>{_list(listed.plan, 'ol')}</details>"
        for number, listed in enumerate(result.plans[:MAX_SHOWN_PLANS], 1)
    ]
    if len(result.plans) > MAX_SHOWN_PLANS:
        parts.append(_note(f"The first {MAX_SHOWN_PLANS} are shown. The result has them all."))
    return "".join(parts)


def _graph(result: Result) -> str:
    if not result.plan or result.partial_order is None:
        return ""
    if len(result.plan) > MAX_GRAPH_STEPS:
        return _note(f"Plans of more than {MAX_GRAPH_STEPS} steps are not drawn.")
    graph = charts.partial_order(result.plan, result.partial_order)
    width = graph.partition('width="')[2].partition('"')[0]
    note = _note("Every ordering that follows the arrows is a plan.")
    return f'{note}<div class="graph" style="--width: {width}">{graph}</div>'
