import contextlib
import math
import random
from types import SimpleNamespace

import numpy as np
import oracle
import pytest
from differential import CheckingLink
from msgspec.structs import replace
from random_tasks import KINDS, any_task, hard_task, tangled_task, widened

from aspland.protocol import reports
from aspland.solvers.planners.greedy import improvers
from aspland.solvers.search.satisficing.beam import Beam, beam_search
from aspland.solvers.search.satisficing.best_first import Strides, Style, search
from aspland.solvers.search.satisficing.narrowing import actions_near
from aspland.solvers.search.satisficing.shortening import best_nearby, remainder, without_detours
from aspland.solvers.search.satisficing.workspace import Workspace
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.model import Action, Rule, Task, Variable
from aspland.solvers.task.reordering import reordered
from aspland.solvers.task.replay import replay

SECONDS = 0.02
"""Sets the room for nodes. A tiny task is settled before the first look at the clock."""


class PatientLink(CheckingLink):
    def pending(self):
        return []


@pytest.fixture(scope="module")
def tasks():
    hard = [hard_task(seed, KINDS[seed % len(KINDS)])[0] for seed in range(100, 145)]
    tasks = [*hard, *(any_task(seed)[0] for seed in range(150)), *map(tangled_task, range(30))]
    return [(task, oracle.optimum(task)) for task in [*tasks, *map(widened, hard[:5])]]


def space_of(task, best, **options):
    link = PatientLink("greedy", task, task, best, [])
    return Workspace(Session(task, link, **options)), link


def first_plan(space):
    return search(space, Style(Strides(novelty=1, types=1)), SECONDS)


@pytest.mark.parametrize("strides", [Strides(1, 1, 1, 1, 1, 1), Strides(novelty=1)])
def test_searches_end_at_the_optimum(tasks, strides):
    for task, best in tasks:
        space, link = space_of(task, best)
        with contextlib.suppress(Stop):
            space.session.plan(search(space, Style(strides), SECONDS))
            while True:
                space.session.plan(search(space, Style(strides, 5, 3), SECONDS))
        assert link.state.lower == link.state.upper == best, task


def test_a_neighbourhood_of_all_states_has_a_cheapest_plan(tasks):
    gains = 0
    for task, best in tasks:
        if 0 < best < math.inf:
            space, _ = space_of(task, best)
            plan = first_plan(space)
            shorter = without_detours(space, plan)
            assert replay(task, best_nearby(space, shorter, 3)) <= replay(task, shorter)
            assert replay(task, best_nearby(space, shorter, 20_000)) == best
            assert replay(task, shorter) <= replay(task, plan)
            gains += replay(task, shorter) > best
    assert gains


def test_a_search_from_a_later_state_proves_nothing(tasks):
    rng, failures = random.Random(0), 0
    for task, best in tasks:
        if 0 < best < math.inf:
            space, _ = space_of(task, best)
            space.session.plan(plan := first_plan(space))
            start = remainder(space, plan, rng.randrange(len(plan)))
            if start.steps:
                repaired = search(space, Style(Strides(plan=1), 2, 0), SECONDS, start)
                assert repaired is None or replay(task, repaired) < space.session.cutoff
                assert space.session.floor == 0
                failures += repaired is None
    assert failures


@pytest.fixture
def stopped_clock(monkeypatch):
    """A beam looks at the clock in every layer, and its first may have to be compiled."""
    monkeypatch.setattr(
        "aspland.solvers.search.satisficing.beam.time", SimpleNamespace(process_time=lambda: 0)
    )


def test_a_wide_beam_ends_at_the_optimum_and_a_narrow_one_proves_nothing(tasks, stopped_clock):
    misses = 0
    for task, best in tasks:
        space, _ = space_of(task, best)
        narrow = beam_search(space, Beam(1, 1, 1, preferred_only=True), 1)
        assert narrow is None or replay(task, narrow) >= best
        misses += narrow is None and best < math.inf
        # With a low cutoff, the slack is less than one unit.
        if best < 7:
            space.session.cutoff = best + 1
            assert replay(task, beam_search(space, Beam(10**6, 1, 1, False), 1)) == best
        assert space.session.floor == 0
    assert misses


def test_a_beam_takes_a_state_again_that_it_reaches_later_for_less(stopped_clock):
    task = line_with_a_dear_jump()
    leap = Action("(leap)", (0,), (2,), 3)
    space, _ = space_of(replace(task, actions=(*task.actions, leap)), 3)
    space.session.cutoff = 4
    assert beam_search(space, Beam(9, 1, 1, False), 1) == [0, 1, 2]


def test_a_narrowed_task_has_just_its_own_plans_and_proves_nothing(tasks):
    losses = 0
    for task, best in tasks:
        if 0 < best < math.inf:
            space, _ = space_of(task, best)
            plan = without_detours(space, first_plan(space))
            near = actions_near(space, plan, 0.2)
            assert near[plan].all()
            assert actions_near(space, plan, 1).all()
            near &= space.generator.random(len(near)) < 0.5
            near[plan] = True
            own = oracle.optimum(
                replace(task, actions=tuple(task.actions[a] for a in np.flatnonzero(near)))
            )
            part = space.narrowed(near)
            assert replay(task, best_nearby(part, plan, 20_000)) == own
            space.session.cutoff = own + 1
            assert replay(task, search(part, Style(Strides(plan=1), 2, 0), SECONDS)) == own
            space.session.cutoff = own
            assert search(part, Style(Strides(plan=1), 2, 0), SECONDS) is None
            assert space.session.floor == 0
            losses += own > best
    assert losses


def test_a_reordered_plan_is_a_plan(tasks):
    changes = 0
    for task, best in tasks:
        if best < math.inf:
            space, _ = space_of(task, best)
            other = reordered(task, plan := first_plan(space), space.generator)
            assert replay(task, other) == replay(task, plan)
            changes += other != plan
    assert changes


def test_a_search_that_fills_its_memory_proves_nothing():
    task, best = hard_task(100, "sas")
    space, _ = space_of(task, best, memory_limit=1)
    assert first_plan(space) is None
    assert space.session.floor == 0


def line_with_a_dear_jump():
    steps = [Action(f"(step {i})", (i,), (i + 1,), 1) for i in range(3)]
    return Task(
        names=tuple(f"(at {i})" for i in range(4)),
        variables=(Variable(0, 4),),
        init=(0,),
        goal=(3,),
        actions=(*steps, Action("(jump)", (1,), (3,), 9), Action("(back)", (1,), (0,), 1)),
    )


def test_landmarks_are_what_every_first_achiever_needs():
    task = line_with_a_dear_jump()
    landmarks = space_of(task, 3)[0].landmarks
    # The goal, either of the two places before it, and the start.
    assert (landmarks.of_fluent[1:5] - landmarks.of_fluent[:4]).tolist() == [1, 1, 1, 1]
    assert len(landmarks.holding) == 3


def test_it_shortens_the_plan_of_another_solver():
    task = line_with_a_dear_jump()
    space, _ = space_of(task, 3)
    assert without_detours(space, [0, 4, 0, 3]) == [0, 3]
    commands = [reports.Bounds(12, 0), reports.Incumbent([0, 4, 0, 3], 12)]
    link = CheckingLink("greedy", task, task, 3, commands)
    with pytest.raises(Stop):
        improvers.improve(improvers.find_first(Session(task, link)))
    assert link.state.lower == link.state.upper == 3


def test_an_axiom_may_need_a_later_one_of_its_layer():
    off, on, no_inner, inner, no_outer, outer = range(6)
    task = Task(
        names=("off", "on", "no inner", "inner", "no outer", "outer"),
        variables=(Variable(0, 2), Variable(2, 2, 0), Variable(4, 2, 0)),
        init=(off, no_inner, no_outer),
        goal=(outer,),
        actions=(Action("(switch)", (off,), (on,), 1),),
        axioms=(Rule((inner,), outer), Rule((on,), inner)),
    )
    assert first_plan(space_of(task, 1)[0]) == [0]
