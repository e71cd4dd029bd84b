"""Projections onto every small pattern, against the task's own state space."""

import contextlib
import itertools
import math

import numpy as np
import oracle
import pytest
from random_tasks import any_task, hard_task, tangled_task

from aspland.solvers.heuristics.projections.compiled_sweeps import COMPILED
from aspland.solvers.heuristics.projections.projector import Projector
from aspland.solvers.preparing.simplifying.simplify import Unsolvable, simplify
from aspland.solvers.task.arrays import arrays_of

SOURCES = {
    "tangled": tangled_task,
    "hard": lambda seed: hard_task(seed, "adl")[0],
    "unfiltered": lambda seed: any_task(seed)[0],
}


def assert_alike(plain, compiled, costs):
    assert np.array_equal(plain.alive, compiled.alive)
    distance = plain.distances(costs)
    assert np.array_equal(distance, compiled.distances(costs))
    needs = plain.saturated_costs(distance)
    assert np.array_equal(needs, compiled.saturated_costs(distance))
    costs[plain.actions] = needs  # These may be negative.
    assert np.array_equal(plain.distances(costs), compiled.distances(costs))


def check(task):
    arrays = arrays_of(task)
    projector, compiled = Projector(task, arrays), Projector(task, arrays)
    compiled.sweeps = COMPILED
    truth = {state: oracle.optimum(task, state) for state in oracle.distances(task)}
    for size in range(1, len(projector.variables) + 1):
        for pattern in itertools.combinations(projector.variables, size):
            projection = projector.project(pattern, 10**6)
            table = projection.distances(arrays.costs.astype(float)).reshape(projection.shape)
            assert_alike(projection, compiled.project(pattern, 10**6), arrays.costs.astype(float))
            for state, distance in truth.items():
                values = np.array(sorted(state)) - arrays.firsts
                estimate = table[tuple(values[v] for v in pattern)]
                assert estimate <= distance, (task, pattern, state)
                if size == len(task.variables) and distance < math.inf:
                    assert estimate == distance, (task, state)


@pytest.mark.parametrize("source", SOURCES)
def test_a_projection_never_overestimates_and_is_exact_with_every_variable(source):
    for seed in range(8 if source == "hard" else 30):
        task = SOURCES[source](seed)
        check(task)
        with contextlib.suppress(Unsolvable):
            check(simplify(arrays_of(task)))
