import math

import numpy as np
import oracle
from random_tasks import any_task, tangled_task

from aspland.solvers.analysis.closure import NEVER, closure, closure_of_bits
from aspland.solvers.analysis.relaxation import relaxation_of
from aspland.solvers.heuristics.relaxed_plans.compiled import explore, relaxed_task
from aspland.solvers.support.flat import ints
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import mask_of

TASKS = [*(any_task(seed)[0] for seed in range(400)), *map(tangled_task, range(40))]


def test_the_three_explorations_agree_and_miss_no_plan():
    for task in TASKS:
        needs, adds, _ = units = relaxation_of(arrays := arrays_of(task))
        compiled = relaxed_task(arrays, units)
        rules = list(zip(map(mask_of, needs.tuples()), map(mask_of, adds.tuples()), strict=True))
        for state in oracle.distances(task):
            start = [*state, *task.defaults]
            levels, _ = closure(needs, adds, np.array(start, int), len(task.names))
            reached = (levels != NEVER).nonzero()[0].tolist()
            assert closure_of_bits(mask_of(start), rules) == mask_of(reached)
            alive = explore(compiled, ints(sorted(state)), ints([]))
            assert alive == set(reached).issuperset(task.goal), task
            assert alive or oracle.optimum(task, state) == math.inf
