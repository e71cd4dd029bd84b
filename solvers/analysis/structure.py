"""What the shape of a task says about a solver's chances. Names play no part."""

from collections import Counter

from aspland.solvers.task.model import Task

# Tuned numbers.

_COST_SPREAD, _SEQUENTIAL_SHARE, _GOOD_FIT = 2, 0.9, 4.0
"""A task fits if its costs are within a factor, and this share of actions sets one variable."""


def makespan_fit(task: Task) -> float:
    """High if a plan's makespan nearly gives its cost: like costs, and one action at a time."""
    costs = [action.cost for action in task.actions]
    if not costs or max(costs) > _COST_SPREAD * min(costs) or not min(costs):
        return 1.0
    writers = Counter(task.variable_of[f] for action in task.actions for f in action.effects)
    sequential = max(writers.values(), default=0) >= _SEQUENTIAL_SHARE * len(costs)
    return _GOOD_FIT if sequential else 1.0
