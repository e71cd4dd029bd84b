"""Steps that must keep every transition, against the transitions of every state."""

import itertools
import random

import numpy as np
import oracle
from msgspec.structs import replace
from random_tasks import tangled_task

from aspland.solvers.preparing.simplifying import twins
from aspland.solvers.preparing.simplifying.folding import fold_effects
from aspland.solvers.preparing.simplifying.simplify import prune_unreachable
from aspland.solvers.preparing.simplifying.split import split_conditions
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Rule, Task, Variable


def transitions(task):
    states = map(frozenset, itertools.product(*(v.fluents for v in task.variables)))
    return {
        (state, action.name, oracle.step(task, state, action))
        for state in states
        for action in task.actions
        if state.issuperset(action.pre)
    }


def test_folding_and_splitting_keep_every_transition():
    for task in map(tangled_task, range(150)):
        folded, split = (step(arrays_of(task)).task() for step in (fold_effects, split_conditions))
        assert transitions(folded) == transitions(split) == transitions(task), task
        assert not split.opaque


def test_hashes_that_collide_drop_only_true_twins(monkeypatch):
    monkeypatch.setattr(twins, "_mix", lambda values: np.zeros(len(values), np.uint64))
    for seed in range(100):
        first, other = tangled_task(seed).actions[:2]
        rules = tuple(Rule((), rule.fluent) for rule in first.conditional)
        near = [
            replace(first, pre=other.pre),
            replace(first, effects=other.effects),
            replace(first, conditional=other.conditional),
            replace(first, conditional=rules),
            first,
        ]
        second = random.Random(seed).choice(near)
        task = replace(tangled_task(seed), actions=(first, second))
        assert len(twins.drop_twins(arrays_of(task)).costs) == len({first, second})


def test_a_derived_variable_that_always_holds_takes_its_negation_along():
    fixed, _, waiting, done, not_p, p, not_q, q = range(8)
    task = Task(
        names=tuple("abcdefgh"),
        variables=(Variable(0, 2), Variable(2, 2), Variable(4, 2, 0), Variable(6, 2, 1)),
        init=(fixed, waiting, not_p, not_q),
        goal=(done,),
        actions=(Action("(never)", (q,), (done,), 1), Action("(go)", (p,), (done,), 2)),
        axioms=(Rule((fixed,), p), Rule((not_p,), q)),
    )
    pruned, variables = prune_unreachable(arrays_of(task))
    assert variables.tolist() == [1]
    assert pruned.task().actions == (Action("(go)", (), (1,), 2),)
    assert not pruned.task().axioms
