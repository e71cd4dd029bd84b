import contextlib
import math
from functools import partial

import numba
import pytest
from differential import CheckingLink
from random_tasks import KINDS, hard_task

from aspland.solvers.planners.greedy import solver, tuning
from aspland.solvers.search.satisficing.plain import PlainSearch
from aspland.solvers.session import Session, Stop
from aspland.solvers.support.compiler import between_compilations


class PatientLink(CheckingLink):
    def pending(self):
        return []


def session_of(seed):
    task, best = hard_task(seed, KINDS[seed % len(KINDS)])
    link = PatientLink("greedy", task, task, best, [])
    return Session(task, link), link, best


def while_compiling(session, plain):
    return between_compilations(partial(solver.search_meanwhile, session, plain))


def compile_two_functions():
    callee = numba.njit(lambda: 1)
    return numba.njit(lambda: callee() + 1)()


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_plain_search_that_pauses_at_every_node_ends_at_the_optimum(seed):
    session, link, best = session_of(seed)
    plain, pauses = PlainSearch(session), 0
    with contextlib.suppress(Stop):
        while not plain.run(0):
            pauses += 1
    assert pauses
    assert link.state.lower == link.state.upper == best


def test_the_plain_search_settles_a_task_while_numba_compiles(monkeypatch):
    monkeypatch.setattr(tuning, "PLAIN_SHARE", math.inf)
    session, link, best = session_of(100)
    with pytest.raises(Stop), while_compiling(session, PlainSearch(session)):
        compile_two_functions()
    assert link.state.lower == link.state.upper == best


def test_an_error_of_the_plain_search_keeps_its_kind():
    class Starved:
        def run(self, seconds):
            raise MemoryError

    with pytest.raises(MemoryError), while_compiling(session_of(100)[0], Starved()):
        compile_two_functions()


def test_with_a_plan_the_compiler_has_all_the_time():
    session, _, _ = session_of(100)
    session.cutoff = 10**6
    with while_compiling(session, plain=None):
        assert compile_two_functions() == 2


def test_a_plain_search_finds_what_lies_just_below_a_cutoff():
    for seed in range(100, 112):
        session, link, best = session_of(seed)
        session.cutoff = best + 1
        with contextlib.suppress(Stop):
            PlainSearch(session).run()
        assert link.state.lower == link.state.upper == best
