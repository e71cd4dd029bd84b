import contextlib

import oracle
import pytest
from differential import CheckingLink, check_seed
from msgspec.structs import replace
from random_tasks import hard_task

from aspland.solvers import relaxed
from aspland.solvers.session import Session, Stop


@pytest.mark.parametrize("first", range(100, 400, 20))
def test_solvers_agree_with_exhaustive_search(first, capfd):
    for seed in range(first, first + 20):
        check_seed(seed)
    assert "clingo:" not in capfd.readouterr().err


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
