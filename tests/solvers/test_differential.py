import contextlib

import differential
import oracle
import pytest
from differential import CheckingLink, check_seed
from msgspec.structs import replace
from random_tasks import KINDS, hard_task

from aspland.solvers.analysis.simplify import simplify
from aspland.solvers.asp import relaxed
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.model import Action, Rule, Task, Variable


@pytest.mark.parametrize("first", range(100, 400, 20))
def test_solvers_agree_with_exhaustive_search(first, capfd):
    for seed in range(first, first + 20):
        check_seed(seed)
    assert "clingo:" not in capfd.readouterr().err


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
    assert oracle.optimum(simplify(task)) == 2
