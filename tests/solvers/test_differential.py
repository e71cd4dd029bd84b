import contextlib

import differential
import numpy as np
import oracle
import pytest
from differential import CheckingLink, check_seed, check_task, check_unfiltered
from msgspec.structs import replace
from random_tasks import HUGE_COSTS, KINDS, hard_task, widened, with_costs

from aspland.solvers.planners import relaxed
from aspland.solvers.preparing.simplifying.simplify import simplify
from aspland.solvers.search.table import StateTable
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Rule, Task, Variable


@pytest.mark.parametrize("first", range(100, 160, 20))
def test_solvers_agree_with_exhaustive_search(first, capfd):
    for seed in range(first, first + 20):
        check_seed(seed)
    assert "clingo:" not in capfd.readouterr().err


def test_solvers_agree_on_unfiltered_tasks(capfd):
    for seed in range(70):
        check_unfiltered(seed)
    assert "clingo:" not in capfd.readouterr().err


def test_an_effect_may_restate_a_precondition():
    for seed in range(6):
        task, best = hard_task(seed, KINDS[seed % 2])
        actions = []
        for action in task.actions:
            values = {task.variable_of[f]: f for f in (*action.pre, *action.effects)}
            actions.append(replace(action, effects=tuple(sorted(values.values()))))
        assert check_task(replace(task, actions=tuple(actions)), best, seed)


def test_searches_agree_on_huge_costs(monkeypatch):
    monkeypatch.setattr(differential, "MAX_POLLS", 4000)  # `greedy` also polls while it compiles.
    for seed in range(20):
        task, best = with_costs(hard_task(seed, "sas")[0], seed, HUGE_COSTS)
        assert check_task(task, best, seed, ["astar", "greedy"]) == [
            ("astar", True),
            ("greedy", True),
        ]


def test_astar_tells_states_apart_by_every_word(monkeypatch):
    # States are compared only if they meet in the table, so make them all meet.
    monkeypatch.setattr(StateTable, "_home", lambda _, states: np.zeros(len(states), np.intp))
    for seed in range(10):
        task, best = hard_task(seed, KINDS[seed % len(KINDS)])
        assert check_task(widened(task), best, seed, ["astar"]) == [("astar", True)]


@pytest.mark.parametrize(("seed", "optimum"), [(224, 2), (1609, 1_999_966)])
def test_counting_ignores_the_bounds_that_highs_shows_on_the_way(seed, optimum, monkeypatch):
    monkeypatch.setattr(differential, "MAX_REPORTS", 60)
    assert hard_task(seed, KINDS[seed % len(KINDS)])[1] == optimum
    assert "counting" in dict(check_seed(seed))


def test_the_relaxed_solver_settles_tasks_without_deletes():
    for seed in range(40):
        task, _ = hard_task(seed, "strips")
        true = {variable.first for variable in task.variables}
        actions = (replace(a, effects=tuple(true.intersection(a.effects))) for a in task.actions)
        task = replace(task, actions=tuple(actions))
        link = CheckingLink("relaxed", task, task, best := oracle.optimum(task), [])
        with contextlib.suppress(Stop):
            relaxed.solve(Session(task, link))
        assert link.state.lower == link.state.upper == best


def test_an_action_is_relevant_if_it_only_falsifies_an_effect_condition():
    armed, disarmed, done, pending, whole, broken = range(6)
    task = Task(
        names=("armed", "disarmed", "done", "pending", "whole", "broken"),
        variables=(Variable(0, 2), Variable(2, 2), Variable(4, 2)),
        init=(armed, pending, whole),
        goal=(done, whole),
        actions=(
            Action("(disarm)", (), (disarmed,), 1),
            Action("(finish)", (), (done,), 1, (Rule((armed,), broken),)),
        ),
    )
    assert oracle.optimum(simplify(arrays_of(task))) == 2
