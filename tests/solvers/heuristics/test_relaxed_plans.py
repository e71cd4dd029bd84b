import math

import oracle
from random_tasks import any_task, tangled_task

from aspland.solvers.analysis.closure import closure_of_bits
from aspland.solvers.analysis.relaxation import levels, relaxation_of
from aspland.solvers.heuristics.relaxed_plans.compiled import explore, relaxed_task
from aspland.solvers.heuristics.relaxed_plans.plain import RelaxedPlanner
from aspland.solvers.support.flat import ints
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import mask_of

TASKS = [*(any_task(seed)[0] for seed in range(400)), *map(tangled_task, range(40))]


def rules_of(units, actions):
    """As bit sets, the units of these actions."""
    parts = zip(units.needs.tuples(), units.adds.tuples(), units.actions, strict=True)
    return [(mask_of(needs), mask_of(adds)) for needs, adds, action in parts if action in actions]


def test_plain_and_compiled_plans_agree_and_miss_no_action_and_no_plan():
    for task in TASKS:
        units = relaxation_of(arrays := arrays_of(task))
        plain, compiled = RelaxedPlanner(arrays), relaxed_task(arrays, units)
        for state in oracle.distances(task):
            plan = plain.plan(tuple(sorted(state)))
            assert explore(compiled, ints(sorted(state)), ints([])) == (plan is not None), task
            if plan is None:
                assert oracle.optimum(task, state) == math.inf
                continue
            applicable = {i for i, a in enumerate(task.actions) if state.issuperset(a.pre)}
            assert applicable.issubset(plan.first_steps)
            rules = rules_of(units, {*plan.actions, len(task.actions)})
            reached = closure_of_bits(mask_of([*state, *task.defaults]), rules)
            assert not mask_of(task.goal) & ~reached


def test_bit_sets_reach_what_arrays_do():
    for task in TASKS:
        rules = rules_of(relaxation_of(arrays := arrays_of(task)), range(len(task.actions) + 1))
        reached = (levels(arrays)[0] >= 0).nonzero()[0].tolist()
        assert closure_of_bits(mask_of(task.init), rules) == mask_of(reached)
