"""Parts of a plan that can be planned anew, and the actions worth trying in them."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.planners.replanning import tuning
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Fluents, State, Task
from aspland.solvers.task.order import deorder
from aspland.solvers.task.replay import initial_state, successor


class Window(NamedTuple):
    """`steps` lead from `start` to a state with the `needs` of the steps `after` and the goal."""

    before: list[int]
    steps: list[int]
    after: list[int]
    start: State
    needs: Fluents


def cut_window(task: Task, plan: list[int], length: int, rng: np.random.Generator) -> Window:
    # Starts beyond the ends are moved in, so that the first and last steps get their share.
    first = int(rng.integers(-length // 2, len(plan) - length // 2 + 1))
    first = max(0, min(first, len(plan) - length))
    before, steps, after = plan[:first], plan[first : first + length], plan[first + length :]
    start = initial_state(task)
    for action in before:
        start = successor(task, start, task.actions[action])
    needs = set(task.goal)
    for action in reversed(after):
        needs = needs.difference(task.actions[action].effects).union(task.actions[action].pre)
    return Window(before, steps, after, start, tuple(sorted(needs)))


def makespan(task: Task, steps: list[int]) -> int:
    depths = [1] * len(steps)
    for first, second in deorder(task, steps):
        depths[second] = max(depths[second], depths[first] + 1)
    return max(depths, default=0)


class Neighbours:
    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self._task = arrays_of(task)
        self._variable_of = self._task.variable_of
        self._rng = rng

    def around(self, window: Window, count: int) -> list[int]:
        """The window's actions, and about `count` more that stay near the fluents it visits."""
        pre, effects = self._task.pre, self._task.effects
        if count >= len(pre):
            return list(range(len(pre)))
        chosen = np.zeros(len(pre), bool)
        chosen[window.steps] = True
        own = effects.items[chosen[effects.owners]]
        reached = np.zeros(len(self._variable_of), bool)
        reached[[*window.start, *own]] = True
        changed = np.zeros(len(self._task.sizes), bool)
        changed[self._variable_of[own]] = True
        touched = changed[self._variable_of[effects.items]]
        for _ in range(tuning.DETOUR_STEPS):
            applicable = pre.count(~reached[pre.items]) == 0
            options = (applicable & ~chosen & (effects.count(touched) > 0)).nonzero()[0]
            # First those that add the fewest new fluents, and of those a random choice.
            strangeness = effects.count(~reached[effects.items]) + effects.count(~touched)
            order = np.argsort(strangeness[options] + 2 * self._rng.random(len(options)))
            chosen[options[order[: count // tuning.DETOUR_STEPS]]] = True
            reached[effects.items[chosen[effects.owners]]] = True
        return [int(action) for action in chosen.nonzero()[0]]
