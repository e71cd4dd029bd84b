"""Variant I of the paper: cheapest plans within a growing makespan, on one multi-shot program."""

import math

from clingo import Function, Number

from aspland.protocol.reports import LowerBound
from aspland.solvers.analysis.relaxation import levels
from aspland.solvers.asp import driver
from aspland.solvers.asp.facts import StripsView
from aspland.solvers.session import Session, finite

SEMANTICS = "parallel-steps"
_FIRST_BUDGET = 3000
_BUDGET_GROWTH = 1.3


def sequence(atoms: driver.Atoms) -> list[int]:
    """The actions of a layered model. Those of one step may come in any order."""
    return [action for action, _ in sorted(driver.numbers(atoms, "happens"), key=lambda a: a[::-1])]


def solve(session: Session) -> None:
    task = session.task
    view = StripsView(task)
    control = driver.program(["steps", "layered"], view.facts(), ["--opt-strategy=bb,lin"])
    cheapest = min((task.actions[action].cost for action in view.adds), default=0)
    states = math.prod(variable.size for variable in task.variables)
    first_layer = levels(task)[0]
    earliest = max((first_layer.get(goal, 0) for goal in task.goal), default=0)
    budget = float(_FIRST_BUDGET)

    def report(atoms: driver.Atoms) -> None:
        session.plan(sequence(atoms))

    for makespan in range(states):
        session.poll()
        parts = [("step", [Number(makespan)])] if makespan else []
        control.ground([*parts, ("state", [Number(makespan)])])
        if makespan < earliest:
            continue
        control.ground([("check", [Number(makespan)])])
        query = Function("query", [Number(makespan)])
        control.assign_external(query, True)
        session.progress(f"makespan {makespan}")
        longer = (makespan + 1) * cheapest
        session.send(LowerBound(longer, "at-least", makespan + 1, SEMANTICS))
        bound = None
        while bound is None:
            # A later makespan includes this one, so only the last needs its optimum proved.
            last = longer >= session.cutoff or makespan == states - 1
            limit = "umax" if last else str(min(int(budget), 2**31))
            control.configuration.solve.solve_limit = limit  # type: ignore[union-attr]
            bound = driver.minimize(session, control, report, bounding=False).bound
            if bound is None:
                budget *= _BUDGET_GROWTH
                if longer < session.cutoff and makespan < states - 1:
                    break
        if bound is not None:
            session.send(LowerBound(finite(bound), "at-most", makespan, SEMANTICS))
            if bound <= longer:
                return
            if makespan == states - 1:
                # Some optimal plan visits no state twice.
                session.bound(bound)
        control.release_external(query)
