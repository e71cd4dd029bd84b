"""Other orders of a plan's steps, in which other steps are neighbours."""

import numpy as np

from aspland.solvers.task.model import Task
from aspland.solvers.task.order import deorder


def reordered(task: Task, plan: list[int], rng: np.random.Generator) -> list[int]:
    """A random order of the plan that keeps chains of dependent steps together."""
    later: list[list[int]] = [[] for _ in plan]
    waiting = [0] * len(plan)
    for first, second in deorder(task, plan):
        later[first].append(second)
        waiting[second] += 1
    ready = [step for step in rng.permutation(len(plan)).tolist() if not waiting[step]]
    order = []
    while ready:
        order.append(plan[step := ready.pop()])
        rng.shuffle(later[step])
        for second in later[step]:
            waiting[second] -= 1
            if not waiting[second]:
                ready.append(second)
    return order
