"""Why a goal of a task that was given in grounded form is unreachable."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.closure import NEVER, closure
from aspland.solvers.analysis.relaxation import Unit, units
from aspland.solvers.task.lists import Lists
from aspland.solvers.task.model import Task

MAX_ACTIONS = 200_000
"""A larger task would take over a second."""


class GroundLink(NamedTuple):
    """Of the `achievers` of a fluent, the `blocked` one has this `need`."""

    achievers: list[Unit]
    blocked: Unit
    need: int


class GroundChain(NamedTuple):
    """Each link is a way to the fluent before it. The last need has no achiever, or repeats."""

    task: Task
    goal: int
    links: list[GroundLink]


def trace(task: Task) -> GroundChain | None:
    """For the first goal that is unreachable with deletes ignored."""
    if len(task.actions) + len(task.axioms) > MAX_ACTIONS:
        return None
    ways = units(task)
    needs, adds = Lists.of([way.needs for way in ways]), Lists.of([way.adds for way in ways])
    levels, _ = closure(needs, adds, np.array(task.init, np.intp), len(task.names))
    lost = set(np.flatnonzero(levels == NEVER).tolist())
    goal = next((fluent for fluent in task.goal if fluent in lost), None)
    return None if goal is None else GroundChain(task, goal, _follow(ways, lost, goal))


def _follow(ways: list[Unit], lost: set[int], fluent: int) -> list[GroundLink]:
    """Take the way that lacks least each time, and keep out of a circle for as long as possible."""
    achievers: dict[int, list[Unit]] = {}
    for way in ways:
        for added in lost.intersection(way.adds):
            achievers.setdefault(added, []).append(way)
    links, seen = [], set()
    while fluent in achievers and fluent not in seen:
        seen.add(fluent)
        options = [(way, lost.intersection(way.needs)) for way in achievers[fluent]]
        way, lacking = min(options, key=lambda option: (option[1] <= seen, len(option[1])))
        need = min(lacking - seen or lacking)
        links.append(GroundLink(achievers[fluent], way, need))
        fluent = need
    return links
