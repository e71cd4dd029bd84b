"""Holds the ranking against an enumeration of all sequences of names, length by length."""

import functools
import math
import random

import numpy as np
import oracle
import pytest
from msgspec.structs import replace
from random_tasks import KINDS, any_task, chain, hard_task, loose_task, tangled_task

from aspland.protocol.reports import Ranked, Ranking
from aspland.solvers.planners.ranking import explorer, outbox, solver
from aspland.solvers.planners.ranking.detours import Detours
from aspland.solvers.search import astar
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import HIDDEN, Action, Task, Variable

MAX_POLLS = 100_000
STEPWISE = {"blind_seconds": 0, "seconds": 0.001, "least_batch": 1}


class Impatient(Session):
    """Fails a ranking that does not end."""

    polls = 0

    def poll(self):
        self.polls += 1
        assert self.polls < MAX_POLLS


class Link:
    def __init__(self):
        self.batches = []

    def send(self, report):
        if isinstance(report, Ranked):
            assert not self.last
            self.batches.append(report)

    @property
    def last(self):
        return any(batch.last for batch in self.batches)

    @property
    def plans(self):
        return [(p.cost, tuple(p.steps)) for batch in self.batches for p in batch.plans]


def ranked(task, wanted, floor=0, known=None, link=None, **settings):
    session = Impatient(task, link := link or Link())
    solver.rank(session, replace(wanted, floor=floor, known=known), **settings)
    assert link.last
    return link.plans


class Readings:
    """A reading of some names is a state that they may lead to, with the least cost."""

    def __init__(self, task):
        self.task = task
        self.names = sorted({action.name for action in task.actions} - {HIDDEN})
        self.to_go = functools.cache(lambda state: oracle.optimum(task, state))
        self.step = functools.cache(functools.partial(oracle.step, task))
        self.start = self.with_hidden({oracle.start(task): 0})

    def apply(self, readings, name, into):
        for state, cost in readings.items():
            for action in self.task.actions:
                if action.name == name and state.issuperset(action.pre):
                    after = self.step(state, action)
                    into[after] = min(into.get(after, math.inf), cost + action.cost)
        return into

    def with_hidden(self, readings):
        while (more := self.apply(readings, HIDDEN, dict(readings))) != readings:
            readings = more
        return readings

    def after(self, readings, name):
        return self.with_hidden(self.apply(readings, name, {}))

    def cost(self, readings):
        costs = (cost for state, cost in readings.items() if state.issuperset(self.task.goal))
        return min(costs, default=math.inf)

    def plans(self, below):
        """Every plan that costs less, shortest first. There may be no end to them."""
        layer = {(): self.start}
        while layer:
            longer = {}
            for steps, readings in layer.items():
                if any(cost + self.to_go(state) < below for state, cost in readings.items()):
                    if self.cost(readings) < below:
                        yield self.cost(readings), steps
                    longer |= {(*steps, name): self.after(readings, name) for name in self.names}
            layer = longer


def check(task, wanted, floor, **settings):
    plans = ranked(task, wanted, floor, **settings)
    readings = Readings(task)
    identity = (lambda steps: tuple(sorted(steps))) if wanted.unordered else tuple
    listed = {identity(steps): cost for cost, steps in plans}
    costs = [cost for cost, _ in plans]
    assert len(listed) == len(plans) <= wanted.count
    assert costs == sorted(costs)
    beyond = math.inf if wanted.within is None else wanted.within + 1
    for cost, steps in plans:
        assert readings.cost(functools.reduce(readings.after, steps, readings.start)) == cost
        assert cost < beyond
    for cost, steps in readings.plans(costs[-1] if len(plans) == wanted.count else beyond):
        assert listed.get(identity(steps), math.inf) <= cost, f"{steps} is missing"
    return plans


def disguised(task, rng):
    """Some actions share a name or are hidden, and there may be one without effects."""
    actions = list(task.actions)
    if rng.random() < 0.2:
        actions.append(Action("(wait)", task.goal[:1], (), rng.choice([0, 1, 3])))
    if rng.random() < 0.6:
        names = [HIDDEN, "(x)", "(x)", "(y)"]
        actions = [replace(a, name=rng.choice([a.name, rng.choice(names)])) for a in actions]
    return replace(task, actions=tuple(actions))


FAMILIES = {
    "unfiltered": (lambda seed: any_task(seed)[0], 150),
    "hard": (lambda seed: hard_task(seed, KINDS[seed % 3])[0], 24),
    "tangled": (tangled_task, 30),
    "loose": (lambda seed: loose_task(seed)[0], 40),
}


def check_seed(family, seed):
    rng = random.Random(seed)
    task = disguised(FAMILIES[family][0](seed), rng)
    best = oracle.optimum(task)
    known = 0 if best == math.inf else best
    within = rng.choice([None, None, max(known - 1, 0), known, known + 1, known + 3])
    wanted = Ranking(rng.choice([1, 3, 8, 20]), within, rng.random() < 0.4)
    if wanted.unordered:
        wanted = replace(wanted, count=min(wanted.count, 6))  # The oracle tries every order.
    settings = rng.choice([{}, STEPWISE])
    if best < math.inf and rng.random() < 0.5:
        settings = settings | {"known": next(Readings(task).plans(best + 1))[1]}
    return check(task, wanted, rng.choice([0, known, known]), **settings)


@pytest.mark.parametrize("family", FAMILIES)
def test_ranking_agrees_with_exhaustive_enumeration(family):
    lists = [check_seed(family, seed) for seed in range(FAMILIES[family][1])]
    assert sum(len(plans) > 2 for plans in lists) >= 5


def switches(count, cost=1):
    """Each of some switches must be turned on, in any order."""
    return Task(
        names=tuple(f"(f{i})" for i in range(2 * count)),
        variables=tuple(Variable(2 * i, 2) for i in range(count)),
        init=tuple(range(0, 2 * count, 2)),
        goal=tuple(range(1, 2 * count, 2)),
        actions=tuple(Action(f"(on {i})", (2 * i,), (2 * i + 1,), cost) for i in range(count)),
    )


def with_actions(task, *actions):
    return replace(task, actions=(*task.actions, *actions))


def test_reorderings_are_not_walked_one_by_one():
    assert [cost for cost, _ in ranked(switches(9), Ranking(2, None, True))] == [9]


def test_plans_near_a_known_one_need_no_search_from_the_start(monkeypatch):
    monkeypatch.setattr(explorer.Explorer, "run", lambda self, seconds: None)
    task = switches(40)
    known = [action.name for action in task.actions]
    plans = ranked(task, Ranking(30, None, False), floor=40, known=known, **STEPWISE)
    assert len(set(plans)) == 30
    assert all(cost == 40 and sorted(steps) == sorted(known) for cost, steps in plans)


def test_a_known_plan_is_followed_through_its_hidden_steps():
    task = chain([1] * 6)
    names = [HIDDEN, "(x)", HIDDEN, HIDDEN, "(y)", HIDDEN]
    actions = tuple(replace(a, name=name) for a, name in zip(task.actions, names, strict=True))
    for steps, arrives in (["(x)", "(y)"], True), (["(y)", "(x)"], False):
        search = explorer.Explorer(arrays_of(task), 6, lambda: None, 1)
        Detours(search, actions, 6).follow(steps)
        assert (search.graph() is not None) == arrives


def test_an_estimate_that_opens_states_again_lists_each_plan_at_its_cost(monkeypatch):
    """The direct way to the middle is expanded first, as the estimate hides the cheaper one."""
    task = with_actions(chain([1, 1, 9]), Action("(jump)", (0,), (2,), 5))
    estimates = np.array([0.0, 10, 0, 0])
    monkeypatch.setattr(astar, "Heuristic", lambda _: lambda values: estimates[values[0]])
    plans = ranked(task, Ranking(5, 12, False), blind_seconds=10, least_batch=1)
    assert plans == [(11, ("(go 0)", "(go 1)", "(go 2)"))]


def test_free_cycles_give_the_shortest_plans_first():
    task = with_actions(chain([0, 0]), Action("(a wait)", (), (), 0))
    plans = ranked(task, Ranking(11, None, False), blind_seconds=10)
    assert [len(steps) for _, steps in plans] == [2] + [3] * 3 + [4] * 6 + [5]


def test_totals_are_exact_and_no_list_is_complete_beyond_them():
    task = with_actions(chain([2**61 + 1]), Action("(wait)", (1,), (), 2**60 - 1))
    costs = [2**61 + 1, 2**61 + 2**60, 2**62 - 1]
    assert [cost for cost, _ in ranked(task, Ranking(9, 2**62 - 1, False))] == costs
    for task_, expected in (task, costs), (chain([2**61] * 5), []):
        link = Link()
        with pytest.raises(Stop, match=r"2\^62"):
            ranked(task_, Ranking(9, None, False), link=link)
        assert [cost for cost, _ in link.plans] == expected and not link.last


def test_the_steps_are_capped_and_the_plans_before_are_kept(monkeypatch):
    monkeypatch.setattr(outbox, "MAX_STEPS", 10)
    link = Link()
    with pytest.raises(Stop, match="more than 10 steps"):
        ranked(switches(3), Ranking(6, None, False), link=link)
    assert len(link.plans) == 3 and not link.last


@pytest.mark.parametrize("module", [explorer, solver])
def test_full_memory_leaves_the_list_incomplete(module, monkeypatch):
    monkeypatch.setattr(module, "room", lambda limit, held: 5000)
    link = Link()
    with pytest.raises(Stop, match="memory"):
        ranked(switches(4), Ranking(24, None, False), link=link)
    assert len(link.plans) < 24 and not link.last
