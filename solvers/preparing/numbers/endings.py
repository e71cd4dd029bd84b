"""Hidden last steps, by which a plan pays for the state that it ends in."""

from msgspec.structs import replace

from aspland.solvers.preparing.numbers.steps import Numeric, Part, Step
from aspland.solvers.task.lifted import Amount
from aspland.solvers.task.model import HIDDEN, Action, Fluents, Variable

Payment = list[tuple[Fluents, Amount]]
"""Cases that exclude each other, each with what it costs."""


def with_ending(numeric: Numeric, payments: list[Payment]) -> Numeric:
    """Each plan ends in exactly one way, with a step for each payment."""
    if not payments:
        return numeric
    task = numeric.task
    acting = len(task.names)
    steps = [s._replace(action=_requiring(s.action, acting)) for s in numeric.steps]
    parts, free = list(numeric.parts), Action(HIDDEN, (), (), 0)
    goal = {task.variable_of[f]: f for f in task.goal if f not in numeric.tests}
    for stage, payment in enumerate(payments, acting):
        for fluents, cost in payment:
            if any(goal.get(task.variable_of[fluent], fluent) != fluent for fluent in fluents):
                continue
            pre = tuple(sorted({*goal.values(), *fluents, stage}))
            action = replace(free, pre=pre, effects=(stage + 1,))
            steps.append(Step(len(task.actions), action, (len(parts),), ()))
            parts.append(Part(costs=(cost,)))
    size = len(payments) + 1
    task = replace(
        task,
        names=task.names + (HIDDEN,) * size,
        variables=(*task.variables, Variable(acting, size)),
        init=(*task.init, acting),
        goal=(*task.goal, acting + len(payments)),
        actions=(*task.actions, free),
    )
    return numeric._replace(task=task, steps=steps, parts=parts)


def _requiring(action: Action, fluent: int) -> Action:
    return replace(action, pre=(*action.pre, fluent))
