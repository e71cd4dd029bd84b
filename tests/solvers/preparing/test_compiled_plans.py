"""Each plan of the user's is one compiled plan at its cost, and nothing else is one."""

import random

import lamps

from aspland import InputFile
from aspland.protocol.reports import PlanFound
from aspland.solvers.formats.reading import read
from aspland.solvers.preparing.compiling import preconditions, stages
from aspland.solvers.preparing.compiling.classical import classical
from aspland.solvers.preparing.load import grounded
from aspland.solvers.preparing.simplifying.simplify import Unsolvable
from aspland.solvers.session import Session
from aspland.solvers.task.model import HIDDEN
from aspland.solvers.task.replay import holds, initial_state, successor

BATCH = 30
WALKS = 20


class Recorder(list):
    send = list.append


def ignore(_):
    pass


def compiled(world):
    """None if grounding shows that there is no plan."""
    files = list(map(InputFile, ("d.pddl", "p.pddl"), world.texts()))
    try:
        return grounded(classical(read(files, ignore)), ignore, ignore, simplify=False)
    except Unsolvable:
        return None


def readings(task, steps):
    """The plans that show as these steps. Copies with one outcome count once."""
    by_name = {}
    for index, action in enumerate(task.actions):
        by_name.setdefault(action.name, []).append(index)
    found, pending = [], [(initial_state(task), 0, [])]
    while pending:
        state, done, plan = pending.pop()
        if done == len(steps) and holds(task, state, task.goal):
            found.append(plan)
        outcomes = {
            (successor(task, state, action), done + (name != HIDDEN), action.cost): index
            for name in (HIDDEN, *steps[done : done + 1])
            for index in by_name.get(name, ())
            if holds(task, state, (action := task.actions[index]).pre)
        }
        pending += [(after, now, [*plan, index]) for (after, now, _), index in outcomes.items()]
    return found


def random_walk(world, rng):
    state, steps = world.initial, []
    for _ in range(rng.randint(0, 7)):
        name, objects, state = rng.choice(list(lamps.moves(state)))
        steps.append(lamps.spelled(name, objects))
    return steps


def random_order(report, rng):
    left, steps = set(range(len(report.steps))), []
    while left:
        blocked = {second for first, second in report.order if first in left}
        left.remove(step := rng.choice(sorted(left - blocked)))
        steps.append(report.steps[step])
    return steps


def check(seed):
    """Returns how many of the walks were plans."""
    rng = random.Random(seed)
    world, plans = lamps.Lamps(rng), 0
    loaded = compiled(world)
    for _ in range(WALKS):
        steps = random_walk(world, rng)
        found, cost = readings(loaded.task, steps) if loaded else [], world.cost(steps)
        assert len(found) == (cost is not None), (seed, steps)
        if found:
            plans += 1
            Session(loaded.task, link := Recorder()).plan(found[0])
            [report] = [report for report in link if isinstance(report, PlanFound)]
            assert (report.steps, report.cost * loaded.unit) == (steps, cost), seed
            assert world.cost(random_order(report, rng)) == cost, (seed, report)
    return plans


def test_random_walks_cost_what_the_definitions_say():
    assert BATCH < sum(map(check, range(BATCH))) < BATCH * WALKS


def test_so_they_do_when_conditions_take_many_helper_steps(monkeypatch):
    monkeypatch.setattr(stages, "CASES_PER_STAGE", 2)
    monkeypatch.setattr(preconditions, "COPIES_PER_SCHEMA", 1)
    assert BATCH < sum(map(check, range(BATCH, 2 * BATCH))) < BATCH * WALKS
