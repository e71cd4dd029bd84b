"""Gaps and plans to start from, on random tasks, against exhaustive search."""

import math
from fractions import Fraction

import agreement
import exhaustive
import in_process
import loading
import pytest

from aspland import InputFile
from aspland.solvers.task.following import actions_named
from aspland.solvers.task.replay import replay

SEEDS = range(24)


def solvable_cases(kind):
    """Each with a plan that may stray, and its cost."""
    for case in (agreement.make_case(kind, seed) for seed in SEEDS):
        if case.optimum < math.inf and not case.refusal:
            best = in_process.solve(case.files).plan
            walks = (exhaustive.random_walk(case.world, case.rng, n) for n in (4, 3, 2, 1, 1))
            for steps in [*(walk + best for walk in walks), best]:
                if costs := exhaustive.plan_costs(case.world, steps):
                    yield case, steps, min(costs)
                    break


@pytest.mark.parametrize("kind", ["pddl", "sas"])
def test_a_job_from_a_plan_keeps_its_gap_and_the_plan_reaches_the_simplified_task(kind):
    improved = stopped = 0
    for case, steps, cost in solvable_cases(kind):
        gap = case.rng.choice([0, 0, 0.25, 0.5, 1])
        with agreement.explained(case, f"from {steps} with the gap {gap}"):
            start = InputFile("plan", "\n".join(steps))
            result = in_process.solve(case.files, gap=gap, start_from=start)
            found = Fraction(result.exact_cost or str(result.cost))
            bound = Fraction(result.exact_lower_bound or str(result.lower_bound))
            assert found in exhaustive.plan_costs(case.world, result.plan)
            assert bound <= case.optimum <= found <= cost and found - bound <= gap * found
            assert result.status == ("optimal" if found == bound else "incomplete")
            loaded = loading.load(case.files, simplify=True)
            assert replay(loaded.task, actions_named(loaded.task, steps)) * loaded.unit <= cost
        improved, stopped = improved + (found < cost), stopped + (found > bound)
    assert improved and stopped
