"""The heuristic stays admissible and within its memory, however it grows."""

import math
import random

import numpy as np
import oracle
import pytest
from random_tasks import KINDS, any_task, hard_task

from aspland.solvers.heuristics.partitioning import tuning
from aspland.solvers.heuristics.partitioning.budget import MAX_STATES, Budget
from aspland.solvers.heuristics.partitioning.contest import Contest
from aspland.solvers.heuristics.partitioning.heuristic import Partitioning
from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.heuristics.projections.flaws import FlawFinder
from aspland.solvers.heuristics.projections.projector import Projector
from aspland.solvers.task.arrays import arrays_of


@pytest.mark.parametrize("memory_limit", [40_000, 1 << 30])
def test_turn_after_turn_nothing_is_overestimated(memory_limit, monkeypatch):
    monkeypatch.setattr(tuning, "COMPILED_SECONDS", 0.004)
    monkeypatch.setattr(tuning, "KEPT_SHARE", 0.1)
    informed = 0
    for seed in range(15):
        for task, _ in hard_task(seed, KINDS[seed % len(KINDS)]), any_task(seed):
            arrays, states = arrays_of(task), list(oracle.distances(task))
            values = (np.array([sorted(s) for s in states], int) - arrays.firsts).T.astype(np.uint8)
            truth = [oracle.optimum(task, state) for state in states]
            refiner = Refiner(task, arrays, lambda: None, memory_limit=memory_limit)
            for seconds in 0.002, 0.004:
                *_, heuristic = refiner.stages(values, seconds)
                estimates = heuristic(values)
                assert (estimates <= truth).all(), task
                assert refiner._bytes() <= memory_limit / 4
            informed += estimates.any()
    assert informed >= 10


def test_a_pattern_without_flaws_has_the_optimum():
    grown = 0
    for seed in range(40):
        task, best = hard_task(seed, KINDS[seed % len(KINDS)])
        arrays = arrays_of(task)
        if arrays.opaque.any() or not arrays.costs.all():
            continue
        projector, costs = Projector(task, arrays), arrays.costs.astype(float)
        finder = FlawFinder(projector, arrays, costs, random.Random(seed))
        projection = finder.grow(next(iter(projector.goal)), 10**6, 10**6, lambda: None)
        assert projection.distances(costs)[projection.init] == best
        grown += len(projection.pattern) > 1
    assert grown >= 5


def test_the_budget_grows_with_time_up_to_the_memory():
    short, long = Budget.of(2, 4 << 30), Budget.of(30, 4 << 30)
    assert all(less < more for less, more in zip(short[:3], long[:3], strict=True))
    endless = Budget.of(1e9, 4 << 30)
    assert endless.table_bytes(endless.states) < endless.bytes == 1 << 30
    assert Budget.of(1e9, 1 << 50).states == MAX_STATES


@pytest.mark.parametrize("max_bytes", [0, math.inf])
def test_a_contest_keeps_those_that_are_best_somewhere(max_bytes):
    contest = Contest([], np.array([[0, 1]], np.uint8), 2, max_bytes)
    for table in [1, 1], [5, 0], [2, 2], [0, 6]:
        contest.enter(Partitioning({(0,): np.array(table, float)}))
    assert [winner.tables[0,].tolist() for winner in contest.winners()] == [[0, 6], [5, 0]]
