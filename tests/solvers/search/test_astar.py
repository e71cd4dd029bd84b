"""The pruning rules and the frugal search against exhaustive search, on tasks that use them."""

import collections
import contextlib
import itertools
import math
from importlib.util import find_spec
from types import SimpleNamespace

import differential
import numpy as np
import oracle
import pytest
from msgspec.structs import replace
from random_tasks import KINDS, any_task, chain, hard_task, widened
from symmetric_tasks import symmetric_task

from aspland.solvers.analysis.symmetries import generators, with_conjugates
from aspland.solvers.heuristics.partitioning.heuristic import Heuristic
from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.planners.astar import proof as proofs
from aspland.solvers.planners.astar.proof import Proof
from aspland.solvers.search import tuning
from aspland.solvers.search.compiled.astar import CompiledAStar
from aspland.solvers.search.compiled.orbits import Representatives
from aspland.solvers.search.dives import Dives
from aspland.solvers.search.orbits import OrbitFinder, Orbits
from aspland.solvers.session import Session, Stop
from aspland.solvers.support.lists import Lists
from aspland.solvers.support.threads import Team
from aspland.solvers.task.model import Action

needs_bliss = pytest.mark.skipif(not find_spec("bliss_bind"), reason="bliss-bind is not installed")


@pytest.fixture(params=["plain", "compiled"])
def new_proof(request, monkeypatch):
    """The compiled search has three threads, which take even single states."""
    monkeypatch.setattr(tuning, "LEAST_PART", 1)

    def make(session):
        if request.param == "plain":
            return Proof(session, 1)
        proof, team = Proof(session, 3), Team(SimpleNamespace(cores=3, want_cores=lambda _: None))
        team.gather()
        proof.continue_with(CompiledAStar(proof.search.task, proof, 3, team))
        return proof

    return make


def started(proof, frugal=False, refined=False):
    """A search that uses whatever symmetries there are from the start."""
    session, astar = proof._session, proof.search
    astar.frugal = frugal
    if refined:
        for heuristic in Refiner(session.task, astar.task, session.poll).stages(
            astar.samples(), 0.002
        ):
            astar.adopt(heuristic)
    if symmetries := with_conjugates(generators(astar.task, 10), 5):
        astar.restart(Orbits(astar.task, astar.space.layout, symmetries))
    return proof


def session_for(task, best, commands=()):
    link = differential.CheckingLink("astar", task, task, best, commands)
    return Session(task, link), link


@needs_bliss
def test_orbit_search_agrees_with_exhaustive_search(new_proof, monkeypatch):
    tally = collections.Counter()

    def solve(session):
        proof = started(new_proof(session), frugal=seed % 3 == 0, refined=seed % 4 == 0)
        if proof.search.orbits:
            tally["symmetric"] += 1
            tally["adl"] += bool(session.task.axioms)
        assert proof.run(math.inf)

    monkeypatch.setitem(differential.VARIANTS, "astar", [solve])
    for seed in range(36):
        task, best = symmetric_task(seed)
        for case in (widened(task) if seed % 10 == 0 else task, best), any_task(seed):
            assert differential.check_task(*case, seed, ["astar"]) == [("astar", True)]
    assert tally["symmetric"] >= 18 and tally["adl"] >= 3


@needs_bliss
def test_orbit_search_keeps_the_images_of_the_actions_that_are_not_ruled_out(new_proof):
    pruned = 0
    for seed in range(30):
        task, best = symmetric_task(seed)
        if best == math.inf:
            continue
        ruled_out = []
        for action in range(len(task.actions))[:: 1 if seed % 2 else -1]:
            if oracle.optimum(differential.without(task, [*ruled_out, action])) == best:
                ruled_out.append(action)
        session, _ = session_for(task, best)
        session.ruled_out.update(ruled_out)
        proof = started(new_proof(session))
        pruned += bool(proof.search.orbits and ruled_out)
        with contextlib.suppress(Stop):
            proof.run(math.inf)
        assert session.floor == session.cutoff == best
    assert pruned >= 10


@needs_bliss
def test_both_searches_choose_the_same_representatives():
    """Plans are mapped back by the plain one."""
    moved = 0
    for seed in range(12):
        task = symmetric_task(seed)[0]
        search = Proof(session_for(widened(task) if seed % 2 else task, 0)[0], 1).search
        arrays, layout = search.task, search.space.layout
        if symmetries := with_conjugates(generators(arrays, 10), 5):
            values = np.random.default_rng(seed).integers(
                arrays.sizes, size=(150, len(arrays.sizes))
            )
            states = layout.writes(Lists.of((arrays.firsts + values).tolist()))[1]
            orbits = Orbits(arrays, layout, symmetries)
            found = Representatives(orbits, arrays, layout)(states)
            assert (found == orbits.representatives(states)).all()
            moved += (found != states).any()
    assert moved >= 5


@needs_bliss
def test_orbits_are_taken_only_if_they_leave_few_states():
    verdicts = collections.Counter()
    for seed in range(30):
        task, best = symmetric_task(seed)
        proof = Proof(session_for(task, best)[0], 1)
        assert not OrbitFinder(proof.search.task, proof.search.space.layout).worthwhile(
            proof.search.first_states, 10
        )
        with contextlib.suppress(Stop):
            proof.run(math.inf)
        finder = OrbitFinder(proof.search.task, proof.search.space.layout)
        verdicts[finder.worthwhile(proof.search.first_states, 10) is not None] += 1
    assert verdicts[True] >= 5 and verdicts[False] >= 5


def test_a_search_that_fills_its_memory_starts_afresh(new_proof, monkeypatch):
    fresh_starts = 0

    def solve(session):
        nonlocal fresh_starts
        rooms = itertools.chain([0], itertools.repeat(math.inf))
        monkeypatch.setattr(proofs, "room", lambda *_: next(rooms))
        proof = started(new_proof(session), refined=seed % 2 == 0)
        while not proof.run(math.inf):
            fresh_starts += 1
            assert proof.samples().shape[0] == len(session.task.variables)

    monkeypatch.setitem(differential.VARIANTS, "astar", [solve])
    for seed in range(40):
        case = hard_task(seed, KINDS[seed % len(KINDS)])
        assert differential.check_task(*case, seed, ["astar"]) == [("astar", True)]
    assert fresh_starts >= 20


def test_a_search_that_dives_agrees_with_exhaustive_search(new_proof, monkeypatch):
    turns, followed = itertools.cycle([True, True, False]), []
    follow = Dives.follow
    monkeypatch.setattr(Dives, "due", property(lambda _: next(turns)))
    monkeypatch.setattr(Dives, "follow", lambda d, s, a: (followed.extend(s), follow(d, s, a)))

    def solve(session):
        assert started(new_proof(session), frugal=seed % 3 == 0, refined=seed % 2 == 0).run(
            math.inf
        )

    monkeypatch.setitem(differential.VARIANTS, "astar", [solve])
    for seed in range(24):
        for case in hard_task(seed, KINDS[seed % len(KINDS)]), any_task(seed):
            assert differential.check_task(*case, seed, ["astar"]) == [("astar", True)]
    assert len(followed) >= 30


def test_the_states_make_way_for_the_heuristic_only_if_memory_is_short():
    session, _ = session_for(chain([1, 1, 1]), 3)
    proof = Proof(session, 1)
    proof.search.table.numbers(
        proof.search.space.expand(proof.search.space.init, np.ones(3, bool))[3]
    )
    proof.leave_room()
    assert len(proof.search.first_states(9)) == 2
    session.memory_limit = 1
    proof.leave_room()
    assert len(proof.search.first_states(9)) == 1


def test_fresh_starts_that_show_nothing_end_as_out_of_memory():
    session, _ = session_for(chain([1, 1, 1]), 3)
    session.memory_limit = 1
    proof = Proof(session, 1)
    assert not proof.run(math.inf) and not proof.run(math.inf)
    with pytest.raises(MemoryError):
        proof.run(math.inf)


@pytest.mark.parametrize("first", [2**31 - 3, 2**31 - 2, 2**31 - 1, 2**32])
def test_costs_outgrow_32_bits(new_proof, first):
    session, _ = session_for(chain([first, 1, 1]), first + 2)
    with contextlib.suppress(Stop):
        new_proof(session).run(math.inf)
    assert session.floor == session.cutoff == first + 2


def test_a_heuristic_that_comes_in_mid_search_loses_no_plan(new_proof, monkeypatch):
    gains = []

    def solve(session):
        proof = started(new_proof(session), frugal=seed % 3 == 0)
        refiner = Refiner(session.task, proof.search.task, session.poll)
        for _ in range(2):
            if proof.search.queue:
                proof.search.expand_best()
        if proof.search.queue:
            gains.extend(map(proof.adopt, refiner.stages(proof.samples(), 0.002)))
        assert proof.run(math.inf)

    monkeypatch.setitem(differential.VARIANTS, "astar", [solve])
    for seed in range(40):
        case = hard_task(seed, KINDS[seed % len(KINDS)])
        assert differential.check_task(*case, seed, ["astar"]) == [("astar", True)]
    assert min(gains) >= 1 and sum(gain > 1 for gain in gains) >= 5


def test_a_plan_takes_the_cheap_forced_steps_beside_a_dear_single_one(new_proof):
    task = chain([1, 1, 1])
    leap = Action("(leap)", task.actions[0].pre, task.actions[-1].effects, 4)
    session, _ = session_for(replace(task, actions=(*task.actions, leap)), 3)
    with contextlib.suppress(Stop):
        new_proof(session).run(math.inf)
    assert session.incumbent == [0, 1, 2] and session.floor == 3


def test_a_heuristic_may_come_when_a_fresh_start_has_left_nothing_open(new_proof):
    session, _ = session_for(chain([1, 1, 1]), 3)
    proof = new_proof(session)
    session.cutoff = 0
    proof.search.restart(None)
    assert proof.adopt(Heuristic([])) == 1 and proof.run(math.inf)
