"""Why a goal of a task that was given in grounded form is unreachable."""

from typing import NamedTuple

from aspland.solvers.analysis.closure import NEVER, closure
from aspland.solvers.analysis.relaxation import Relaxation, relaxation_of
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Task

MAX_ACTIONS = 200_000
"""A larger task would take over a second."""


class GroundLink(NamedTuple):
    """Of the `achievers` of a fluent, the `blocked` one has this `need`. None is an axiom."""

    achievers: list[str | None]
    blocked: str | None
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
    arrays = arrays_of(task)
    units = relaxation_of(arrays)
    levels, _ = closure(units.needs, units.adds, arrays.init, len(task.names))
    lost = set((levels == NEVER).nonzero()[0].tolist())
    goal = next((fluent for fluent in task.goal if fluent in lost), None)
    return None if goal is None else GroundChain(task, goal, _follow(task, units, lost, goal))


def _follow(task: Task, units: Relaxation, lost: set[int], fluent: int) -> list[GroundLink]:
    """Take the unit that lacks least each time, and keep out of a circle as long as possible."""
    action_names = [*(action.name for action in task.actions), None]
    names = [action_names[action] for action in units.actions.tolist()]
    needs, achievers = units.needs.tuples(), units.adds.inverse(len(task.names)).tuples()
    links, seen = [], set()
    while achievers[fluent] and fluent not in seen:
        seen.add(fluent)
        options = [(unit, lost.intersection(needs[unit])) for unit in achievers[fluent]]
        blocked, lacking = min(options, key=lambda option: (option[1] <= seen, len(option[1])))
        fluent = min(lacking - seen or lacking)
        links.append(GroundLink([names[unit] for unit, _ in options], names[blocked], fluent))
    return links
