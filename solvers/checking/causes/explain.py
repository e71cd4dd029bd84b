"""Find the reason why a task has no plan."""

import contextlib
from collections.abc import Iterator, Sequence

from aspland.solvers.checking.causes import grounded, tuning, wording
from aspland.solvers.checking.causes.chain import Tracer
from aspland.solvers.checking.causes.needs import Need, split
from aspland.solvers.checking.causes.reachability import Reachability
from aspland.solvers.checking.causes.reason import Reason
from aspland.solvers.checking.causes.ways import Exhausted, Ways
from aspland.solvers.task.goals import Goal, goals_of
from aspland.solvers.task.lifted import Compound, Lifted
from aspland.solvers.task.model import Task


def why(task: Lifted | Task, blamed: list[Goal], names: Sequence[str]) -> tuple[list[Goal], str]:
    """The goals of the best reason, and its message.

    It must be proved that no plan reaches the `blamed` goals and keeps all the constraints. That
    is the reason, unless one goal or constraint can be followed to a cause. `names` are the
    fluents that the proof rests on.
    """
    # The verdict is proved, and must not be lost over a remark on it.
    with contextlib.suppress(Exception):
        if reason := traced(task):
            return reason.goals, wording.message(reason)
    constraints = task.constraints if isinstance(task, Lifted) else ()
    # Unless one of the goals is such a fluent, all of these may stand for the same goal.
    clash = any(goal.name in names for goal in blamed)
    return blamed, wording.message(Reason(blamed, constraints, clash=clash))


def traced(task: Lifted | Task) -> Reason | None:
    """For the first goal or constraint that cannot be met even with deletes ignored."""
    if isinstance(task, Task):
        found = grounded.trace(task)
        return found and Reason([Goal(task.names[found.goal], found.goal)], chain=found)
    ways = Ways(task)
    ways.effort = tuning.TRACING_EFFORT
    demands: dict[Need, Reason] = {}
    with contextlib.suppress(Exhausted):
        for need, reason in _demands(ways):
            demands.setdefault(need, reason)
    reachability = Reachability(ways, tuning.REACHABILITY_EFFORT)
    if not (lost := reachability.unreachable(demands)):
        return None
    chain = Tracer(ways, reachability).trace(lost[0])
    ways.effort = tuning.TRACING_EFFORT  # The wording lists the ways to each need again.
    return demands[chain.goal]._replace(chain=chain)


def _demands(ways: Ways) -> Iterator[tuple[Need, Reason]]:
    """What must hold in some state of every plan, and the reason in case it cannot."""
    for goal in goals_of(ways.task):
        assert not isinstance(goal.demand, int)
        for conjunct in split(goal.demand):
            yield from ((need, Reason([goal])) for need, _ in ways.pieces(conjunct, {}))
    for constraint in ways.task.constraints:
        if constraint.operator in ("at end", "always", "sometime"):
            whole = Need(Compound("forall", constraint.conditions, constraint.parameters))
            yield from ((need, Reason([], [constraint])) for need, _ in ways.pieces(whole, {}))
