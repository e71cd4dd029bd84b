import differential
import pytest
from random_tasks import hard_task

from aspland.cli import main
from aspland.solvers.support import compiler


@pytest.fixture(autouse=True)
def no_earlier_failures():
    compiler.cache_failures.clear()
    yield
    compiler.cache_failures.clear()


def test_after_warming_no_search_compiles(capsys, monkeypatch):
    assert main(["warm"]) == 0 and "in the cache" in capsys.readouterr().out
    for name in "astar", "greedy":
        monkeypatch.setitem(differential.VARIANTS, name, differential.VARIANTS[name][-1:])
    compiled = []
    with compiler.between_compilations(compiled.append):
        for seed in range(6):
            assert differential.check_task(*hard_task(seed, "sas"), seed, ["astar", "greedy"])
    assert not compiled


def test_warming_says_why_nothing_was_kept(capsys):
    compiler.cache_failures.append("the disk is full")
    assert main(["warm"]) == 1
    assert "the disk is full; NUMBA_CACHE_DIR" in capsys.readouterr().err
