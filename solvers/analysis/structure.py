"""What the shape of a task says about a solver's chances. Names play no part."""

from collections import Counter

from aspland.solvers.task.model import Task


def makespan_fit(task: Task) -> float:
    """High if a plan's makespan nearly gives its cost: like costs, and one action at a time."""
    costs = [action.cost for action in task.actions]
    if not costs or max(costs) > 2 * min(costs) or not min(costs):
        return 1.0
    writers = Counter(task.variable_of[f] for action in task.actions for f in action.effects)
    return 4.0 if max(writers.values(), default=0) >= 0.9 * len(costs) else 1.0
