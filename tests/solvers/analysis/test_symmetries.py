import numpy as np
import oracle
import pytest
from random_tasks import any_task
from symmetric_tasks import symmetric_task

from aspland.solvers.analysis.symmetries import generators, with_conjugates
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Rule, Task, Variable

pytest.importorskip("bliss_bind")


def check(task, symmetry):
    def image(state):
        return frozenset(symmetry.fluents[list(state)].tolist())

    assert image(task.init) == set(task.init) and set(image(task.goal)) == set(task.goal)
    assert sorted(symmetry.actions) == list(range(len(task.actions)))
    for state in list(oracle.distances(task))[:8]:
        for action, other in zip(task.actions, symmetry.actions, strict=True):
            twin = task.actions[other]
            assert twin.cost == action.cost
            assert state.issuperset(action.pre) == image(state).issuperset(twin.pre)
            assert image(oracle.step(task, state, action)) == oracle.step(task, image(state), twin)


def test_symmetries_map_the_state_space_onto_itself():
    found = 0
    for seed in range(40):
        for task, _ in symmetric_task(seed), any_task(seed):
            symmetries = with_conjugates(generators(arrays_of(task), 10), 5)
            found += bool(symmetries)
            for symmetry in symmetries:
                check(task, symmetry)
    assert found >= 25


def switches(count, actions):
    return Task(
        names=tuple(f"(f{i})" for i in range(2 * count)),
        variables=tuple(Variable(2 * i, 2) for i in range(count)),
        init=tuple(range(0, 2 * count, 2)),
        goal=(),
        actions=tuple(actions),
    )


def test_the_order_of_clashing_effects_counts():
    def count(second):
        rules = (Rule((), 0), Rule((), 1)), second
        task = switches(2, [Action(f"(a{i})", (), (), 1, r) for i, r in enumerate(rules)])
        return len(generators(arrays_of(task), 10))

    assert count((Rule((), 2), Rule((), 3))) == 1
    assert count((Rule((), 3), Rule((), 2))) == 0


def test_conjugates_swap_any_two_and_time_cuts_the_search_short():
    task = arrays_of(switches(5, [Action(f"(a{i})", (), (2 * i + 1,), 1) for i in range(5)]))
    swaps = with_conjugates(generators(task, 10), 100)
    assert len({tuple(np.flatnonzero(s.actions != np.arange(5))) for s in swaps}) == 10
    assert len(generators(task, -1)) == 1
