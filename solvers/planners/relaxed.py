"""The paper's one-shot delete-free planner: h+ as a bound, and the answer if nothing is deleted."""

from aspland.solvers.programs.facts import BoundingFacts
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import Session
from aspland.solvers.support import asp
from aspland.solvers.task.model import Task
from aspland.solvers.task.replay import holds, initial_state, successor


def solve(session: Session) -> None:
    def report(atoms: asp.Atoms) -> None:
        plan = _as_plan(session.task, [action for (action,) in asp.numbers(atoms, "used")])
        if plan is not None:
            session.plan(plan)

    control = asp.program(["relaxed", "used"], BoundingFacts(session).current(), asp.CORE_GUIDED)
    bound = minimize(session, control, report, bounding=True).bound
    assert bound is not None
    session.bound(bound)


def _as_plan(task: Task, actions: list[int]) -> list[int] | None:
    """Apply each action as soon as it applies. Without deletes, that reaches the goal."""
    state, plan = initial_state(task), []
    while not holds(task, state, task.goal):
        action = next((a for a in actions if holds(task, state, task.actions[a].pre)), None)
        if action is None:
            return None
        actions.remove(action)
        plan.append(action)
        state = successor(task, state, task.actions[action])
    return plan
