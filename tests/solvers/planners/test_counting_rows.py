"""Each kind of row, against plans from random walks and against exhaustive search."""

import itertools
import math
import random

import numpy as np
import oracle
import pytest
from differential import check_task
from msgspec.structs import replace
from random_tasks import KINDS, any_task, hard_task

from aspland.solvers import registry
from aspland.solvers.heuristics.linear import achievers
from aspland.solvers.heuristics.linear.counts import CountingProgram
from aspland.solvers.heuristics.linear.flows import FlowFinder
from aspland.solvers.heuristics.linear.supports import missing_supports
from aspland.solvers.heuristics.projections.coarsening import coarsened
from aspland.solvers.heuristics.projections.projector import Projector
from aspland.solvers.planners.counting import solver
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.simplifying import late_pairs
from aspland.solvers.preparing.simplifying.simplify import Unsolvable
from aspland.solvers.session import Session
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Task, Variable


class Silent:
    def send(self, report):
        pass

    def pending(self):
        return []


@pytest.fixture(scope="module")
def tasks():
    drawn = [hard_task(seed, KINDS[seed % 2]) for seed in range(70)]
    drawn += map(any_task, range(60))
    return [(task, best) for task, best in drawn if not registry.features(task) and task.actions]


@pytest.fixture(scope="module")
def walks(tasks):
    """Tasks whose goal is a part of where a random walk ends, each with that walk's counts."""
    rng, found = random.Random(0), []
    for task, _ in tasks * 2:
        state, counts = set(task.init), np.zeros(len(task.actions))
        for _ in range(rng.randrange(12)):
            if ready := [i for i, a in enumerate(task.actions) if state.issuperset(a.pre)]:
                counts[index := rng.choice(ready)] += 1
                for fluent in task.actions[index].effects:
                    state -= set(task.variables[task.variable_of[fluent]].fluents)
                    state.add(fluent)
        goal = tuple(fluent for fluent in sorted(state) if rng.random() < 0.7)
        found.append((replace(task, goal=goal), counts))
    return found


def program_for(task):
    session = Session(task, Silent())
    return CountingProgram(session, arrays_of(task)), session


def admits(program, counts):
    actions = np.arange(len(counts), dtype=np.int32)
    program.bound_columns(actions, counts, counts)
    return program.solve(whole=False) is not None


def value_of(program):
    return math.inf if (solution := program.solve(whole=False)) is None else solution.value


@pytest.mark.parametrize("many", [1, achievers._MANY_WAYS])
def test_first_achievers_admit_every_plan_and_lift_bounds(walks, many, monkeypatch):
    monkeypatch.setattr(achievers, "_MANY_WAYS", many)
    lifted = 0
    for task, counts in walks:
        program, session = program_for(task)
        before = value_of(program)
        program.add_achievers(achievers.first_achievers(task, session.poll))
        lifted += value_of(program) > before + 0.01
        assert admits(program, counts)
    assert lifted >= 5


def test_coarsened_flows_admit_every_plan(walks):
    smaller = 0
    for task, counts in walks:
        arrays, (program, _) = arrays_of(task), program_for(task)
        projector = Projector(task, arrays)
        for pattern in itertools.islice(itertools.combinations(projector.variables, 2), 6):
            projection = projector.project(pattern, 10_000)
            coarse = coarsened(projection, arrays)
            smaller += len(coarse.labels) < len(projection.labels)
            program.add_flow(coarse)
        assert admits(program, counts)
    assert smaller >= 20


def test_chosen_flows_cut_off_the_counts_and_keep_the_optimum(tasks):
    found = 0
    for task, best in tasks:
        program, session = program_for(task)
        if (solution := program.solve(whole=False)) is None:
            continue
        finder = FlowFinder(task, arrays_of(task), session.poll)
        flows = list(finder.violated(solution.counts, 1000, math.inf))
        for flow in flows:
            program.add_flow(flow)
        found += bool(flows)
        value_of(program)
        assert session.floor <= best
        assert admits(program, solution.counts) == (not flows)
    assert found >= 5


def test_a_plan_with_a_user_has_an_entry(walks):
    rng, triggered = np.random.default_rng(0), 0
    for task, counts in walks:
        arrays = arrays_of(task)
        assert not list(missing_supports(arrays, counts.nonzero()[0]))
        for _ in range(4):
            bag = rng.random(len(counts)) < 0.3
            for users, entries in missing_supports(arrays, bag.nonzero()[0]):
                assert bag[users].any() and not bag[entries].any()
                assert counts[entries].any() or not counts[users].any()
                triggered += counts[users].any()
    assert triggered >= 20


def test_a_support_allows_as_many_users_as_fit_below_the_cutoff():
    """The one plan switches on for free, and then spends all of its cost on users."""
    steps = [Action(f"step{i}", (1, 2 + i), (3 + i,), 2) for i in range(3)]
    actions = (Action("on", (0,), (1,), 0), *steps)
    variables = Variable(0, 2), Variable(2, 4)
    task = Task(names=tuple("abcdef"), variables=variables, init=(0, 2), goal=(5,), actions=actions)
    session = Session(task, Silent())
    session.cutoff = 7
    counter = solver._Counter(session)
    assert counter._add_supports(np.array([0.0, 1, 1, 1]))
    assert admits(counter._program, np.ones(4))
    assert not admits(counter._program, np.array([0.0, 1, 1, 1]))


def test_a_dive_finds_whole_counts_and_leaves_the_program_as_it_was(tasks):
    rng, rounded = np.random.default_rng(0), 0
    for task, best in tasks:
        program, session = program_for(task)
        program.add_achievers(achievers.first_achievers(task, session.poll))
        if (before := program.solve(whole=False)) is None:
            continue
        floor, bounds = session.floor, program._highs.getLp()
        counts = program.dive(best, lambda _: False, rng.random(len(task.actions)))
        after = program._highs.getLp()
        assert session.floor == floor
        assert np.array_equal(after.col_lower_, bounds.col_lower_)
        assert np.array_equal(after.col_upper_, bounds.col_upper_)
        if counts is not None:
            rounded += not before.whole
            assert admits(program, counts)
    assert rounded >= 3


def test_late_pairs_wait_and_then_keep_every_plan(walks):
    dropped = 0
    for task, counts in walks:
        late = late_pairs.LatePairs(arrays_of(task), 1 << 30)
        assert late.when_due(0) is None
        assert late_pairs.LatePairs(arrays_of(task), 0).when_due(math.inf) is None
        if task.names:
            useless = late.when_due(math.inf).useless
            assert not counts[useless].any()
            dropped += bool(useless)
        assert late.when_due(math.inf) is None
    assert dropped >= 5


def test_counting_with_late_pairs_agrees_with_exhaustive_search(tasks, monkeypatch):
    monkeypatch.setattr(tuning, "LATE_PAIR_PATIENCE", 0)
    refuted = 0
    for seed, (task, best) in enumerate(tasks):
        check_task(task, best, seed, ["counting"])
        try:
            late_pairs.LatePairs(arrays_of(task), 1 << 30).when_due(0)
        except Unsolvable:
            refuted += 1
            assert best == oracle.optimum(task) == math.inf
    assert refuted >= 3
