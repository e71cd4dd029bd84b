"""Why a goal of a task that was given in grounded form is unreachable."""

from typing import NamedTuple

from aspland.solvers.causes.wording import CIRCLE, one_of, shortened
from aspland.solvers.task.model import Fluents, Task

MAX_ACTIONS = 200_000
"""A larger task would take over a second."""


class _Way(NamedTuple):
    """`action` is None for an axiom."""

    action: str | None
    needs: Fluents
    gives: Fluents


def lines(task: Task) -> list[str]:
    if len(task.actions) + len(task.axioms) > MAX_ACTIONS:
        return []
    ways = [_Way(None, axiom.conditions, (axiom.fluent,)) for axiom in task.axioms]
    for action in task.actions:
        ways.append(_Way(action.name, action.pre, action.effects))
        ways += (
            _Way(action.name, action.pre + r.conditions, (r.fluent,)) for r in action.conditional
        )
    reached = _reached(task, ways)
    goal = next((fluent for fluent in task.goal if fluent not in reached), None)
    return [] if goal is None else _follow(task, ways, reached, goal)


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


def _follow(task: Task, ways: list[_Way], reached: set[int], fluent: int) -> list[str]:
    """Take the way that lacks least each time, and keep out of a circle for as long as possible."""
    givers: dict[int, list[_Way]] = {}
    for way in ways:
        for given in set(way.gives) - reached:
            givers.setdefault(given, []).append(way)
    steps, seen = [], set()
    while fluent in givers and fluent not in seen:
        seen.add(fluent)
        options = [(way, set(way.needs) - reached) for way in givers[fluent]]
        way, lacking = min(options, key=lambda option: (option[1] <= seen, len(option[1])))
        need = min(lacking - seen or lacking)
        names = [other.action or "an axiom" for other in givers[fluent]]
        steps.append(
            f"only {one_of(names)} could achieve {task.names[fluent]}, "
            f"but {way.action or 'one'} needs {task.names[need]}"
        )
        fluent = need
    last = f"{task.names[fluent]} does not hold at first, and nothing achieves it"
    return [*shortened(steps), CIRCLE if fluent in seen else last]
