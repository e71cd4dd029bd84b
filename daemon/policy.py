"""When a job is over. Pure: no I/O, no clock, and no knowledge of any particular solver."""

import math
from collections.abc import Iterable
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from aspland.protocol.reports import Ended, LowerBound, PlanFound, SolverReport
from aspland.protocol.results import Status


class Tighten(Struct, frozen=True):
    """There is a new incumbent: tighten every solver's cutoff."""

    solver: str
    plan: PlanFound


class Raise(Struct, frozen=True):
    """The lower bound for all plans has risen."""

    solver: str
    value: float


class Finish(Struct, frozen=True):
    """Cancel every solver and end the job. It is `content` if the plan is as good as was asked."""

    status: Status
    message: str
    content: bool = False


Command = Tighten | Raise | Finish


class Gap(Struct, frozen=True):
    """A plan will do if its cost is above the lower bound by at most this `fraction` of its size.

    The user's cost is `base` more than the job's. If the job is `floorless`, its 0 is no bound.
    """

    fraction: Fraction = Fraction(0)
    base: Fraction = Fraction(0)
    floorless: bool = False

    def admits(self, lower: float, upper: float) -> bool:
        if upper == math.inf or self.fraction == 1:
            return upper < math.inf
        bounded = lower > 0 or not self.floorless
        return bounded and upper - lower <= self.fraction * abs(self.base + Fraction(upper))


class State(Struct, frozen=True):
    active: frozenset[str]
    upper: float = math.inf
    lower: float = 0
    proved_by: str = ""
    scoped: tuple[tuple[str, LowerBound], ...] = ()
    endings: tuple[tuple[str, Ended], ...] = ()
    verdict: Finish | None = None
    gap: Gap = Gap()


def start(solvers: Iterable[str]) -> State:
    return State(frozenset(solvers))


def allow(state: State, gap: Gap) -> State:
    return replace(state, gap=gap)


def join(state: State, solvers: Iterable[str]) -> State:
    return replace(state, active=state.active.union(solvers))


def react(state: State, solver: str, report: SolverReport) -> tuple[State, list[Command]]:
    """The state after a report, and what to do about it. A finished job ignores reports."""
    if state.verdict is not None:
        return state, []
    commands: list[Command] = []
    if isinstance(report, PlanFound) and report.cost < state.upper:
        state = replace(state, upper=report.cost)
        commands.append(Tighten(solver, report))
    elif isinstance(report, LowerBound):
        value, provers = _implied(state, solver, report)
        if report.scope != "all":
            state = replace(state, scoped=(*state.scoped, (solver, report)))
        if value > state.lower:
            state = replace(state, lower=value, proved_by=provers)
            if value <= state.upper:
                commands.append(Raise(provers, value))
    elif isinstance(report, Ended) and solver in state.active:
        endings = (*state.endings, (solver, report))
        state = replace(state, active=state.active - {solver}, endings=endings)
    if (verdict := _verdict(state)) is not None:
        state = replace(state, verdict=verdict)
        commands.append(verdict)
    return state, commands


def _value(bound: LowerBound) -> float:
    return math.inf if bound.value is None else bound.value


def _implied(state: State, solver: str, bound: LowerBound) -> tuple[float, str]:
    """The best bound for all plans that a new bound gives, alone or with one for the rest."""
    if bound.scope == "all" or (bound.scope == "at-least" and bound.makespan <= 0):
        return _value(bound), solver
    best: tuple[float, str] = (0, solver)
    for partner, other in state.scoped:
        short, long = (bound, other) if bound.scope == "at-most" else (other, bound)
        if (
            (short.scope, long.scope) == ("at-most", "at-least")
            and short.semantics == long.semantics
            and long.makespan <= short.makespan + 1
        ):
            both = "+".join(sorted({solver, partner}))
            best = max(best, (min(_value(short), _value(long)), both))
    return best


def near_enough(fraction: Fraction) -> Finish:
    return Finish("incomplete", f"the plan is within the gap of {float(fraction):g}", content=True)


def _verdict(state: State) -> Finish | None:
    if state.gap.floorless and state.upper <= 0:
        return Finish("incomplete", "the plan earns more than the solvers can count")
    if state.lower > state.upper:
        return Finish(
            "error",
            f"{state.proved_by} reported the lower bound {state.lower}, above the cost "
            f"{state.upper} of a checked plan (in cost units); this is a bug",
        )
    if state.lower == math.inf:
        return Finish("unsolvable", f"{state.proved_by} proved that there is no plan")
    if state.lower == state.upper:
        return Finish("optimal", "the bounds met")
    if state.gap.admits(state.lower, state.upper):
        return near_enough(state.gap.fraction)
    if state.active:
        return None
    if crashed := [f"{name} ({e.message})" for name, e in state.endings if e.outcome == "crashed"]:
        return Finish("error", f"crashed: {', '.join(crashed)}")
    if starved := [name for name, ending in state.endings if ending.outcome == "memout"]:
        return Finish("memout", f"{', '.join(starved)} reached the memory limit")
    reasons = (f"{name} {ending.message}" for name, ending in state.endings if ending.message)
    return Finish(
        "incomplete", "; ".join(["the chosen solvers ended before the bounds met", *reasons])
    )
