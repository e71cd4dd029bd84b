"""Poor plans for random tasks, improved under the checks of the differential test."""

import contextlib
import math
import random

import oracle
import pytest
from differential import CheckingLink
from random_tasks import hard_task

from aspland.protocol import reports
from aspland.solvers.planners.replanning import solver as replanning
from aspland.solvers.planners.replanning import tuning
from aspland.solvers.session import Session, Stop


def wandering_plan(task, rng):
    for _ in range(50):
        state, plan = oracle.start(task), []
        while len(plan) < 25 and not state.issuperset(task.goal):
            if not (ready := [i for i, a in enumerate(task.actions) if state.issuperset(a.pre)]):
                break
            plan.append(rng.choice(ready))
            state = oracle.step(task, state, task.actions[plan[-1]])
        if state.issuperset(task.goal):
            return plan
    return None


@pytest.mark.parametrize("neighbours", [3, 150])
def test_plans_stay_valid_and_get_cheaper(neighbours, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_NEIGHBOURS", neighbours)
    monkeypatch.setattr(tuning, "FIRST_LENGTH", 3.0)
    poor = improved = 0
    for seed in range(24):
        task, best = hard_task(seed, ("strips", "sas")[seed % 2])
        if best == math.inf or not (plan := wandering_plan(task, random.Random(seed))):
            continue
        cost = sum(task.actions[action].cost for action in plan)
        hints = [reports.Bounds(cost, 0), reports.Incumbent(plan, cost)]
        session = Session(task, link := CheckingLink("replanning", task, task, best, hints))
        with contextlib.suppress(Stop):
            replanning.solve(session)
        assert link.state.lower == 0
        poor += cost > best
        improved += session.cutoff < cost
    assert poor >= 6 and improved >= 0.8 * poor
