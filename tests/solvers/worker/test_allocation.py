import pytest
from samples import PIGEONS, lp

import aspland
from aspland.solvers import registry
from aspland.solvers.worker.allocation import allocate

SOLVERS = registry.resolve(["default"])
WEIGHTS = {name: solver.weight for name, solver in SOLVERS.items()}
GIGABYTE = 1 << 30


def test_thirty_two_cores_are_all_used_within_one_memory_limit():
    entrants = allocate(SOLVERS, WEIGHTS, 32, 16 * GIGABYTE)
    assert len({e.name for e in entrants}) == len({(e.solver, e.copy) for e in entrants})
    assert sum(SOLVERS[e.solver].threads for e in entrants) == 32
    assert {e.solver for e in entrants if e.copy} == {n for n, s in SOLVERS.items() if s.varies}
    hungry = [e for e in entrants if SOLVERS[e.solver].appetite]
    assert 8 * GIGABYTE < sum(e.memory for e in hungry) < 16 * GIGABYTE
    assert max(hungry, key=lambda e: e.memory).name == "astar"


@pytest.mark.parametrize(("cores", "memory"), [(1, 16), (2, 16), (16, 16), (32, 1)])
def test_no_copy_without_a_spare_core_and_memory_for_it(cores, memory):
    entrants = allocate(SOLVERS, WEIGHTS, cores, memory * GIGABYTE)
    assert [entrant.name for entrant in entrants] == list(SOLVERS)


def test_a_solver_alone_gets_all_the_memory():
    for name in ("astar", "layered"):
        (entrant,) = allocate({name: SOLVERS[name]}, WEIGHTS, 1, GIGABYTE)
        assert entrant.memory == GIGABYTE


def test_copies_run_as_processes_of_their_own_unless_solvers_are_named():
    started = set()

    class Seen(Exception):
        pass

    def until_a_copy_starts(event):
        if event.data.kind == "progress" and event.data.phase == "started":
            started.add(event.data.solver)
            if event.data.solver == "greedy#2":
                raise Seen

    larger = lp(
        PIGEONS.replace("16", "41").replace("15", "40")
        + "pre(put(P,H),home(P-1)) :- action(put(P,H)), P > 1."
    )
    with pytest.raises(Seen):
        aspland.solve(larger, cores=17, on_event=until_a_copy_starts)
    assert "astar" in started and not registry.fills_cores(["astar", "two-threaded"])
