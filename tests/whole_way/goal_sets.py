"""Random tasks whose goals often conflict, each goal with its name. Imports nothing of aspland."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import lifted_random
import lifted_text
import lp_tasks
import rich_random
import sas_tasks
import trajectory_meaning
from fluent_meaning import World
from lifted_data import And, Atom, Compare, Equal, Not, Preference, find

_MAX_GOALS = 6


class GoalSet(NamedTuple):
    """`world_for` takes some of the `names`, and gives the world with only those goals."""

    task: object
    files: dict
    names: list
    world_for: Callable


def random_goal_set(kind, rng):
    if kind == "sas":
        task = sas_tasks.random_task(rng)
        facts = task.goal + sas_tasks.random_facts(rng, task.variables, rng.randint(0, 3))
        return _ground(rng, sas_tasks, task, {sas_tasks.shown(task, f): f for f in facts})
    if kind == "lp":
        task = lp_tasks.random_task(rng)
        fluents = task.goal + rng.choices(task.fluents, k=rng.randint(1, 4))
        return _ground(rng, lp_tasks, task, {lp_tasks.FLUENTS[f]: f for f in fluents})
    task = lifted_random.random_task(rng) if kind == "pddl" else rich_random.random_task(kind, rng)
    return _lifted(rng, task)


def _some(rng, goals):
    return rng.sample(list(goals), min(len(goals), _MAX_GOALS))


def _ground(rng, module, task, goals):
    def task_for(names):
        return replace(task, goal=[goals[name] for name in names])

    names = _some(rng, goals)
    files = module.write(task_for(names), rng)
    return GoalSet(task_for(names), files, names, lambda some: module.World(task_for(some)))


def _lifted(rng, task):
    """The goals are literals, as there is only one way to print those. Preferences stay."""
    fluents = World(task)
    literals = [new for _ in range(3) for new in rich_random.news(rng, fluents)]
    literals += [_opposite(new) for new in literals if rng.random() < 0.2]
    goals = {lifted_text.text(new): new for new in literals if _prints_as_written(new)}
    names = _some(rng, goals)
    parts = task.goal.parts if isinstance(task.goal, And) else ()
    soft = [part for part in parts if any(find(part, Preference))]
    task = replace(task, goal=And((*(goals[name] for name in names), *soft)))
    world = trajectory_meaning.World(task)

    def world_for(some):
        return world.with_goal(And(tuple(goals[name] for name in some)))

    return GoalSet(task, lifted_text.write(task, rng), names, world_for)


def _opposite(literal):
    return literal.part if isinstance(literal, Not) else Not(literal)


def _prints_as_written(literal):
    core = literal.part if isinstance(literal, Not) else literal
    return (
        core.right.denominator in (1, 2, 4)
        if isinstance(core, Compare)
        else isinstance(core, Atom | Equal)
    )
