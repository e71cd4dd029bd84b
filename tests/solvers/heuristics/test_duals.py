"""Heuristics made of duals and landmarks, against the true distance of every reachable state."""

import contextlib
import functools
import math

import differential
import numpy as np
import oracle
import pytest
from msgspec.structs import replace
from random_tasks import HUGE_COSTS, KINDS, any_task, hard_task, with_costs

from aspland.solvers.heuristics.partitioning.duals import DualFinder
from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.heuristics.projections.projector import Projector
from aspland.solvers.heuristics.regions import Pending, Regions
from aspland.solvers.planners.astar import phases
from aspland.solvers.preparing.simplifying.simplify import Unsolvable, simplify
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Task, Variable

AMPLE_SECONDS = 60


def state_space(task):
    """The values of all reachable states, the initial one first, and their distances."""
    states = list(oracle.distances(task))
    values = np.array([sorted(state) for state in states], int) - arrays_of(task).firsts
    values[:, sorted(task.derived)] = 0
    return values.T.astype(np.uint8), np.array([oracle.optimum(task, state) for state in states])


def finder_for(task):
    arrays = arrays_of(task)
    return DualFinder(Projector(task, arrays), arrays, lambda: None)


def tasks(seeds):
    for seed in seeds:
        hard = hard_task(seed, KINDS[seed % len(KINDS)])[0]
        yield from (hard, any_task(seed)[0])
        if seed % 4 == 0:
            yield with_costs(hard, seed, HUGE_COSTS)[0]
        with contextlib.suppress(Unsolvable):
            yield simplify(arrays_of(hard))


@pytest.fixture(scope="module")
def cases():
    return [(task, *state_space(task)) for task in tasks(range(12))]


def test_duals_never_overestimate(cases):
    priced = negative = 0
    for task, values, truth in cases:
        finder = finder_for(task)
        for _ in range(2):  # The second phase has pairs of variables.
            found = [
                partitioning for _, partitioning, _ in finder.find(values[:, :2], AMPLE_SECONDS)
            ]
            estimates = Heuristic(found)(values)
            assert (estimates <= truth).all(), task
            each = [np.zeros(len(truth)), *(p.estimate(values) for p in found)]
            assert (estimates == np.ceil(np.max(each, axis=0))).all(), task
            priced += any(p.prices for p in found)
            negative += any(table.min() < 0 for p in found for table in p.tables.values())
    assert priced >= 5 and negative >= 5


def test_wrong_duals_are_refused_or_harmless(cases):
    rng = np.random.default_rng(0)
    refused = accepted = 0
    for task, values, truth in cases:
        finder = finder_for(task)
        if truth[0] < math.inf and (solution := finder._solve_with_landmarks(values[:, 0])):
            for spread in (0.001, 0.03, 1):
                noise = rng.normal(1 + spread, spread, len(solution.duals))
                if found := finder._checked(solution.duals * noise):
                    assert (found[0].estimate(values) <= truth).all(), task
                accepted += bool(found)
                refused += not found
    assert accepted >= 5 and refused >= 5


def test_topped_up_duals_never_overestimate(cases):
    for task, values, truth in cases:
        refiner = Refiner(task, arrays_of(task), lambda: None, duals_seconds=0)
        for heuristic in refiner.stages(values[:, :2], 0.03):
            assert (heuristic(values) <= truth).all(), task


def test_astar_with_duals_agrees_with_exhaustive_search(monkeypatch):
    monkeypatch.setattr(phases, "Refiner", functools.partial(Refiner, duals_seconds=0))
    for seed in range(12):
        differential.check_both(seed, only=["astar"])


def test_every_plan_from_a_region_uses_its_landmark(cases):
    pending = 0
    for task, values, _ in cases:
        states, regions = list(oracle.distances(task)), Regions(arrays_of(task))
        for action in range(len(task.actions) - 1):
            if landmark := regions.landmark([action, action + 1], values[:, 0]):
                rest = task.actions[:action] + task.actions[action + 2 :]
                for column in Pending([landmark])(values)[0].nonzero()[0]:
                    assert oracle.optimum(replace(task, actions=rest), states[column]) == math.inf
                    pending += 1
    assert pending >= 50


def test_fractions_add_up_to_more_than_any_whole_partitioning():
    """Each action reaches three of four goals, so each goal gets a third of every cost."""
    goal = (1, 3, 5, 7)
    task = Task(
        names=tuple(f"(f{i})" for i in range(8)),
        variables=tuple(Variable(first, 2) for first in range(0, 8, 2)),
        init=(0, 2, 4, 6),
        goal=goal,
        actions=tuple(Action(f"(a{g})", (), tuple(f for f in goal if f != g), 1) for g in goal),
    )
    start = np.zeros((4, 1), np.uint8)
    _, partitioning, _ = next(finder_for(task).find(start, AMPLE_SECONDS))
    assert partitioning.estimate(start)[0] == pytest.approx(4 / 3, abs=0.01)
    assert Heuristic([partitioning])(start)[0] == 2
