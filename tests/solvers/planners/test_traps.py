"""The tasks that the paper's printed rules get wrong."""

import pytest
from samples import TASKS

import aspland
from aspland.batch.lists import read_list


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize("solvers", ["two-threaded", "stepless"])
@pytest.mark.parametrize("task", read_list(TASKS / "traps.tsv"), ids=lambda task: task.name)
def test_trap(task, solvers, simplify):
    result = aspland.solve(*task.paths, solvers=solvers, simplify=simplify)
    assert (result.status, result.cost) == ("optimal", int(task.expected))
    assert (
        aspland.validate(*task.paths, aspland.InputFile("plan", result.plan_text())) == result.cost
    )
