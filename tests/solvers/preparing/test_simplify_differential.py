import math

import oracle
from random_tasks import KINDS, any_task, hard_task, tangled_task

from aspland.solvers.preparing.simplifying.simplify import Unsolvable, simplify
from aspland.solvers.task.arrays import arrays_of


def test_simplification_keeps_the_optimum():
    hard = [hard_task(seed, KINDS[seed % len(KINDS)]) for seed in range(60)]
    tangled = [(task, oracle.optimum(task)) for task in map(tangled_task, range(100))]
    for task, best in [*map(any_task, range(800)), *hard, *tangled]:
        try:
            assert oracle.optimum(simplify(arrays_of(task))) == best, task
        except Unsolvable:
            assert best == math.inf, task
