"""Every plan's counts satisfy every row and every cut of `numeric-counting`."""

import collections
import random

import in_process
import numpy as np
import pytest
from exact_graphs import ZEROS, exact_form, pddl, random_graphs

from aspland.protocol import reports
from aspland.solvers.analysis.landmarks import LandmarkFinder
from aspland.solvers.heuristics.numeric.outlines import plain_outline, relaxed_outline
from aspland.solvers.planners.numeric import tuning
from aspland.solvers.planners.numeric.program import NumericProgram
from aspland.solvers.planners.numeric.sequencer import Sequencer, schedule
from aspland.solvers.search.numeric.space import NumericSpace
from aspland.solvers.session import NumericSession


class Link:
    def __init__(self):
        self.plans = []

    def send(self, report):
        if isinstance(report, reports.PlanFound):
            self.plans.append(report)

    def pending(self):
        return ()


def plans_of(graph, count):
    for plan in graph.plans(random.Random(0), count):
        yield collections.Counter(edge.action for edge in plan), sum(edge.cost for edge in plan)


def test_the_counts_of_each_plan_satisfy_all_rows_with_the_nearest_horizon():
    checked = moments = 0
    for graph in random_graphs():
        task = graph.space.task
        actions = range(len(task.costs))
        if not actions or task.costs.max() > 1000:
            continue
        for bag, cost in plans_of(graph, 3):
            session = NumericSession(graph.numeric, Link())
            program = NumericProgram(session, plain_outline(graph.numeric, task), cost + 1)
            program.add_choices(np.zeros(len(actions)))
            program.add_moments(list(bag) + [a for a in actions[:6] if a not in bag])
            if bag:
                program.require_one_of(bag)
            counts = [bag[action] for action in actions]
            program.bound_columns(actions, counts, counts)
            assert program.whole_solution() is not None
            checked, moments = checked + 1, moments + len(program.moments)
    assert checked > 100 and moments > 100


def test_each_plan_is_a_relaxed_plan_of_the_outline():
    for graph in random_graphs():
        finder = LandmarkFinder(relaxed_outline(graph.numeric, graph.space.task))
        assert all(finder.missed_by(bag, []) is None for bag, _ in plans_of(graph, 3))


def test_each_plan_outside_a_bag_meets_its_cut():
    rng, cuts = random.Random(0), 0
    for graph in random_graphs():
        plans = list(plans_of(graph, 3))
        for width, (whole, _) in zip((1000, 2, 1), plans, strict=False):
            bag = dict(
                whole - collections.Counter(rng.choices(list(whole) or [0], k=rng.randint(0, 1)))
            )
            link = Link()
            sequencer = Sequencer(NumericSession(graph.numeric, link), NumericSpace(graph.numeric))
            failure = sequencer.sequence(bag, schedule(bag, []), width)
            assert (failure is None) == bool(link.plans)
            if failure is not None and failure.cut is not None:
                cuts += 1
                for other, _ in plans:
                    assert any(other[action] > bag.get(action, 0) for action in failure.cut)
    assert cuts > 15


UP, DOWN = ("", "(increase (x) 1)"), ("", "(decrease (x) 1)")


def solve(actions, goal, init=ZEROS, metric=""):
    return in_process.solve(pddl(actions, init, goal, metric), "numeric-counting", max_polls=3000)


@pytest.mark.parametrize(
    ("actions", "goal", "cost"),
    [
        pytest.param([UP, DOWN], "(>= (x) 1200)", 1200, id="net change"),
        pytest.param(
            [UP, ("(>= (x) 3)", "(decrease (x) 3) (increase (y) 1)")],
            "(> (y) 30)",
            124,
            id="limits",
        ),
        pytest.param([UP, DOWN, ("(> (x) 99)", "(p)")], "(p) (= (x) 0)", 201, id="on the way"),
        pytest.param(
            [UP, DOWN, ("(> (x) 49)", "(p)"), ("(< (x) -29)", "(q)")], "(p) (q)", 112, id="orders"
        ),
        pytest.param([UP, DOWN], "(or (> (x) 70) (< (x) -60))", 61, id="choices"),
        pytest.param([("", "(p)"), ("(p)", "(increase (x) 1)")], "(> (x) 99)", 101, id="landmarks"),
    ],
)
def test_a_long_plan_is_proved(actions, goal, cost):
    result = solve(actions, goal)
    assert (result.status, result.cost) == ("optimal", cost)


def test_whole_counts_show_that_there_is_no_plan():
    steps = [("(< (x) 50)", "(increase (x) 2)"), ("(> (x) 0)", "(decrease (x) 4)")]
    assert solve(steps, "(= (x) 7)", "(= (x) 0)").status == "unsolvable"


def test_a_plan_beyond_the_first_horizon_is_not_cut_off():
    steps = [UP, DOWN, ("(> (x) 199)", "(increase (y) 1)"), ("(< (x) -199)", "(increase (y) 2)")]
    result = solve(steps, "(= (y) 2) (= (x) 0)")
    assert (result.status, result.cost) == ("optimal", 401)


def test_counts_that_it_can_neither_order_nor_refute_bound_nothing(monkeypatch):
    monkeypatch.setattr(tuning, "BEAM_WIDTHS", ())
    steps = [("", "(increase (x) 1) (not (p))"), ("(p)", "(increase (y) 1)"), ("", "(p)")]
    result = solve(steps, "(>= (x) 2) (>= (y) 2)", f"(p) {ZEROS}")
    assert (result.status, result.lower_bound) == ("incomplete", 4)


def test_a_plan_beyond_our_integers_is_not_ruled_out():
    pay = "(increase (total-cost) (x))"
    steps = [("(not (p))", f"(p) {pay}"), ("(p)", f"(q) {pay}"), ("(q)", "(assign (x) 1)")]
    files = pddl(steps, "(= (x) 3e18)", "(q)", "(:metric minimize (total-cost))")
    for solver in ("numeric-counting", "numeric-astar", "numeric-greedy"):
        assert in_process.solve(files, solver, max_polls=30).status in ("incomplete", "timeout")


def test_a_tiny_share_of_an_entry_supports_nothing():
    steps = [UP, ("(p)", "(increase (x) 10000)"), ("(q)", "(p)"), ("", "(q)")]
    files = pddl([*steps, ("", "(increase (y) 1)")], ZEROS, "(>= (x) 20000) (>= (y) 20000)")
    assert in_process.solve(files, "numeric-counting", max_polls=80).lower_bound == 20004


def test_moments_end_where_their_room_does(monkeypatch):
    monkeypatch.setattr(tuning, "MOMENT_ROWS", 50)
    numeric = exact_form(
        pddl([UP, DOWN, *((f"(> (x) {n})", "(p)") for n in range(40))], ZEROS, "(p)")
    )
    outline = plain_outline(numeric, NumericSpace(numeric).task)
    program = NumericProgram(NumericSession(numeric, Link()), outline, horizon=9)
    program.add_moments(range(42))
    assert 0 < len(program.moments) < 10
