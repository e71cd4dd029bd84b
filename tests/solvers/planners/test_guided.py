"""Any true guide must give the same answers as the best one, so draw guides at random."""

import contextlib
import math
import random

import oracle
import pytest
from differential import CheckingLink, check_task
from msgspec.structs import replace
from random_tasks import KINDS, chain, hard_task, loose_task

from aspland.protocol import reports
from aspland.solvers.analysis.landmarks import LandmarkFinder
from aspland.solvers.heuristics.partitioning.guides import Guide, GuideFinder
from aspland.solvers.heuristics.projections.projector import Projector
from aspland.solvers.planners.guided import solver, tuning
from aspland.solvers.planners.guided.slack import SlackFacts
from aspland.solvers.programs.facts import StripsView
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action


class RandomFinder:
    """The best guides seldom leave a cheapest plan any slack. These leave it some of each kind."""

    def __init__(self, task, arrays, _):
        rng, left = random.Random(len(task.actions)), arrays.costs.astype(float)
        bound, distances, prices = 0.0, [], {}
        for landmark in LandmarkFinder(arrays).cuts(left.tolist(), 1):
            price = prices[tuple(landmark)] = left[landmark].min() * rng.choice([0, 0.25, 0.5, 1])
            left[landmark] -= price
            bound += price
        variables = range(len(task.variables))
        for _ in range(rng.randint(0, 3)):
            pattern = tuple(sorted(rng.sample(variables, rng.randint(1, 2))))
            projection = Projector(task, arrays).project(pattern, 10_000)
            if projection.alive[projection.init]:
                distance = projection.distances(left * rng.choice([0.5, 1, 1]))
                distance -= rng.choice([0, 0, 0.5, 1])
                projection.spend(left, distance)
                distances.append((projection, distance))
                bound += distance[projection.init]
        self.guide = Guide(bound, left, distances, prices)

    def improve(self, seconds):
        pass


def solvable_tasks(count):
    for seed in range(count):
        task, best = hard_task(seed, KINDS[seed % 2]) if seed % 3 else loose_task(seed)
        if best < math.inf:
            yield task, best


def test_random_guides_agree_with_exhaustive_search(monkeypatch, capfd):
    monkeypatch.setattr(solver, "GuideFinder", RandomFinder)
    outcomes = [check_task(*pair, 0, ["guided"]) for pair in solvable_tasks(30)]
    assert outcomes.count([("guided", True)]) >= len(outcomes) // 2
    assert "clingo:" not in capfd.readouterr().err


def test_a_cheapest_plan_is_found_with_no_slack_to_spare(monkeypatch):
    monkeypatch.setattr(solver, "GuideFinder", RandomFinder)
    for task, best in solvable_tasks(150):
        link = CheckingLink("guided", task, task, best, [reports.Bounds(best + 1, best)])
        with contextlib.suppress(Stop):
            solver.solve(Session(task, link))
        assert link.state.upper == best, task


def test_the_guide_is_a_bound_and_mostly_exact_on_small_tasks():
    exact = []
    for task, best in solvable_tasks(30):
        finder = GuideFinder(task, arrays_of(task), lambda: None)
        finder.improve(math.inf)
        bound, _, distances, prices = finder.guide
        assert bound == sum(prices.values()) + sum(table[p.init] for p, table in distances) <= best
        exact.append(math.ceil(finder.guide.bound) == best)
    assert sum(exact) > len(exact) // 2


def test_only_the_actions_of_cheap_enough_ways_are_stated():
    task = chain([1, 1, 1])
    task = replace(task, actions=(*task.actions, Action("(jump)", (0,), (3,), 5)))
    finder = GuideFinder(task, arrays_of(task), lambda: None)
    finder.improve(math.inf)
    assert finder.guide.bound == oracle.optimum(task) == 3
    view = StripsView(task, every_fluent=True)
    session = Session(task, CheckingLink("guided", task, task, 3, []))
    stated = ["action(3)." in SlackFacts(session, view, finder.guide, n).text() for n in (3, 4, 5)]
    assert stated == [False, False, True]


@pytest.mark.parametrize(("memory", "reason"), [(1 << 40, "too many steps"), (1, "memory")])
def test_it_gives_up_on_a_program_that_grows_too_large(memory, reason, monkeypatch):
    monkeypatch.setattr(tuning, "MAX_MAKESPAN", 4)
    task = chain([1] * 5) if memory > 1 else chain([1])
    with pytest.raises(Stop, match=reason):
        solver.solve(
            Session(task, CheckingLink("guided", task, task, len(task.actions), []), memory)
        )
