"""Numbers, soft goals, several plans and explanations, with the library's meanings and names."""

from fractions import Fraction

import pytest
from unified_planning.engines import PlanGenerationResultStatus as Outcome
from unified_planning.shortcuts import (
    LT,
    AnytimePlanner,
    BoolType,
    Equals,
    Fluent,
    Forall,
    Implies,
    InstantaneousAction,
    IntType,
    MaximizeExpressionOnFinalState,
    MinimizeActionCosts,
    MinimizeExpressionOnFinalState,
    MinimizeSequentialPlanLength,
    Not,
    Object,
    Oversubscription,
    Problem,
    RealType,
    UserType,
    Variable,
)
from up_problems import all_answers, answer

from aspland.up import AsplandEngine, register

JUG = UserType("Jug")
RED, BLUE = Object("Red jug", JUG), Object("Blue jug", JUG)
LEVEL = Fluent("Level", IntType(0, 3), jug=JUG)
TEA, CAKE, COIN = Fluent("Tea"), Fluent("Cake"), Fluent("Coin")


def log(result):
    return [entry.message for entry in result.log_messages]


def steps(result):
    return [str(step) for step in result.plan.actions]


def jugs(action, red, blue, *goals):
    problem = Problem("jugs")
    problem.add_objects([RED, BLUE])
    problem.add_fluent(LEVEL)
    problem.set_initial_value(LEVEL(RED), red)
    problem.set_initial_value(LEVEL(BLUE), blue)
    problem.add_action(action)
    for goal in goals:
        problem.add_goal(goal)
    return problem


def pour():
    action = InstantaneousAction("Pour", source=JUG, target=JUG)
    action.add_decrease_effect(LEVEL(action.source), 2)
    action.add_increase_effect(LEVEL(action.target), 1)
    return action


def cafe(price=COIN):
    """One coin buys tea or cake."""
    problem = Problem("cafe")
    problem.add_fluent(COIN, default_initial_value=True)
    for treat in (TEA, CAKE):
        problem.add_fluent(treat, default_initial_value=False)
        problem.add_action(buy := InstantaneousAction(f"Buy {treat.name}"))
        buy.add_precondition(price)
        buy.add_effect(treat, True)
        buy.add_effect(COIN, False)
    return problem


def test_only_the_sum_of_a_steps_changes_must_stay_in_range():
    result = answer(jugs(pour(), 1, 0, Equals(LEVEL(RED), 0)))
    assert steps(result) == ["Pour(Red jug, Red jug)"]
    assert answer(jugs(pour(), 1, 0, Equals(LEVEL(BLUE), 1))).status == Outcome.UNSOLVABLE_PROVEN


@pytest.mark.parametrize(("blue", "solvable"), [(2, True), (3, False)])
def test_a_range_holds_under_forall_and_in_the_last_state(blue, solvable):
    rain, each = InstantaneousAction("Rain"), Variable("each", JUG)
    rain.add_increase_effect(LEVEL(each), 1, forall=[each])
    status = answer(jugs(rain, 0, blue, Equals(LEVEL(RED), 1))).status
    assert status == (Outcome.SOLVED_SATISFICING if solvable else Outcome.UNSOLVABLE_PROVEN)


@pytest.mark.parametrize(
    ("metric", "value"),
    [(MaximizeExpressionOnFinalState, 12), (MinimizeExpressionOnFinalState, 10)],
)
def test_the_final_value_of_a_small_integer_may_rise_and_fall(metric, value):
    problem = jugs(pour(), 3, 1)
    problem.add_quality_metric(metric(10 + LEVEL(BLUE)))
    result = answer(problem)
    assert (result.status, result.metrics["metric"]) == (Outcome.SOLVED_OPTIMALLY, str(value))


@pytest.mark.parametrize("kind", [RealType(), RealType(0, 10)], ids=["tally", "bounded"])
def test_maximizing_what_is_left_pays_for_each_decrease(kind):
    problem, purse = cafe(), Fluent("Purse", kind, jug=JUG)
    problem.add_objects([RED, BLUE])
    problem.add_fluent(purse, default_initial_value=10)
    problem.add_goal(Not(COIN))
    problem.action("Buy Tea").add_decrease_effect(purse(RED), 1)
    problem.action("Buy Cake").add_decrease_effect(purse(BLUE), Fraction(5, 2))
    problem.add_quality_metric(MaximizeExpressionOnFinalState(3 * purse(RED) + purse(BLUE) - 1))
    result = answer(problem)
    assert (result.status, steps(result)) == (Outcome.SOLVED_OPTIMALLY, ["Buy Cake"])
    assert (result.metrics["cost"], result.metrics["metric"]) == ("2.5", "36.5")


@pytest.mark.parametrize("use", ["precondition", "effect condition", "tally"])
def test_a_step_that_needs_a_missing_value_does_not_apply(use):
    problem, unknown = cafe(), Fluent("Unknown", IntType())
    problem.add_fluent(unknown)
    problem.add_goal(TEA)
    buy = problem.action("Buy Tea")
    if use == "precondition":
        buy.add_precondition(Not(LT(unknown, 1)))
    elif use == "effect condition":
        buy.add_effect(CAKE, True, LT(unknown, 1))
    else:
        buy.add_increase_effect(unknown, 1)
    assert answer(problem).status == Outcome.UNSOLVABLE_PROVEN
    problem.set_initial_value(unknown, 1)
    assert steps(answer(problem)) == ["Buy Tea"]


@pytest.mark.parametrize(
    ("gains", "plan", "metric", "status"),
    [
        ({TEA: 2, CAKE: 3}, ["Buy Cake"], 3, Outcome.SOLVED_OPTIMALLY),
        ({TEA: Fraction(1, 2), CAKE: 0, COIN: -3}, ["Buy Tea"], 0.5, Outcome.SOLVED_OPTIMALLY),
        ({TEA: 100, CAKE: 0.1}, ["Buy Tea"], 100, Outcome.SOLVED_SATISFICING),
    ],
)
def test_oversubscription(gains, plan, metric, status):
    problem = cafe()
    problem.add_quality_metric(Oversubscription(gains))
    assert AsplandEngine.supports(problem.kind)
    result = answer(problem)
    assert (result.status, steps(result), result.metrics["metric"]) == (status, plan, str(metric))


FLOOR = IntType(-1, 1)
LIT = Fluent("Lit", floor=FLOOR)


def house(*goals):
    """A switch works the light of the floor above."""
    problem, switch = Problem("house"), InstantaneousAction("Switch", floor=FLOOR, on=BoolType())
    problem.add_fluent(LIT, default_initial_value=False)
    problem.set_initial_value(LIT(0), True)
    switch.add_effect(LIT(switch.floor + 1), switch.on)
    problem.add_action(switch)
    for goal in goals:
        problem.add_goal(goal)
    return problem


def test_plans_have_integers_and_booleans_and_no_step_leaves_a_range():
    problem = house()
    assert AsplandEngine.supports(problem.kind)
    *listed, _ = all_answers(problem, within=1)
    expected = [[f"Switch({floor}, {on})"] for floor in (-1, 0) for on in ("false", "true")]
    assert sorted(map(steps, listed)) == [[], *expected]


def test_a_quantifier_ranges_over_integers():
    floor = Variable("floor", FLOOR)
    problem = house(Forall(Implies(LT(floor, 1), LIT(floor + 1)), floor))
    assert steps(answer(problem)) == ["Switch(0, true)"]


def test_an_argument_out_of_range_that_does_not_matter_is_no_error():
    problem, skip = house(TEA), InstantaneousAction("Skip", floor=IntType(1, 2))
    problem.add_fluent(TEA, default_initial_value=False)
    skip.add_precondition(Implies(LT(skip.floor, 2), LIT(skip.floor)))
    skip.add_effect(TEA, True)
    problem.add_action(skip)
    assert steps(answer(problem)) == ["Skip(2)"]


def test_a_cost_may_be_looked_up_by_a_number_in_the_state():
    problem = jugs(pour(), 3, 0, Equals(LEVEL(RED), 1))
    toll = Fluent("Toll", IntType(), level=IntType(0, 2))
    problem.add_fluent(toll, default_initial_value=5)
    problem.set_initial_value(toll(0), -7)
    action = problem.action("Pour")
    problem.add_quality_metric(MinimizeActionCosts({action: toll(LEVEL(action.target))}))
    result = answer(problem)
    assert (result.status, result.metrics["cost"]) == (Outcome.SOLVED_OPTIMALLY, "-7")


def test_the_cause_of_no_plan_is_in_the_users_names():
    problem = cafe(price=CAKE)
    problem.add_goal(TEA)
    result = answer(problem)
    (message,) = log(result)
    assert result.status == Outcome.UNSOLVABLE_PROVEN
    assert "Buy Tea" in message and "(Cake)" in message
    assert ".pddl" not in message and "_" not in message


def test_an_explanation_is_in_the_users_names():
    problem = cafe()
    problem.add_goal(TEA)
    problem.add_goal(CAKE)
    result = answer(problem, explain=True)
    assert (result.status, result.plan) == (Outcome.UNSOLVABLE_PROVEN, None)
    assert log(result)[1] == "goals that cannot hold together (a minimal set): (Tea) (Cake)"
    assert log(result)[-1].startswith("the cheapest plan without them, of cost 1: (Buy ")


def test_a_bound_below_the_optimum_lists_nothing_and_is_not_unsolvable():
    problem = cafe()
    problem.add_goal(TEA)
    (verdict,) = all_answers(problem, within=0)
    assert (steps(verdict), verdict.metrics["plans"]) == (["Buy Tea"], "0")


def test_an_anytime_planner_yields_the_listed_plans_cheapest_first():
    register()
    problem = cafe()
    problem.add_quality_metric(MinimizeSequentialPlanLength())
    params = {"plans": 5, "solvers": "astar", "cores": 1}
    with AnytimePlanner(name="aspland", params=params) as planner:
        *listed, verdict = planner.get_solutions(problem)
    assert [result.metrics["cost"] for result in listed] == ["0", "1", "1"]
    assert sorted(map(steps, listed)) == [[], ["Buy Cake"], ["Buy Tea"]]
    assert (verdict.status, steps(verdict)) == (Outcome.SOLVED_OPTIMALLY, [])
    assert (verdict.metrics["plans"], verdict.metrics["plans_complete"]) == ("3", "True")
