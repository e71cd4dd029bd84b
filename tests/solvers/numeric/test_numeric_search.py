"""The searches at the ends of their integers, and where they prune."""

import in_process
import pytest
from exact_graphs import ZEROS, pddl

import aspland
from aspland.solvers.planners.numeric import tuning

SEARCHES = ["numeric-astar", "numeric-greedy"]


@pytest.mark.parametrize("solver", SEARCHES)
@pytest.mark.parametrize("bits", [15, 31, 63])
@pytest.mark.parametrize("effect", ["(increase (x) 3)", "(increase (x) (y))"])
def test_a_number_never_wraps_around(solver, bits, effect):
    steps = [(f"(< (x) {2**bits + 3})", effect), ("(< (y) 0)", "(decrease (y) 1)")]
    init = f"(= (x) {2**bits - 10}) (= (y) 3)"
    assert in_process.solve(pddl(steps, init, "(< (x) 0)"), solver).status == "unsolvable"
    assert in_process.solve(pddl(steps, init, f"(> (x) {2**bits})"), solver).cost == 4


@pytest.mark.parametrize("solver", SEARCHES)
def test_a_number_too_long_to_keep_proves_nothing(solver):
    steps = [("", "(scale-up (x) (x)) (increase (y) 1)")]
    files = pddl(steps, "(= (x) 2) (= (y) 0)", "(> (* (y) (y)) 400) (> (x) 0)")
    result = in_process.solve(files, solver)
    assert result.status == "incomplete" and "4,096 bits" in result.message
    assert result.lower_bound <= 21


def test_a_search_without_end_is_a_timeout_with_a_true_bound():
    steps = [("", "(increase (x) 1)"), ("", "(decrease (x) 1)")]
    result = in_process.solve(
        pddl(steps, ZEROS, "(= (* (x) (x)) 2)"), max_polls=20, solver="numeric-astar"
    )
    assert result.status == "timeout" and result.lower_bound > 0


@pytest.mark.parametrize(("sign", "order"), [("", ">="), ("-", "<=")])
def test_pruning_by_a_resource_keeps_the_optimum(monkeypatch, sign, order):
    """The squares hide the goal from the estimates."""
    monkeypatch.setattr(tuning, "LEAST_BATCH", 1)
    monkeypatch.setattr(tuning, "FIRST_LESSON", 3)
    steps = [("(< (y) 12)", f"(increase (y) 1) (increase (x) {sign}{n})") for n in (1, 2, 3)]
    files = pddl(steps, ZEROS, f"(>= (y) 12) ({order} (x) {sign}36)")
    monkeypatch.setattr(
        "aspland.solvers.planners.numeric.astar.NumericHeuristic.learn", lambda *_: False
    )
    assert in_process.solve(files, "numeric-astar").cost == 12


def test_relaxed_plans_lead_to_a_first_plan(monkeypatch):
    monkeypatch.setattr(tuning, "PLAIN_SECONDS", 0)
    steps = [("", f"(increase ({f}) 1)") for f in "xyz"]
    steps += [("(> (x) 30) (> (y) 30) (> (z) 30)", "(q)"), ("(q)", "(p)")]
    assert in_process.solve(pddl(steps, ZEROS, "(p)"), "numeric-greedy", max_polls=60).cost == 95


def test_the_default_portfolio_takes_a_counter_without_bounds():
    result = aspland.solve(*pddl([("", "(increase (x) 1)")], ZEROS, "(>= (x) 4)"))
    assert (result.status, result.cost) == ("optimal", 4)
    assert result.proved_by.startswith("numeric-")


def test_a_solver_without_a_numeric_fellow_names_the_function():
    result = in_process.solve(pddl([("", "(increase (x) 1)")], ZEROS, "(>= (x) 4)"), "layered")
    assert result.status == "unsupported" and "(x) may take more than" in result.message


def test_what_needs_a_finite_form_says_so():
    files = pddl([("", "(increase (x) 1)")], ZEROS, "(>= (x) 4)")
    listed = in_process.solve(files, plans=3)
    assert (listed.status, len(listed.plans), listed.plans_complete) == ("optimal", 1, False)
    assert "lists need a finite form" in listed.message
    certified = aspland.solve(*files, certify=True)
    assert (certified.status, certified.certified) == ("optimal", False)
    assert "no certificate" in certified.message


def test_goals_are_explained_with_numbers_without_bounds():
    steps = [("", "(increase (x) 1) (decrease (y) 1)")]
    files = pddl(steps, ZEROS, "(>= (x) 4) (>= (y) -3)")
    explanation = in_process.solve(files, "numeric-astar", explain=True).explanation
    assert len(explanation.conflict) == 2 and explanation.minimal and explanation.optimal


@pytest.mark.parametrize("solver", ["astar", *SEARCHES, "numeric-counting"])
def test_numbers_beyond_floats_stay_exact(solver):
    huge = "(* 1e99 1e99 1e99 1e99)"
    steps = [("(not (p))", f"(p) (assign (x) (* (x) (x))) (increase (y) {huge})")]
    steps += [(f"(> (x) (- {huge})) (> (+ (x) (y)) {huge})", "(r)")]
    assert in_process.solve(pddl(steps, "(= (x) 2) (= (y) 0)", "(r)"), solver).cost == 2
