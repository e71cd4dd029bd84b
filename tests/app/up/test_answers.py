"""Odd problems get the right answer or a clear refusal, and plans pass the library's validator."""

import functools
import math
from fractions import Fraction

import pytest
from unified_planning.engines import PlanGenerationResultStatus as Outcome
from unified_planning.io import PDDLReader
from unified_planning.plans import SequentialPlan
from unified_planning.shortcuts import (
    LT,
    And,
    BoolType,
    Equals,
    Fluent,
    Forall,
    InstantaneousAction,
    IntType,
    MinimizeActionCosts,
    MinimizeSequentialPlanLength,
    Minus,
    Not,
    Object,
    Problem,
    RealType,
    UserType,
    Variable,
)
from unified_planning.shortcuts import MaximizeExpressionOnFinalState as Highest
from unified_planning.shortcuts import MinimizeExpressionOnFinalState as Lowest
from up_problems import answer

from aspland.protocol.events import NewPlan, StateChanged
from aspland.protocol.results import Result
from aspland.up import AsplandEngine
from aspland.up.answers import answers

DONE = Fluent("Done")
THING = UserType("object")
CUP, HALL = Object("Cup", THING), Object("Hall", UserType("Room"))


def ways(*costs):
    """For each cost, an action that reaches the goal. None leaves the cost out."""
    problem = Problem("ways")
    problem.add_fluent(DONE, default_initial_value=False)
    problem.add_goal(DONE)
    for index in range(len(costs)):
        action = InstantaneousAction(f"Way {index}")
        action.add_effect(DONE, True)
        problem.add_action(action)
    return priced(problem, *costs)


def priced(problem, *costs):
    """To be called after any change to an action, since the costs are kept by its hash."""
    problem.clear_quality_metrics()
    given = {a: cost for a, cost in zip(problem.actions, costs, strict=True) if cost is not None}
    problem.add_quality_metric(MinimizeActionCosts(given))
    return problem


def log(result):
    return "\n".join(entry.message for entry in result.log_messages)


def steps(result):
    return [str(step) for step in result.plan.actions]


@pytest.mark.parametrize(
    "costs", [(10, Fraction(1, 3)), (0.2, 0.1), (2e-300, 1e-300), (2 * 10**70, 10**70)]
)
def test_costs_are_exact(costs):
    result = answer(ways(*costs))
    assert (result.status, steps(result)) == (Outcome.SOLVED_OPTIMALLY, ["Way 1"])
    assert float(result.metrics["cost"]) == float(costs[1])
    assert Fraction(result.metrics.get("exact_cost", result.metrics["cost"])) == costs[1]


def test_costs_beyond_the_limit_give_a_plan_but_no_proof():
    result = answer(ways(100, math.sqrt(2)))
    assert (result.status, steps(result)) == (Outcome.SOLVED_SATISFICING, ["Way 1"])
    assert float(result.metrics["cost"]) == math.sqrt(2)
    assert result.metrics["lower_bound"] == "1.4142"
    assert "proved_by" not in result.metrics and "rounded down" in log(result)


def test_a_type_named_object_is_not_the_root():
    problem, clean, wash = Problem("wash"), Fluent("clean", x=THING), InstantaneousAction("wash")
    problem.add_objects([CUP, HALL])
    problem.add_fluent(clean, default_initial_value=False)
    wash.add_effect(clean(CUP), True)
    problem.add_action(wash)
    each = Variable("each", THING)
    problem.add_goal(Forall(clean(each), each))
    assert steps(answer(problem)) == ["wash"]
    assert not problem.explicit_initial_values


def test_a_value_that_simplifies_to_false_is_false():
    problem, mug = ways(), Object("Mug", THING)
    problem.add_objects([CUP, mug])
    problem.clear_quality_metrics()
    problem.add_action(action := InstantaneousAction("try"))
    action.add_effect(DONE, Equals(CUP, mug))
    assert answer(problem).status == Outcome.UNSOLVABLE_PROVEN


def test_a_bounded_cost_with_gaps_drops_actions_by_the_users_names():
    price = Fluent("Price", IntType(0, 9), x=THING)
    problem, buy = ways(), InstantaneousAction("Buy", x=THING)
    buy.add_effect(DONE, True)
    problem.add_action(buy)
    problem.add_objects([CUP, Object("Mug", THING)])
    problem.add_fluent(price)
    problem.set_initial_value(price(CUP), 3)
    problem.clear_quality_metrics()
    problem.add_quality_metric(MinimizeActionCosts({buy: price(buy.x)}))
    assert AsplandEngine.supports(problem.kind)
    result = answer(problem)
    assert (result.status, steps(result)) == (Outcome.SOLVED_OPTIMALLY, ["Buy(Cup)"])
    assert log(result).startswith("(Buy Mug) is dropped: (Price Mug) has no value")


def test_a_cost_counter_without_an_initial_value():
    problem = PDDLReader().parse_problem_string(
        """(define (domain d) (:requirements :action-costs) (:predicates (g))
        (:functions (total-cost))
        (:action slow :parameters () :effect (and (g) (increase (total-cost) 5)))
        (:action fast :parameters () :effect (and (g) (increase (total-cost) 2))))""",
        "(define (problem p) (:domain d) (:init) (:goal (g)) (:metric minimize (total-cost)))",
    )
    result = answer(problem)
    assert (result.status, steps(result)) == (Outcome.SOLVED_OPTIMALLY, ["fast"])
    problem.add_goal(LT(problem.fluent("total-cost"), 1))
    assert "total-cost, which has no initial value" in log(answer(problem))


def test_a_conjunction_built_in_a_loop():
    problem = ways(1)
    problem.add_goal(functools.reduce(And, [DONE] * 150))
    assert steps(answer(problem)) == ["Way 0"]


def with_two_metrics():
    problem = ways(1)
    problem.add_quality_metric(MinimizeSequentialPlanLength())
    return problem


def with_a_stray_object():
    problem = ways(1)
    problem.add_goal(Equals(CUP, CUP))
    return problem


def with_a_level(metric, change):
    """One action changes a level, and may be repeated."""
    problem, level = ways(0), Fluent("Level", RealType())
    problem.add_fluent(level, default_initial_value=0)
    change(problem.actions[0], level, 1)
    problem.clear_quality_metrics()
    problem.add_quality_metric(metric(level))
    return problem


@pytest.mark.parametrize(
    "problem", [ways(-1), with_a_level(Highest, InstantaneousAction.add_increase_effect)]
)
def test_a_metric_that_improves_for_ever_has_no_proof_and_no_bound(problem):
    result = answer(problem)
    assert result.status == Outcome.SOLVED_SATISFICING and "lower_bound" not in result.metrics
    assert "improves for ever by repeating (Way 0)" in log(result)


def test_a_job_that_ends_at_once_gives_no_bound_for_rewards():
    def run(_, _start):
        yield StateChanged("done", Result(status="timeout"))

    assert "lower_bound" not in next(answers(ways(-1), run)).metrics
    assert next(answers(ways(Minus(2, 1)), run)).metrics["lower_bound"] == "0"


def test_rounded_rewards_that_cancel_out_do_not_earn_for_ever():
    problem = ways(0, 0, 0)
    earn, undo, _ = problem.actions
    earn.add_precondition(Not(DONE))
    undo.clear_effects()
    undo.add_effect(DONE, False)
    result = answer(priced(problem, -0.1, 0.1, 100))
    assert (result.status, steps(result)) == (Outcome.SOLVED_SATISFICING, ["Way 0"])
    assert "rounded up" in log(result) and "lower_bound" not in result.metrics


def test_floats_are_rounded_beside_a_number_without_bounds():
    problem, level = ways(0, 0), Fluent("Level", IntType())
    problem.add_fluent(level, default_initial_value=0)
    problem.actions[0].add_decrease_effect(level, 1)
    problem.add_goal(LT(level, -1))
    assert steps(answer(priced(problem, 0.1, 100))) == ["Way 0", "Way 0"]


def test_better_plans_are_passed_over_once_the_time_is_up():
    def run(_, _start):
        yield NewPlan("unchecked", 0, [])
        yield StateChanged("done", Result(status="timeout"))

    assert [result.status for result in answers(ways(1), run, until=0)] == [Outcome.TIMEOUT]


def with_a_parameter(kind):
    problem = ways()
    problem.clear_quality_metrics()
    problem.add_action(InstantaneousAction("Set", dial=kind))
    return problem


def with_a_fluent(kind, **default):
    problem = ways(1)
    problem.add_fluent(Fluent("Odd", kind), **default)
    return problem


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (ways(2, None), "the action 'Way 1' has no cost"),
        (with_two_metrics(), "more than one quality metric"),
        (with_a_stray_object(), "the object 'Cup' was not added"),
        (
            with_a_level(lambda n: Lowest(n * n), InstantaneousAction.add_increase_effect),
            "weighted sum",
        ),
        (with_a_parameter(IntType(0, None)), "'dial' ranges over integer[0, inf]; give it"),
        (with_a_parameter(RealType(0, 1)), "'dial' ranges over real[0, 1]; give it an integer"),
        (with_a_parameter(IntType(0, 10**12)), "more than the limit of 100,000 values"),
        (with_a_fluent(BoolType()), "give 'Odd' a default"),
        (with_a_fluent(IntType(0, 3), default_initial_value=4), "Odd is not in integer[0, 3]"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(problem, cause):
    result = answer(problem)
    assert result.status == Outcome.UNSUPPORTED_PROBLEM
    assert cause in log(result) and ".pddl" not in log(result)


@pytest.mark.parametrize(
    "news", [NewPlan("liar", 0, []), StateChanged("done", Result(status="optimal", plan=[]))]
)
def test_a_plan_that_the_validator_rejects_is_an_internal_error(news):
    def run(_, _start):
        yield news

    (result,) = answers(ways(1), run)
    assert (result.status, result.plan) == (Outcome.INTERNAL_ERROR, None)
    assert "validator rejects" in log(result)


def test_a_warm_start_is_the_first_incumbent():
    problem, level = ways(1), Fluent("level", IntType(0, 3))
    problem.add_fluent(level, default_initial_value=0)
    problem.add_objects([thing := Object("A Thing", UserType("Kind"))])
    setting = InstantaneousAction("set", to=IntType(0, 3), what=thing.type)
    setting.add_effect(level, setting.parameter("to"))
    problem.add_action(setting)
    priced(problem, 1, 1)
    start = SequentialPlan([setting(2, thing), problem.actions[0]()])
    hasty = AsplandEngine(gap=1).solve(problem, warm_start_plan=start)
    assert (hasty.status, str(hasty.plan)) == (Outcome.SOLVED_SATISFICING, str(start))
    unfit = AsplandEngine().solve(problem, warm_start_plan=SequentialPlan([setting(2, thing)]))
    assert unfit.status == Outcome.SOLVED_OPTIMALLY and "is not used" in log(unfit)
