"""Improves the incumbent: clingo plans one window of it anew, as cheaply as it can.

A window starts in the state that the plan has there, and must end with what the rest of the plan
needs. Whatever does that for less gives a cheaper plan. No bound is ever reported.
"""

import time
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from aspland.protocol import reports
from aspland.solvers.planners.replanning import tuning
from aspland.solvers.planners.replanning.windows import Neighbours, Window, cut_window, makespan
from aspland.solvers.programs.facts import StripsView
from aspland.solvers.programs.layers import layers, sequence
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import Session
from aspland.solvers.support import asp
from aspland.solvers.task.reordering import reordered

_HINT_SECONDS = 0.01
"""The incumbent is sent before this solver starts, but may still be on its way."""


def solve(session: Session) -> None:
    session.poll()
    if session.incumbent is None:
        time.sleep(_HINT_SECONDS)
        session.poll()
    task, rng = session.task, np.random.default_rng(session.copy)
    neighbours = Neighbours(task, rng)
    length, effort = tuning.FIRST_LENGTH, 1.0
    while plan := session.incumbent:
        window = cut_window(task, reordered(task, plan, rng), round(length), rng)
        count = min(int(tuning.FIRST_NEIGHBOURS * effort), tuning.MOST_NEIGHBOURS)
        actions = neighbours.around(window, count)
        settled = _replan(session, window, actions, int(tuning.FIRST_CONFLICTS * effort))
        if session.incumbent is plan:
            if settled and len(window.steps) == len(plan) and count >= len(task.actions):
                return  # It has seen all that it ever would.
            effort *= tuning.EFFORT_GROWTH
        length = length * tuning.ADAPTATION if settled else length / tuning.ADAPTATION
        length = max(tuning.LEAST_LENGTH, min(length, len(plan)))
        session.progress(f"windows of {round(length)} steps")
        session.poll()


class _Inside:
    """The link of a window's own session. Its reports say nothing about the job's task."""

    def __init__(self, outer: Session) -> None:
        self._outer = outer

    def send(self, report: reports.Report) -> None:
        pass

    def pending(self) -> Iterator[reports.Command]:
        self._outer.poll()
        yield from ()


def _replan(session: Session, window: Window, actions: list[int], conflicts: int) -> bool:
    """Report each cheaper plan. Returns whether the window's optimum was reached."""
    task = session.task
    cost = sum(task.actions[action].cost for action in window.steps)
    if not cost:
        return True
    # What simplification found holds on the way of the task's plans, and so of the window's.
    part = replace(
        task,
        init=window.start,
        goal=window.needs,
        actions=tuple(task.actions[action] for action in actions),
        levels=(),
    )
    last = makespan(task, window.steps) + tuning.SPARE_STEPS
    facts = StripsView(part).facts()
    control = asp.program(["steps", "layered"], facts, asp.BRANCH_AND_BOUND, layers(last))
    asp.ask_for_goal(control, last)
    asp.limit_conflicts(control, conflicts)
    inner = Session(part, _Inside(session))
    inner.cutoff = cost

    def report(atoms: asp.Atoms) -> None:
        steps = [actions[action] for action in sequence(atoms)]
        session.plan([*window.before, *steps, *window.after])

    return minimize(inner, control, report, bounding=False).bound is not None
