"""Steps that improve the metric, and metrics of final values."""

import in_process
import pytest
from exact_graphs import ZEROS, pddl

import aspland
from aspland import InputFile, InvalidPlan
from aspland.daemon.job.findings import MINUS_INFINITY, Findings
from aspland.protocol import events
from aspland.protocol.results import NO_BOUND, bound_text

MOST = "(:metric maximize (z))"
PRIZES = pddl(
    [("(p)", "(not (p)) (increase (z) 2)"), ("(q)", "(not (q)) (increase (z) 5)")],
    f"(p) (q) {ZEROS}",
    "(not (p))",
    MOST,
)
SOLVERS = ["astar", "layered", "numeric-astar", "numeric-counting", "numeric-greedy"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("actions", "init", "goal", "metric", "cost", "value"),
    [
        pytest.param(
            [("(p)", "(not (p)) (increase (z) 2)"),
             ("(q)", "(not (q)) (not (p)) (increase (z) 5)")],
            "(p) (q) (= (z) 10)", "(not (q))", MOST, -7, 17, id="a prize that a step spoils",
        ),
        pytest.param(
            [("(p) (q)", "(not (p)) (increase (z) 2)"), ("(q)", "(not (q)) (r)")],
            "(p) (= (z) 0) (q)", "(r) (p)", MOST, 0, 0, id="a prize that is left",
        ),
        pytest.param(
            [("(>= (x) 2)", "(decrease (x) 2) (decrease (z) 3)")],
            "(= (x) 7) (= (z) 0)", "(>= (x) 2)", "(:metric minimize (z))", -6, -6, id="a stock",
        ),
        pytest.param(
            [("(not (p)) (>= (z) 3)", "(p) (decrease (z) 3)"), ("(< (z) 3)", "(assign (z) 4)")],
            "(= (z) 5)", "(p)", MOST, 1, 4, id="a final value",
        ),
        pytest.param(
            [("(p)", "(not (p)) (assign (z) 1)")],
            "(p) (= (z) 5)", "(< (z) 3)", MOST, 4, 1, id="a late loss",
        ),
        pytest.param(
            [("", "(p)"), ("(p)", "(assign (z) 4)")],
            "", "(p)", "(:metric minimize (z))", 4, 4, id="a value that must be given",
        ),
    ],
)  # fmt: skip
def test_the_best_metric(solver, actions, init, goal, metric, cost, value):
    result = in_process.solve(pddl(actions, init, goal, metric), solver)
    assert (result.status, result.cost, result.metric) == ("optimal", cost, value)
    assert result.lower_bound == cost


def test_a_final_value_that_is_divided():
    steps = [("(<= (z) 2)", "(increase (z) 2)"), ("(<= (z) 3)", "(scale-down (z) (z))")]
    assert in_process.solve(pddl(steps, "(= (z) 2)", "(>= (z) 1)", MOST)).metric == 4


@pytest.mark.parametrize(
    ("actions", "goal"),
    [
        pytest.param([("", "(p) (increase (z) 1)")], "(p)", id="a cycle"),
        pytest.param([("", "(increase (z) 1)")], "(> (z) 3)", id="a score that the goal reads"),
        pytest.param(
            [("", "(increase (x) 1)"), ("(>= (x) 2)", "(decrease (x) 1) (increase (z) 1)")],
            "(> (z) 3)",
            id="a trade",
        ),
    ],
)
def test_a_metric_that_improves_for_ever_is_never_optimal(actions, goal):
    files = pddl(actions, ZEROS, goal, MOST)
    result = in_process.solve(files)
    assert (result.status, result.lower_bound) == ("unsupported", NO_BOUND)
    assert "the :metric improves for ever by repeating (a" in result.message
    assert aspland.validate(*files, InputFile("plan", result.plan_text())) == result.cost


@pytest.mark.parametrize(
    ("actions", "goal", "value"),
    [
        pytest.param(
            [("(not (p))", "(q)"), ("(q)", "(increase (z) 1)"), ("(not (q))", "(p)")],
            "(p)", 0, id="a cycle in a dead end",
        ),
        pytest.param(
            [("", "(increase (z) 1) (increase (x) 1)"), ("(< (x) 90)", "(p)"), ("", "(q)")],
            "(p) (q) (< (x) 90)", None, id="a comparison that drifts",
        ),
        pytest.param(
            [("(< (* (x) (x)) 1e9)", "(increase (x) 1) (increase (z) 1)")], "", None, id="a square"
        ),
        pytest.param(
            [("", "(increase (x) 1) (increase (z) (- 40 (x)))")], "", None, id="earnings that fall"
        ),
    ],
)  # fmt: skip
def test_a_loop_that_ends_is_not_endless(actions, goal, value):
    result = in_process.solve(pddl(actions, ZEROS, goal, MOST), "numeric-astar", max_polls=60)
    assert result.status == ("timeout" if value is None else "optimal")
    assert value is None or result.metric == value


def test_only_action_costs_must_not_be_negative():
    step, init = ("(not (p))", "(p) (increase ({}) -1)"), f"{ZEROS} (= (total-cost) 0)"
    for function, status in (("total-cost", "invalid"), ("z", "optimal")):
        actions = [(step[0], step[1].format(function))]
        files = pddl(actions, init, "(p)", f"(:metric minimize ({function}))")
        assert in_process.solve(files).status == status


def test_plans_with_rewards_are_listed():
    result = in_process.solve(PRIZES, plans=5)
    assert [(plan.cost, plan.metric) for plan in result.plans] == [(-7, 7), (-7, 7), (-2, 2)]
    assert result.plans_complete
    assert len(in_process.solve(PRIZES, within=0).plans) == 3


@pytest.mark.parametrize("lower", [MINUS_INFINITY, "-7"])
def test_a_restart_goes_on_from_negative_findings(lower):
    earlier = Findings(plan=["(a0)"], cost="-2", lower=lower, found_by="greedy")
    result = in_process.solve(PRIZES, findings=earlier)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", -7, -7)


def test_a_task_with_rewards_gets_no_certificate():
    result = aspland.solve(*PRIZES, certify=True)
    assert (result.status, result.metric, result.certified) == ("optimal", 7, False)


def test_validate_judges_a_plan_with_rewards():
    assert aspland.validate(*PRIZES, InputFile("plan", "(a0)")) == -2
    files = pddl([("", "(p)"), ("(p)", "(assign (z) 4)")], "", "(p)", MOST)
    with pytest.raises(InvalidPlan, match=r":metric is undefined, as \(z\) has no value"):
        aspland.validate(*files, InputFile("plan", "(a0)"))


def test_a_value_of_an_undeclared_function_gets_a_warning():
    result = in_process.solve(pddl([("", "(p)")], "(= (total-costs) 3) (= fuel 1)", "(p)"))
    assert result.status == "optimal" and len(result.warnings) == 2
    assert "no function 'total-costs', so its value is ignored; did you mean" in result.warnings[0]


def test_watchers_learn_that_0_is_no_bound():
    def bounds_of(files):
        seen = []
        in_process.solve(files, publish=seen.append)
        return [bound_text(e.value, "∞") for e in seen if isinstance(e, events.LowerBoundRose)]

    assert bounds_of(PRIZES) == ["-7"]
    assert bounds_of(pddl([("", "(p) (increase (z) 1)")], ZEROS, "(p)", MOST)) == ["-∞"]
