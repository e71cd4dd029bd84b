import itertools
import math
from types import SimpleNamespace

import oracle
import pytest
from random_tasks import KINDS, hard_task

from aspland.solvers.analysis import mutexes
from aspland.solvers.analysis.simplify import Unsolvable, simplify
from aspland.solvers.task.arrays import arrays_of


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_stays_wherever_the_deadline_falls(seed, monkeypatch):
    task, best = hard_task(seed, KINDS[seed % len(KINDS)])
    for looks in range(60):
        clock = itertools.chain([0] * looks, itertools.repeat(math.inf))
        monkeypatch.setattr(mutexes, "time", SimpleNamespace(process_time=clock.__next__))
        try:
            assert oracle.optimum(simplify(arrays_of(task))) == best
        except Unsolvable:
            assert best == math.inf
