"""Each module here has a table `BREAKS` for one part of the source."""

from typing import NamedTuple


class Break(NamedTuple):
    """`old` occurs once in `file`. With `new` in its place, one of the `tests` must fail."""

    file: str
    old: str
    new: str
    tests: list[str]


DIFFERENTIAL = "tests/solvers/test_differential.py::"
HARD = [DIFFERENTIAL + "test_solvers_agree_with_exhaustive_search"]
COUNTING = ["tests/solvers/planners/test_counting_rows.py"]
FOLDING = ["tests/solvers/preparing/test_folding.py"]
TOTALS = ["tests/solvers/test_totals.py"]
