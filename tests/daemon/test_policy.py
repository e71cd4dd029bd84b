import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aspland.daemon import policy
from aspland.protocol.reports import Ended, LowerBound, PlanFound


def run(reports, solvers=("a", "b")):
    state, commands = policy.start(solvers), []
    for solver, report in reports:
        state, more = policy.react(state, solver, report)
        commands += more
    return state, commands


def plan(cost):
    return PlanFound(["(go)"], cost, [])


@st.composite
def worlds(draw):
    """Some plans, each with a makespan under two semantics, and true reports about them."""
    plans = draw(
        st.lists(st.tuples(st.integers(0, 9), st.integers(0, 4), st.integers(0, 4)), max_size=4)
    )
    reports = [plan(cost) for cost, _, _ in plans if draw(st.booleans())]
    for _ in range(draw(st.integers(0, 8))):
        scope = draw(st.sampled_from(["all", "at-most", "at-least"]))
        k, semantics = draw(st.integers(0, 5)), draw(st.integers(1, 2))
        inside = {"all": range(9), "at-most": range(k + 1), "at-least": range(k, 9)}[scope]
        truth = min((p[0] for p in plans if p[semantics] in inside), default=None)
        weaker = st.integers(0, 12 if truth is None else truth)
        reports.append(LowerBound(draw(st.just(truth) | weaker), scope, k, str(semantics)))
    best = min((cost for cost, _, _ in plans), default=math.inf)
    return best, [(draw(st.sampled_from("ab")), report) for report in reports]


@given(worlds(), st.data())
def test_true_reports_in_any_order_give_one_true_verdict(world, data):
    best, reports = world
    state, commands = run(data.draw(st.permutations(reports)))
    reference, _ = run(reports)
    assert state.lower <= best <= state.upper
    assert (state.lower, state.upper) == (reference.lower, reference.upper)
    if state.lower == state.upper:
        assert state.verdict.status == ("unsolvable" if best == math.inf else "optimal")
        assert [c for c in commands if isinstance(c, policy.Finish)] == [commands[-1]]
    else:
        assert state.verdict is None


def test_scoped_bounds_combine_only_without_a_gap_and_under_one_semantics():
    short = ("a", LowerBound(7, "at-most", 3, "s"))
    assert run([short, ("b", LowerBound(5, "at-least", 4, "s"))])[0].lower == 5
    assert run([short, ("b", LowerBound(5, "at-least", 5, "s"))])[0].lower == 0
    assert run([short, ("b", LowerBound(5, "at-least", 4, "t"))])[0].lower == 0


def test_a_bound_above_a_plan_is_an_error_that_names_the_solver():
    reports = [("a", plan(4)), ("liar", LowerBound(5))]
    for order in (reports, reports[::-1]):
        verdict = run(order)[0].verdict
        assert verdict.status == "error" and "liar" in verdict.message


def test_only_a_better_plan_tightens_the_cutoff():
    _, commands = run([("a", plan(9)), ("b", plan(9)), ("b", plan(8))])
    assert [(c.solver, c.plan.cost) for c in commands] == [("a", 9), ("b", 8)]


def test_the_job_outlives_a_crash_and_ends_with_its_last_solver():
    assert run([("a", Ended("crashed"))])[0].verdict is None
    for outcome, status in [("crashed", "error"), ("memout", "memout"), ("finished", "incomplete")]:
        assert run([("a", Ended(outcome)), ("b", Ended("finished"))])[0].verdict.status == status


def test_an_incomplete_job_says_why_a_solver_gave_up():
    ending = Ended("finished", "gave up: too costly")
    _, (verdict,) = policy.react(policy.start(["a"]), "a", ending)
    assert verdict.status == "incomplete" and "a gave up: too costly" in verdict.message


@pytest.mark.parametrize(
    ("gap", "lower", "status"),
    [
        (policy.Gap(Fraction(1, 10)), 89, None),
        (policy.Gap(Fraction(1, 10)), 90, "incomplete"),
        (policy.Gap(Fraction(1, 10)), 100, "optimal"),
        (policy.Gap(Fraction(1, 10), Fraction(-300)), 79, None),
        (policy.Gap(Fraction(1, 10), Fraction(-300)), 80, "incomplete"),
        (policy.Gap(Fraction(1, 2), Fraction(-(2**50)), floorless=True), 0, None),
        (policy.Gap(Fraction(1), Fraction(-100), floorless=True), 0, "incomplete"),
    ],
)
def test_a_gap_is_a_part_of_the_users_cost(gap, lower, status):
    state = policy.allow(policy.start(["a"]), gap)
    state, _ = policy.react(state, "a", LowerBound(lower))
    assert state.verdict is None
    state, _ = policy.react(state, "a", plan(100))
    assert (state.verdict and state.verdict.status) == status
