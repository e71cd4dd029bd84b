import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import oracle
import pytest
from msgspec.structs import replace
from random_tasks import KINDS, hard_task

from aspland.solvers.analysis import mutexes
from aspland.solvers.preparing.simplifying.simplify import Unsolvable, simplify
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Task, Variable


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_stays_wherever_the_deadline_falls(seed, monkeypatch):
    task, best = hard_task(seed, KINDS[seed % len(KINDS)])
    for looks in range(30):
        clock = itertools.chain([0] * looks, itertools.repeat(math.inf))
        monkeypatch.setattr(mutexes, "time", SimpleNamespace(process_time=clock.__next__))
        try:
            assert oracle.optimum(simplify(arrays_of(task))) == best
        except Unsolvable:
            assert best == math.inf


def wide_task(seed):
    """Its fluents fill several words, and its goal is where a random walk ends."""
    rng = random.Random(seed)
    variables = []
    for size in rng.sample([2, 2, 3, 5, 40, 70], 6):
        variables.append(Variable(sum(v.size for v in variables), size))
    state = init = tuple(rng.choice(v.fluents) for v in variables)
    actions, walk = [], [init]
    for i in range(40):
        targets = sorted(rng.sample(range(6), rng.randint(1, 3)))
        pre = tuple(f for v, f in enumerate(state) if rng.random() < 0.4 + 0.5 * (v in targets))
        after = {v: rng.choice(variables[v].fluents) for v in targets}
        actions.append(Action(f"(a{i})", pre, tuple(after.values()), 1))
        walk.append(state := tuple(after.get(v, f) for v, f in enumerate(state)))
    rng.shuffle(actions)
    names = tuple(map(str, range(sum(v.size for v in variables))))
    task = Task(names=names, variables=tuple(variables), init=init, goal=(), actions=tuple(actions))
    return replace(task, goal=state), walk


def reachable_pairs(task):
    """h² by its definition."""
    pairs, count = set(itertools.product(task.init, repeat=2)), 0
    while count != (count := len(pairs)):
        for action in task.actions:
            if pairs.issuperset(itertools.product(action.pre, repeat=2)):
                written = {task.variable_of[f] for f in action.effects}
                beside = [
                    f
                    for f, variable in enumerate(task.variable_of)
                    if variable not in written and all((f, g) in pairs for g in (f, *action.pre))
                ]
                pairs.update(itertools.product(action.effects, [*action.effects, *beside]))
                pairs.update(itertools.product(beside, action.effects))
    return pairs


@pytest.mark.parametrize("batch_words", [2, 16, 1000])
def test_pairs_across_words_and_batches_are_as_strong_as_h2_and_spare_a_plan(
    batch_words, monkeypatch
):
    monkeypatch.setattr(mutexes, "_BATCH_WORDS", batch_words)
    for task, walk in map(wide_task, range(batch_words, batch_words + 3)):
        pairs = mutexes.PairAnalysis(arrays_of(task), math.inf)
        pairs.narrow(backward=False)
        found = np.argwhere(pairs.compatible(np.arange(len(task.names))))
        assert set(map(tuple, found.tolist())) <= reachable_pairs(task)
        pairs.narrow(backward=True)
        assert pairs.actions.all()
        assert all(pairs.compatible(np.array(state)).all() for state in walk)
