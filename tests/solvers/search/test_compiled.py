"""Each kernel of the compiled search, against exhaustive search or its plain counterpart."""

import collections
import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracle
import pytest
from random_tasks import KINDS, any_task, hard_task, tangled_task, widened

from aspland.solvers.heuristics.partitioning.heuristic import GRAIN, Heuristic, Partitioning
from aspland.solvers.heuristics.projections.projector import EXACT_COST
from aspland.solvers.heuristics.regions import Landmark
from aspland.solvers.search import tuning
from aspland.solvers.search.compiled import table as tables
from aspland.solvers.search.compiled.lookups import Lookups
from aspland.solvers.search.compiled.planting import trees_of
from aspland.solvers.search.compiled.successors import SuccessorGenerator
from aspland.solvers.search.layout import Layout
from aspland.solvers.support.flat import NONE
from aspland.solvers.support.lists import Lists
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Task, Variable


def packed(layout, states):
    return layout.writes(Lists.of([sorted(state) for state in states]))[1]


def laid_out(task):
    arrays = arrays_of(task)
    return arrays, Layout(arrays, np.ones(len(task.variables), bool))


def wide_task(rng, actions=0):
    """Variables of every width over several words, and actions that only have preconditions."""
    sizes = rng.choices([1, 2, 2, 2, 3, 4, 7, 40, 300], k=rng.choice([3, 12, 40]))
    variables = [Variable(sum(sizes[:v]), size) for v, size in enumerate(sizes)]
    states = [[rng.choice(v.fluents) for v in variables] for _ in range(30)]
    needs = (rng.sample(rng.choice(states), rng.randint(0, 3)) for _ in range(actions))
    steps = tuple(Action("(a)", tuple(sorted(pre)), (), 1) for pre in needs)
    names = ("",) * sum(sizes)
    task = Task(names=names, variables=(*variables,), init=(*states[0],), goal=(), actions=steps)
    return task, states


@pytest.mark.parametrize("places", [1, tuning.PLACES_A_CHILD])
def test_trees_find_exactly_the_conditions_that_hold(monkeypatch, places):
    monkeypatch.setattr(tuning, "PLACES_A_CHILD", places)
    switches = fans = 0
    for seed in range(12):
        task, states = wide_task(random.Random(seed), actions=[0, 1, 40, 400][seed % 4])
        arrays, layout = laid_out(task)
        steps = SuccessorGenerator(arrays, layout).single_steps(packed(layout, states))
        expected = [
            (parent, number)
            for parent, state in enumerate(states)
            for number, action in enumerate(task.actions)
            if set(action.pre) <= set(state)
        ]
        assert sorted(zip(steps.parents, steps.actions, strict=True)) == expected
        trees = trees_of(arrays.pre, np.zeros(len(arrays.pre), np.intp), 1, arrays, layout)
        switches, fans = switches + len(trees.switches), fans + len(trees.fans)
    assert switches >= 15 and fans >= 15


def after_forced_steps(task, state, action):
    """Where an action leads and at what cost, or None for a dead end."""
    cost = 0
    for _ in range(tuning.LONGEST_CHAIN):
        state, cost = oracle.step(task, state, action), cost + action.cost
        following = [each for each in task.actions if state.issuperset(each.pre)]
        if state.issuperset(task.goal) or len(following) > 1:
            break
        if not following:
            return None
        action = following[0]
    return state, cost


def test_successors_take_the_forced_steps_and_drop_dead_ends(monkeypatch):
    monkeypatch.setattr(tuning, "LOOKS", 250)
    tally = collections.Counter()
    for seed in range(40):
        hard = hard_task(seed, KINDS[seed % 2])[0]
        for task in (
            widened(hard) if seed % 8 == 0 else hard,
            any_task(seed)[0],
            tangled_task(seed),
        ):
            if task.derived:
                continue
            (arrays, layout), states = laid_out(task), list(oracle.distances(task))
            allowed = np.arange(len(task.actions)) != seed % 7
            goals, found = SuccessorGenerator(arrays, layout).expand(
                packed(layout, states), np.full(len(states), 5), allowed, 1
            )
            assert goals.tolist() == [i for i, s in enumerate(states) if s.issuperset(task.goal)]
            expected = {}
            for parent, state in enumerate(states):
                for number, action in enumerate(task.actions):
                    if allowed[number] and state.issuperset(action.pre):
                        end = after_forced_steps(task, state, action)
                        tally["dead" if end is None else end[1] > action.cost] += 1
                        if end:
                            expected[parent, number] = 5 + end[1], packed(layout, [end[0]]).tolist()
            rows = zip(*found, strict=True)
            assert {(p, a): (c, [s.tolist()]) for p, a, c, s in rows} == expected
    assert tally["dead"] >= 20 and tally[True] >= 20


def random_partitioning(rng, task, unit, most):
    def entry():
        return math.inf if rng.random() < 0.02 else unit * rng.randint(-min(most, 9), most)

    small = [v for v, variable in enumerate(task.variables) if variable.size < 50]
    tables = {}
    for _ in range(rng.randint(0, 6) * bool(small)):
        pattern = tuple(sorted(set(rng.choices(small, k=2))))
        shape = [task.variables[v].size for v in pattern]
        tables[pattern] = np.reshape([entry() for _ in range(math.prod(shape))], shape).astype(
            float
        )
    outside = (
        {(v, rng.randrange(task.variables[v].size)) for v in rng.choices(small, k=rng.randrange(4))}
        for _ in range(rng.randint(0, 3) * bool(small))
    )
    prices = {Landmark((), (*sorted(pairs),)): unit * rng.randint(0, most) for pairs in outside}
    return Partitioning(tables, prices)


@pytest.mark.parametrize(("unit", "most"), [(1, 1), (1, 200), (GRAIN, 2**16), (1, 2**49)])
def test_lookups_give_what_the_partitionings_do(unit, most):
    kinds = collections.Counter()
    for seed in range(10):
        rng = random.Random(seed)
        task, states = wide_task(rng)
        arrays, layout = laid_out(task)
        for _ in range(30):  # Most states of a search are near the one before.
            near, other = list(states[-1]), rng.choice(states)
            variable = rng.randrange(len(near))
            near[variable] = other[variable]
            states.append(near)
        some = [
            random_partitioning(rng, task, unit, most) for _ in range(rng.choice([0, 1, 3, 20]))
        ]
        values = layout.values(words := packed(layout, states))
        best = np.max([np.zeros(len(states)), *(each.estimate(values) for each in some)], axis=0)
        expected = np.where(best < np.inf, np.minimum(np.ceil(best), EXACT_COST), np.inf)
        assert Lookups(Heuristic(some), arrays, layout)(words).tolist() == expected.tolist()
        kinds.update(np.sign(np.where(best < np.inf, best, -1)).tolist())
    assert kinds[-1] and kinds[0] and kinds[1] > 100


def test_threads_that_share_a_table_leave_each_state_once_at_its_least_cost():
    rng, table = np.random.default_rng(0), tables.CompiledTable(2)
    table.add_root(np.zeros((1, 2), np.uint64))
    batches = [
        (rng.integers(1, 200, (3000, 2)).astype(np.uint64), rng.integers(1, 50, 3000) << shift)
        for shift in [0] * 20 + [40] + [0] * 20
    ]

    def offer(batch):
        cheaper = table.cheaper(*batch)
        states, costs = (part[cheaper] for part in batch)
        return (table.enter(states, costs, np.zeros_like(costs), math.inf) != NONE).sum()

    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(offer, batches)) > table.size
    least = {(0, 0): 0}
    for states, costs in batches:
        for state, cost in zip(map(tuple, states.tolist()), costs.tolist(), strict=True):
            least[state] = min(cost, least.get(state, cost))
    stored = zip(table.states[: table.size].tolist(), table.cost.tolist(), strict=False)
    assert sorted((tuple(state), cost) for state, cost in stored) == sorted(least.items())
    assert not any(len(table.cheaper(*batch)) for batch in batches)


def test_states_that_share_a_hash_and_a_word_stay_apart():
    """Among so many, some pairs agree in all 31 bits of the hash."""
    states = np.column_stack([np.zeros(300_000, np.uint64), np.arange(300_000, dtype=np.uint64)])
    table, free = tables.CompiledTable(2), np.zeros(len(states), np.intp)
    assert table.enter(states, free, free, math.inf).tolist() == list(range(len(states)))


def test_a_growth_that_failed_halfway_is_finished_before_the_next_state_enters():
    table, free = tables.CompiledTable(1), np.zeros(100, np.intp)
    for array in table.states, table.cost:
        array.resize((1000, *array.shape[1:]), refcheck=False)
    table.enter(np.arange(100, dtype=np.uint64)[:, None], free, free, math.inf)
    assert min(len(table.parent), len(table.closed)) >= table.size == 100
