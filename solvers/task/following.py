"""From the names of a plan's steps to the actions of a simplified task."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aspland.solvers.task.model import HIDDEN, State, Task
from aspland.solvers.task.replay import holds, initial_state, successor

_SPARE_STATES = 2000
"""Tuned: beyond two for each step, for readings that lead nowhere."""

_Choice = tuple[int, int | None]
"""How many of the steps are done after it, and its action if it has one."""


class _Node(NamedTuple):
    done: int
    state: State
    action: int | None
    untried: Iterator[_Choice]


def actions_named(task: Task, steps: Sequence[str]) -> list[int] | None:
    """A plan that follows these steps as far as the task has them. None if none is soon found.

    Simplification drops actions that do not matter, and those that a twin can replace. So a step
    may be left out, or stand for another action of its schema. Hidden steps are put in.
    """
    choices = _Choices(task, steps)
    start = initial_state(task)
    trail, seen = [_Node(0, start, None, choices.at(0, start))], {(0, start)}
    while trail and len(seen) <= 2 * len(steps) + _SPARE_STATES:
        node = trail[-1]
        if node.done == len(steps) and holds(task, node.state, task.goal):
            return [each.action for each in trail if each.action is not None]
        if (choice := next(node.untried, None)) is None:
            trail.pop()
            continue
        done, action = choice
        after = node.state if action is None else successor(task, node.state, task.actions[action])
        if (done, after) not in seen:
            seen.add((done, after))
            trail.append(_Node(done, after, action, choices.at(done, after)))
    return None


class _Choices:
    def __init__(self, task: Task, steps: Sequence[str]) -> None:
        self._task, self._steps = task, steps
        self._named: dict[str, list[int]] = {}
        self._of_schema: dict[str, list[int]] = {}
        for index, action in enumerate(task.actions):
            self._named.setdefault(action.name, []).append(index)
            self._of_schema.setdefault(_schema(action.name), []).append(index)

    def at(self, done: int, state: State) -> Iterator[_Choice]:
        """The likeliest come first."""
        step = self._steps[done] if done < len(self._steps) else None
        meant = [] if step is None else self._applicable(self._named.get(step, []), state)
        yield from ((done + 1, action) for action in meant)
        yield from ((done, a) for a in self._applicable(self._named.get(HIDDEN, []), state))
        if step is not None and not meant:
            yield done + 1, None
            twins = self._applicable(self._of_schema.get(_schema(step), []), state)
            yield from ((done + 1, action) for action in twins)

    def _applicable(self, actions: list[int], state: State) -> list[int]:
        task = self._task
        return [action for action in actions if holds(task, state, task.actions[action].pre)]


def _schema(name: str) -> str:
    return name.partition(" ")[0]
