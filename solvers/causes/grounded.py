"""Why a goal of a task that was given in grounded form is unreachable."""

from typing import NamedTuple

from aspland.solvers.task.model import Fluents, Task

MAX_ACTIONS = 200_000
"""A larger task would take over a second."""


class _Way(NamedTuple):
    """`action` is None for an axiom."""

    action: str | None
    needs: Fluents
    gives: Fluents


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
    ways = [_Way(None, axiom.conditions, (axiom.fluent,)) for axiom in task.axioms]
    for action in task.actions:
        ways.append(_Way(action.name, action.pre, action.effects))
        ways += (
            _Way(action.name, action.pre + r.conditions, (r.fluent,)) for r in action.conditional
        )
    reached = _reached(task, ways)
    goal = next((fluent for fluent in task.goal if fluent not in reached), None)
    return None if goal is None else GroundChain(task, goal, _follow(ways, reached, goal))


def _reached(task: Task, ways: list[_Way]) -> set[int]:
    """With deletes ignored. The default of a derived variable is in `init`, so it may hold."""
    waiting = [len(way.needs) for way in ways]
    users: dict[int, list[int]] = {}
    for index, way in enumerate(ways):
        for fluent in way.needs:
            users.setdefault(fluent, []).append(index)
    pending = [*task.init, *(fluent for way in ways if not way.needs for fluent in way.gives)]
    reached: set[int] = set()
    while pending:
        if (fluent := pending.pop()) not in reached:
            reached.add(fluent)
            for index in users.get(fluent, ()):
                waiting[index] -= 1
                if not waiting[index]:
                    pending += ways[index].gives
    return reached


def _follow(ways: list[_Way], reached: set[int], fluent: int) -> list[GroundLink]:
    """Take the way that lacks least each time, and keep out of a circle for as long as possible."""
    givers: dict[int, list[_Way]] = {}
    for way in ways:
        for given in set(way.gives) - reached:
            givers.setdefault(given, []).append(way)
    links, seen = [], set()
    while fluent in givers and fluent not in seen:
        seen.add(fluent)
        options = [(way, set(way.needs) - reached) for way in givers[fluent]]
        way, lacking = min(options, key=lambda option: (option[1] <= seen, len(option[1])))
        need = min(lacking - seen or lacking)
        links.append(GroundLink([other.action for other in givers[fluent]], way.action, need))
        fluent = need
    return links
