import contextlib
import math

import numba
import pytest
from differential import CheckingLink
from random_tasks import KINDS, hard_task

from aspland.solvers.planners.greedy import interludes
from aspland.solvers.search.satisficing.plain import Opening
from aspland.solvers.session import Session, Stop


class PatientLink(CheckingLink):
    def pending(self):
        return []


def session_of(seed):
    task, best = hard_task(seed, KINDS[seed % len(KINDS)])
    link = PatientLink("greedy", task, task, best, [])
    return Session(task, link), link, best


def compile_two_functions():
    callee = numba.njit(lambda: 1)
    return numba.njit(lambda: callee() + 1)()


@pytest.mark.parametrize("seed", range(100, 106))
def test_an_opening_that_pauses_at_every_node_ends_at_the_optimum(seed):
    session, link, best = session_of(seed)
    opening, pauses = Opening(session), 0
    with contextlib.suppress(Stop):
        while not opening.run(0):
            pauses += 1
    assert pauses
    assert link.state.lower == link.state.upper == best


def test_the_opening_settles_a_task_while_numba_compiles(monkeypatch):
    monkeypatch.setattr(interludes, "_SEARCH_SHARE", math.inf)
    session, link, best = session_of(100)
    with pytest.raises(Stop), interludes.while_compiling(session, Opening(session)):
        compile_two_functions()
    assert link.state.lower == link.state.upper == best


def test_an_error_of_the_opening_keeps_its_kind():
    class Starved:
        def run(self, seconds):
            raise MemoryError

    with pytest.raises(MemoryError), interludes.while_compiling(session_of(100)[0], Starved()):
        compile_two_functions()


def test_with_a_plan_the_compiler_has_all_the_time():
    session, _, _ = session_of(100)
    session.cutoff = 10**6
    with interludes.while_compiling(session, opening=None):
        assert compile_two_functions() == 2
