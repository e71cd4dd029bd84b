import pytest
from differential import check_seed


@pytest.mark.parametrize("first", range(100, 400, 20))
def test_solvers_agree_with_exhaustive_search(first, capfd):
    for seed in range(first, first + 20):
        check_seed(seed)
    assert "clingo:" not in capfd.readouterr().err
