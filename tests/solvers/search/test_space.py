import numpy as np
import oracle
from random_tasks import tangled_task, widened

from aspland.solvers.search.space import Space
from aspland.solvers.task.arrays import arrays_of


def test_successors_follow_the_last_effect_that_fires():
    for seed in range(60):
        task = widened(tangled_task(seed)) if seed % 4 == 0 else tangled_task(seed)
        arrays = arrays_of(task)
        space = Space(arrays)
        states = space.init
        for _ in range(3):
            _, parents, actions, successors = space.expand(states, np.ones(len(task.actions), bool))
            before, after = (
                list(map(frozenset, (space.layout.values(rows).T + arrays.firsts).tolist()))
                for rows in (states, successors)
            )
            assert dict(zip(zip(parents, actions, strict=True), after, strict=True)) == {
                (i, j): oracle.step(task, state, action)
                for i, state in enumerate(before)
                for j, action in enumerate(task.actions)
                if state.issuperset(action.pre)
            }
            states = np.concatenate([states, successors])
