"""Why a goal is unreachable."""

from collections.abc import Iterator

from aspland.solvers.causes import grounded
from aspland.solvers.causes.chain import Chain, Tracer
from aspland.solvers.causes.needs import Need, split
from aspland.solvers.causes.reachability import Reachability
from aspland.solvers.causes.ways import Exhausted, Ways
from aspland.solvers.causes.wording import Wording
from aspland.solvers.task.lifted import Compound, Lifted
from aspland.solvers.task.model import Task
from aspland.solvers.task.source import Place

REACHABILITY_EFFORT = 150_000
TRACING_EFFORT = 50_000
"""In bindings and needs tried, so that the answer does not depend on the machine. Together they
take about a second, by which they delay the verdict. More would find causes in larger tasks."""

_MAX_CHARACTERS = 1_500
"""Huge conditions make an explanation that nobody reads."""


def causes(task: Lifted | Task) -> str:
    """A few clauses that lead from an unreachable goal to its cause, or "" if none is found."""
    try:
        text = "; ".join(lines(task))
    except Exception:  # The verdict is proved, and must not be lost over a remark on it.
        return ""
    return text if len(text) <= _MAX_CHARACTERS else ""


def lines(task: Lifted | Task) -> list[str]:
    if isinstance(task, Task):
        return grounded.lines(task)
    ways = Ways(task)
    if (found := find_chain(ways)) is None:
        return []
    chain, constraint = found
    ways.effort = TRACING_EFFORT  # The wording lists the ways to each need of the chain again.
    wording = Wording(ways)
    said = wording.lines(chain)
    if said and constraint:
        said.insert(0, f"the constraint at {constraint} needs {wording.need(chain.goal)}")
    return said


def find_chain(ways: Ways) -> tuple[Chain, Place | None] | None:
    """For the first unreachable demand, with the place of its constraint unless it is a goal."""
    ways.effort = TRACING_EFFORT
    try:
        demands: dict[Need, Place | None] = {}
        for need, place in _demands(ways):
            demands.setdefault(need, place)
    except Exhausted:
        return None
    reachability = Reachability(ways, REACHABILITY_EFFORT)
    if not (lost := reachability.unreachable(demands)):
        return None
    tracer = Tracer(ways, reachability)
    return tracer.trace(lost[0]), demands[lost[0]]


def _demands(ways: Ways) -> Iterator[tuple[Need, Place | None]]:
    """What must hold in some state of every plan."""
    for conjunct in split(ways.task.goal):
        yield from ((need, None) for need, _ in ways.pieces(conjunct, {}))
    for constraint in ways.task.constraints:
        if constraint.operator in ("at end", "always", "sometime"):
            whole = Need(Compound("forall", constraint.conditions, constraint.parameters))
            yield from ((need, constraint.place) for need, _ in ways.pieces(whole, {}))
