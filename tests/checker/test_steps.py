"""Each step of the check, against the whole state space of tasks that are hard for their size."""

import itertools
import math
import random
from collections import defaultdict

import numpy as np
import pytest
from random_tasks import KINDS, any_task, hard_task, tangled_task
from symmetric_tasks import symmetric_task

from aspland.checker.arrays import Arrays
from aspland.checker.certificate import Certificate, Partitioning
from aspland.checker.estimates import Estimates
from aspland.checker.mutexes import without_mutexes
from aspland.checker.reading.load import load
from aspland.checker.relevance import relevant_part
from aspland.checker.search import Search
from aspland.checker.successors import expand
from aspland.checker.symmetries import Symmetries
from aspland.checker.task import Action, Rule, Task
from aspland.checker.verdicts import Clock, NotProved
from aspland.solvers.formats.sas.writer import write_sas

BLANK = Certificate(None, None, [], [], 0, [], [], 1, [], [])


class Space:
    """All reachable states, the steps between them, and the least cost from each to a goal."""

    def __init__(self, task):
        self.task, self.states, self.steps = task, [task.start()], []
        seen = set(self.states)
        for state in self.states:
            for action in task.actions:
                if task.holds(state, action.pre):
                    self.steps.append((state, action, after := task.successor(state, action)))
                    if after not in seen:
                        seen.add(after)
                        self.states.append(after)
        self.to_go = {s: 0 if task.holds(s, task.goal) else math.inf for s in self.states}
        before = None
        while self.to_go != before:
            before = dict(self.to_go)
            for state, action, after in reversed(self.steps):
                self.to_go[state] = min(self.to_go[state], action.cost + self.to_go[after])
        self.optimum = self.to_go[self.states[0]]
        self.in_plans = [state for state in self.states if self.to_go[state] < math.inf]

    def rows(self, arrays, states):
        task = self.task
        basic = [
            [task.init[v] if v in task.derived else f for v, f in enumerate(s)] for s in states
        ]
        fluents = np.array([[*state, arrays.always] for state in basic], int)
        return arrays.value_of[fluents.reshape(len(states), len(task.sizes) + 1)]


@pytest.fixture(scope="module")
def spaces():
    tasks = [hard_task(seed, KINDS[seed % len(KINDS)])[0] for seed in range(36)]
    tasks += [any_task(seed)[0] for seed in range(120)] + list(map(tangled_task, range(20)))
    return [Space(load([("task.sas", write_sas(task))], [], Clock())) for task in tasks]


def test_the_relevant_part_has_the_same_optimum(spaces):
    smaller = 0
    for space in spaces:
        part = relevant_part(space.task)
        assert Space(part).optimum == space.optimum
        smaller += len(part.actions) < len(space.task.actions)
    assert smaller >= 20


def test_what_keeps_a_rule_from_firing_is_relevant():
    armed, safe, undone, done, whole, broken = range(6)
    disarm = Action("(disarm)", (), (safe,), (), 1)
    work = Action("(work)", (), (done,), (Rule((armed,), broken),), 1)
    task = Task(
        [2, 2, 2], frozenset(), (armed, undone, whole), (done, whole), [disarm, work], [], 1
    )
    assert Space(relevant_part(task)).optimum == 2


def test_no_plan_has_a_mutex_or_a_dropped_action(spaces):
    dropped = backward = 0
    for space in spaces:
        task, mutexes = without_mutexes(space.task, 6, Clock())
        for state in space.in_plans:
            assert not any(mutexes[f] >> g & 1 for f, g in itertools.product(state, repeat=2))
        used = {action for _, action, after in space.steps if space.to_go[after] < math.inf}
        assert used <= set(task.actions)
        dropped += len(task.actions) < len(space.task.actions)
        backward += mutexes != without_mutexes(space.task, 1, Clock())[1]
    assert dropped >= 20 and backward >= 20


def test_batches_have_the_successors_that_single_states_do(spaces):
    for space in spaces:
        arrays, task = Arrays(space.task), space.task
        goals, parents, actions, children = expand(arrays, space.rows(arrays, space.states))
        assert {space.states[i] for i in goals} == {
            s for s in space.states if task.holds(s, task.goal)
        }
        steps = [(space.states[p], task.actions[a]) for p, a in zip(parents, actions, strict=True)]
        assert sorted(steps) == sorted((state, action) for state, action, _ in space.steps)
        assert (children == space.rows(arrays, [task.successor(*step) for step in steps])).all()


def forged(space, rng):
    """Small random tables and prices, of which some happen to be within the costs."""
    task = space.task
    basic = sorted(set(range(len(task.sizes))) - task.derived)
    fluents = [fluent for variable in basic for fluent in task.values(variable)]
    patterns = [sorted(rng.sample(basic, rng.randint(1, min(3, len(basic))))) for _ in range(2)]
    tables = []
    for number, pattern in enumerate(patterns[: rng.randrange(3)]):
        size, scale = math.prod(task.sizes[v] for v in pattern), rng.choice([1, 1, 5, 10**7])
        odds = [1, rng.choice([1, 10]), 2]
        tables.append((number, rng.choices([-scale, 0, scale], odds, k=size)))
    regions = [
        rng.sample(fluents, rng.randint(0, min(3, len(fluents)))) for _ in range(rng.randrange(3))
    ]
    prices = [(number, rng.choice([1, 2, 10**7])) for number in range(len(regions))]
    partitionings = [Partitioning(tables, prices)]
    denominator = rng.choice([1, 1, 2])
    return BLANK._replace(
        patterns=patterns, regions=regions, partitionings=partitionings, denominator=denominator
    )


def test_forged_estimates_that_pass_are_never_too_high(spaces):
    rng, informed, refused = random.Random(0), 0, defaultdict(int)
    for space in (s for s in spaces if s.in_plans and len(s.task.derived) < len(s.task.sizes)):
        task, mutexes = without_mutexes(space.task, rng.choice([0, 6]), Clock())
        arrays = Arrays(task)
        states, truth = space.rows(arrays, space.in_plans), [*map(space.to_go.get, space.in_plans)]
        for _ in range(25):
            try:
                estimates = Estimates(arrays, mutexes, forged(space, rng), Clock())(states)
            except NotProved as failure:
                refused[failure.step] += 1
            else:
                assert (estimates <= truth).all(), space.task
                informed += estimates.any()
    assert informed >= 30 and min(refused[step] for step in ("tables", "regions", "costs")) >= 30


def search(task, bound, permutations=()):
    arrays = Arrays(task)
    estimates = Estimates(arrays, [], BLANK, Clock())
    Search(arrays, bound, estimates, Symmetries(arrays, list(permutations), Clock())).run(Clock())


def test_the_search_passes_at_the_optimum_and_fails_above_it(spaces):
    for space in spaces:
        search(space.task, min(space.optimum, 10**12))
        if space.optimum < math.inf:
            with pytest.raises(NotProved, match="a plan below the bound"):
                search(space.task, space.optimum + 1)


def test_the_search_visits_a_state_again_for_less():
    moves = [(0, 2, 5), (0, 1, 1), (1, 2, 1), (2, 3, 1)]
    actions = [Action("(go)", (a,), (b,), (), cost) for a, b, cost in moves]
    with pytest.raises(NotProved):
        search(Task([4], frozenset(), (0,), (3,), actions, [], 1), 6)


def test_symmetries_that_pass_lose_no_plan():
    rng, passed = random.Random(0), 0
    for seed in range(40):
        space = Space(load([("task.sas", write_sas(symmetric_task(seed)[0]))], [], Clock()))
        task = space.task
        for one, other in itertools.combinations(range(len(task.sizes)), 2):
            images = list(range(task.firsts[-1]))
            for width in range(rng.randint(1, min(3, len(task.sizes) - other))):
                for f, g in zip(task.values(one + width), task.values(other + width), strict=False):
                    images[f], images[g] = images[g], images[f]
            try:
                symmetries = Symmetries(arrays := Arrays(task), [images], Clock())
            except NotProved:
                continue
            passed += 1
            rows = space.rows(arrays, space.states)
            to_go = dict(zip(map(bytes, rows), map(space.to_go.get, space.states), strict=True))
            symmetries.reduce(rows)
            assert [to_go[bytes(row)] for row in rows] == list(map(space.to_go.get, space.states))
    assert passed >= 5


def switches(first=(1,), init=(0, 2), goal=(1, 3), cost=1, rules=((), ())):
    """Two switches that are alike, unless an argument tells them apart."""
    actions = [Action("(a)", (), first, rules[0], cost), Action("(b)", (), (3,), rules[1], 1)]
    return Task([2, 2, 2], frozenset(), (*init, 4), goal, actions, [], 1)


ON, OFF = Rule((), 5), Rule((), 4)


@pytest.mark.parametrize(
    ("task", "images"),
    [
        (switches(cost=2), [2, 3, 0, 1, 4, 5]),
        (switches(first=(0,)), [2, 3, 0, 1, 4, 5]),
        (switches(init=(0, 3)), [2, 3, 0, 1, 4, 5]),
        (switches(goal=(1,)), [2, 3, 0, 1, 4, 5]),
        (switches(rules=((ON, OFF), (OFF, ON))), [2, 3, 0, 1, 4, 5]),
        (switches(), [0, 3, 2, 1, 4, 5]),
        (switches(), [2, 3, 0, 1, 4, 4]),
        (switches(), [2, 3, 0, 1]),
    ],
)
def test_a_false_symmetry_is_refused(task, images):
    search(switches(), 2, [[2, 3, 0, 1, 4, 5]])
    with pytest.raises(NotProved, match="symmetries"):
        search(task, 1, [images])
