"""Variant I of the paper: cheapest plans within a growing makespan, on one multi-shot program."""

import math

from aspland.protocol.reports import LowerBound
from aspland.solvers.programs.facts import StripsView
from aspland.solvers.programs.layers import earliest, layers, sequence
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import Session, finite
from aspland.solvers.support import asp

SEMANTICS = "parallel-steps"

# Tuned numbers.

_FIRST_BUDGET = 3000
"""Conflicts for a makespan. More finds cheaper short plans; fewer gets to the long ones sooner."""

_BUDGET_GROWTH = 1.3
"""Each time that the budget runs out it grows by this factor, as later makespans are harder."""


def solve(session: Session) -> None:
    task = session.task
    view = StripsView(task)
    program = _Program(session, view)
    cheapest = min((task.actions[action].cost for action in view.adds), default=0)
    # Some optimal plan visits no state twice.
    longest = task.state_count - 1
    for makespan in range(earliest(view.arrays), longest + 1):
        program.extend_to(makespan)
        session.progress(f"makespan {makespan}")
        # Each step of a longer plan holds an action.
        longer = (makespan + 1) * cheapest
        session.send(LowerBound(longer, "at-least", makespan + 1, SEMANTICS))
        # A later makespan includes this one, so only the last needs its optimum proved.
        bound = None
        if makespan < longest and longer < session.cutoff:
            bound = program.optimum_within_budget()
        if bound is None and (makespan == longest or longer >= session.cutoff):
            bound = program.optimum()
        if bound is not None:
            session.send(LowerBound(finite(bound), "at-most", makespan, SEMANTICS))
            if bound <= longer:
                return
            if makespan == longest:
                session.bound(bound)


class _Program:
    """The multi-shot program. It asks for the goal at one makespan, and reports its plans."""

    def __init__(self, session: Session, view: StripsView) -> None:
        self._session = session
        self._control = asp.program(["steps", "layered"], view.facts(), asp.BRANCH_AND_BOUND)
        self._states = 0
        self._query: asp.Symbol | None = None
        self._budget = float(_FIRST_BUDGET)

    def extend_to(self, makespan: int) -> None:
        """Ground the steps that are missing, and move the goal to the last."""
        if self._query is not None:
            self._control.release_external(self._query)
        for step in range(self._states, makespan + 1):
            self._session.poll()
            asp.ground(self._control, *layers(step, first=step))
        self._states = makespan + 1
        self._query = asp.ask_for_goal(self._control, makespan)

    def optimum(self) -> float | None:
        """The least cost within the makespan, or the cutoff if that is less."""
        return self._minimize(math.inf)

    def optimum_within_budget(self) -> float | None:
        """The same, or None if the conflicts run out first."""
        bound = self._minimize(self._budget)
        if bound is None:
            self._budget *= _BUDGET_GROWTH
        return bound

    def _minimize(self, conflicts: float) -> float | None:
        def report(atoms: asp.Atoms) -> None:
            self._session.plan(sequence(atoms))

        asp.limit_conflicts(self._control, conflicts)
        return minimize(self._session, self._control, report, bounding=False).bound
