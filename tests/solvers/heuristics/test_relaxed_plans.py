import oracle
from random_tasks import any_task, tangled_task

from aspland.solvers.heuristics.relaxed_plans.plain import BitSetPlanner, CountingPlanner


def test_both_planners_agree_and_miss_no_action_and_no_plan():
    for task in [*(any_task(seed)[0] for seed in range(400)), *map(tangled_task, range(40))]:
        planners = BitSetPlanner(task), CountingPlanner(task)
        for state in oracle.distances(task):
            first, second = (planner.plan(tuple(sorted(state))) for planner in planners)
            assert first == second, task
            if first is None:
                assert oracle.optimum(task, state) == float("inf")
            else:
                applicable = [i for i, a in enumerate(task.actions) if state.issuperset(a.pre)]
                assert sorted(first.applicable) == applicable
