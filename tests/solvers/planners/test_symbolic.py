import contextlib
import itertools
import types

import differential
import pytest
from differential import VARIANTS, CheckingLink, check_task
from random_tasks import HUGE_COSTS, KINDS, any_task, chain, hard_task, with_costs

from aspland.protocol.reports import Bounds
from aspland.solvers.planners.symbolic import search, solver, tuning
from aspland.solvers.planners.symbolic.ordering import candidate_orders
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.model import Action, Rule, Task, Variable


@pytest.fixture(autouse=True)
def steady(monkeypatch):
    """Each slice of work takes the same time, so the directions take turns as in any other run."""
    clock = types.SimpleNamespace(process_time=itertools.count(0, 1 / 1024).__next__)
    monkeypatch.setattr(search, "time", clock)
    monkeypatch.setattr(differential, "MAX_POLLS", 10_000)


def test_symbolic_agrees_with_exhaustive_search():
    for seed in range(60):
        task, best = hard_task(seed, KINDS[seed % len(KINDS)])
        for costed in (task, best), with_costs(task, seed, [1]), any_task(seed):
            assert check_task(*costed, seed, ["symbolic"]) == [("symbolic", True)]


@pytest.mark.parametrize("costs", [[0], [0, 0, 1], [3], HUGE_COSTS])
def test_every_variant_and_copy_is_exact_under_any_costs(costs):
    for seed, solve in enumerate([*VARIANTS["symbolic"], *[solver.solve] * 4]):
        task, best = with_costs(hard_task(seed, KINDS[seed % len(KINDS)])[0], seed, costs)
        link = CheckingLink("symbolic", task, task, best, [])
        with contextlib.suppress(Stop):
            solve(Session(task, link, copy=seed))
        assert link.state.lower == link.state.upper == best


def test_the_searches_meet_across_an_action_that_neither_has_got_past(monkeypatch):
    # The shallower direction goes next.
    monkeypatch.setattr(search.Effort, "seconds", property(lambda effort: effort._frontier.depth))
    start, near, far, goal = range(4)
    moves = [(start, near, 1), (near, far, 10), (far, goal, 1)]
    for cost in range(2, 10):  # Dead ends, which let the two depths add up to more than 12.
        moves += [(start, 2 * cost, cost), (2 * cost + 1, goal, cost)]
    task = Task(
        names=tuple(map(str, range(20))),
        variables=(Variable(0, 20),),
        init=(start,),
        goal=(goal,),
        actions=tuple(Action(f"(go {a} {b})", (a,), (b,), cost) for a, b, cost in moves),
    )
    link = CheckingLink("symbolic", task, task, 12, [Bounds(13, 0)])
    solver.solve(Session(task, link))
    assert link.state.lower == link.state.upper == 12


def test_an_axiom_may_need_a_later_one_of_its_stratum():
    off, on, dark, lit, unseen, seen = range(6)
    task = Task(
        names=("off", "on", "dark", "lit", "unseen", "seen"),
        variables=(Variable(0, 2), Variable(2, 2, 0), Variable(4, 2, 0)),
        init=(off, dark, unseen),
        goal=(seen,),
        actions=(Action("(switch)", (), (on,), 1),),
        axioms=(Rule((lit,), seen), Rule((on,), lit)),
    )
    link = CheckingLink("symbolic", task, task, 1, [])
    solver.solve(Session(task, link))
    assert link.state.lower == link.state.upper == 1


def test_it_gives_up_with_a_true_bound_when_nodes_run_out():
    task = chain([1] * 60)
    outcomes = set()
    for memory in (2**power for power in range(12, 25)):
        link = CheckingLink("symbolic", task, task, 60, [])
        try:
            solver.solve(Session(task, link, memory))
        except Stop as stop:
            outcomes.add(str(stop))
    assert "gave up: its decision diagrams do not fit in memory" in outcomes
    assert link.state.lower == link.state.upper == 60


@pytest.mark.parametrize("limit", ["MAX_ACTIONS", "MAX_BITS"])
def test_it_gives_up_at_once_on_a_huge_task(limit, monkeypatch):
    monkeypatch.setattr(tuning, limit, 1)
    task = chain([1] * 5)
    with pytest.raises(Stop, match="too large"):
        solver.solve(Session(task, CheckingLink("symbolic", task, task, 5, [])))


def test_the_order_keeps_the_links_of_a_chain_together():
    task = Task(
        names=tuple(map(str, range(12))),
        variables=tuple(Variable(first, 2) for first in range(0, 12, 2)),
        init=tuple(range(0, 12, 2)),
        goal=(11,),
        actions=tuple(Action(f"(set {f})", (f - 2,), (f,), 1) for f in range(3, 12, 2)),
    )
    orders = candidate_orders(task, 0, lambda: None)
    assert sorted(orders) == [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0]]
