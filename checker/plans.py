"""Whether some steps are a plan, and at what cost."""

from collections import defaultdict
from fractions import Fraction

from .reading.load import step_name
from .task import Action, Fluents, Task
from .verdicts import Clock, NotProved


def cost_of_plan(task: Task, steps: list[str], clock: Clock) -> Fraction:
    """A step stands for any action of its name, so all readings are followed at once."""
    named: dict[str, list[Action]] = defaultdict(list)
    for action in task.actions:
        named[action.name].append(action)
    cheapest = {task.start(): 0}
    for number, step in enumerate(steps, 1):
        clock.tick("replaying the plan")
        cheapest = _after(task, cheapest, named[step_name(step)])
        if not cheapest:
            raise NotProved("plan", f"step {number}, {step[:200]!r}, does not apply")
    costs = [cost for state, cost in cheapest.items() if task.holds(state, task.goal)]
    if not costs:
        raise NotProved("plan", "the goal does not hold after the last step")
    return min(costs) * task.unit


def _after(task: Task, before: dict[Fluents, int], actions: list[Action]) -> dict[Fluents, int]:
    cheapest: dict[Fluents, int] = {}
    for state, cost in before.items():
        for action in actions:
            if task.holds(state, action.pre):
                after, total = task.successor(state, action), cost + action.cost
                cheapest[after] = min(total, cheapest.get(after, total))
    return cheapest
