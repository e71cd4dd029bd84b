"""The unified-planning engine, on that library's own example problems."""

from fractions import Fraction

import pytest
from daemons import Daemon
from samples import PIGEONS, lp
from unified_planning.engines import (
    AnytimeGuarantee,
    SequentialPlanValidator,
    ValidationResultStatus,
)
from unified_planning.engines import PlanGenerationResultStatus as Outcome
from unified_planning.exceptions import UPUsageError
from unified_planning.shortcuts import (
    AnytimePlanner,
    Fluent,
    InstantaneousAction,
    MinimizeActionCosts,
    OneshotPlanner,
    Problem,
    Real,
)
from unified_planning.test.examples import get_example_problems
from up_problems import answer

from aspland.client import connection
from aspland.protocol import features
from aspland.up import AsplandEngine, register

register()
EXAMPLES = get_example_problems()
SUPPORTED = sorted(
    name for name, case in EXAMPLES.items() if AsplandEngine.supports(case.problem.kind)
)


BEYOND_CLASSICAL = {
    "INT_FLUENTS",
    "REAL_FLUENTS",
    "OBJECT_FLUENTS",
    "OVERSUBSCRIPTION",
    "BOOL_FLUENT_PARAMETERS",
    "BOUNDED_INT_FLUENT_PARAMETERS",
}


def test_many_examples_are_supported_and_temporal_ones_are_not():
    assert len(SUPPORTED) >= 39
    engine = AsplandEngine()
    engine.skip_checks = True
    assert engine.solve(EXAMPLES["matchcellar"].problem).status == Outcome.UNSUPPORTED_PROBLEM


@pytest.mark.parametrize("name", SUPPORTED)
def test_an_example_problem(name):
    case = EXAMPLES[name]
    if case.problem.kind.features & BEYOND_CLASSICAL or name.startswith("hierarchical"):
        result = answer(case.problem)  # Spares the suite the start of processes.
    else:
        with OneshotPlanner(name="aspland") as planner:
            result = planner.solve(case.problem)
    if not case.solvable:
        assert result.status == Outcome.UNSOLVABLE_PROVEN
        return
    assert result.status == (
        Outcome.SOLVED_OPTIMALLY if case.problem.quality_metrics else Outcome.SOLVED_SATISFICING
    )
    validator = SequentialPlanValidator()
    validator.skip_checks = True
    verdict = validator.validate(case.problem, result.plan)
    assert verdict.status == ValidationResultStatus.VALID
    if case.optimum is not None:
        assert list(verdict.metric_evaluations.values()) == [case.optimum]


def one_step(cost, reachable=True):
    problem, done, finish = Problem("one-step"), Fluent("done"), InstantaneousAction("finish")
    finish.add_effect(done, reachable)
    problem.add_fluent(done, default_initial_value=False)
    problem.add_action(finish)
    problem.add_goal(done)
    problem.add_quality_metric(MinimizeActionCosts({finish: Real(Fraction(cost))}))
    return problem


def test_statuses_are_truthful():
    with OneshotPlanner(name="aspland") as planner:
        assert planner.solve(one_step("1/4")).status == Outcome.SOLVED_OPTIMALLY
        assert planner.solve(one_step("1/3")).status == Outcome.SOLVED_OPTIMALLY
        assert planner.solve(one_step(1, reachable=False)).status == Outcome.UNSOLVABLE_PROVEN
        assert planner.solve(one_step(1), timeout=0.001).status == Outcome.TIMEOUT


@pytest.mark.parametrize(
    ("cost", "within"), [(2**53 + 1, 2**53 + 1), ("1/3", Fraction(1, 3)), (0.1, 0.1), ("0.3", 0.3)]
)
def test_a_plan_is_within_its_own_cost(cost, within):
    with OneshotPlanner(name="aspland", params={"within": within, "solvers": "astar"}) as planner:
        assert planner.solve(one_step(cost)).metrics["plans"] == "1"


@pytest.mark.parametrize("remote", [False, True])
def test_anytime_planning_here_and_on_a_daemon(remote, shared_daemon):
    params = {"endpoint": shared_daemon.endpoint} if remote else {}
    with AnytimePlanner(name="aspland", params=params) as planner:
        statuses = [result.status for result in planner.get_solutions(one_step(2))]
        assert statuses == [Outcome.INTERMEDIATE, Outcome.SOLVED_OPTIMALLY]
        solutions = planner.get_solutions(one_step(2))
        assert str(next(solutions).plan.actions[0]) == "finish"
        solutions.close()
    assert shared_daemon.client.jobs(state="running") == []


def test_the_timeout_counts_time_in_the_queue():
    with Daemon(max_running_jobs=1, turn_seconds=999) as daemon:
        daemon.client.submit(lp(PIGEONS), solvers="layered", priority=10)
        with OneshotPlanner(name="aspland", params={"endpoint": daemon.endpoint}) as planner:
            assert planner.solve(one_step(1), timeout=0.2).status == Outcome.TIMEOUT


@pytest.mark.parametrize("params", [{"plans": 2}, {"within": 5}])
def test_a_list_does_not_claim_increasing_quality(params):
    increasing = AnytimeGuarantee.INCREASING_QUALITY
    assert AsplandEngine.ensures(increasing) and AsplandEngine().ensures(increasing)
    with AnytimePlanner(name="aspland", params=params, anytime_guarantee=increasing) as planner:
        assert not planner.ensures(increasing)
        with pytest.raises(UPUsageError, match="no anytime_guarantee"):
            next(planner.get_solutions(one_step(1)))


def test_a_daemon_without_deadlines_is_used_with_a_warning(shared_daemon, monkeypatch):
    async def first_release(self):
        return connection._Abilities("", "0.1.0", features.FIRST_RELEASE)

    monkeypatch.setattr(connection.Connection, "_abilities", first_release)
    engine = AsplandEngine(shared_daemon.endpoint, solvers="astar")
    with pytest.warns(UserWarning, match="too old"):
        assert engine.solve(one_step(1), timeout=60).status == Outcome.SOLVED_OPTIMALLY
