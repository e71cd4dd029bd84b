"""Pairs of fluents that hold together in no state of any plan (Alcázar and Torralba's h²).

A pass collects the pairs of the first state, and those that an action leads to from pairs that it
has, until there are no more. By induction it then has every pair of every state of a plan. The next
pass does the same from the goal backwards. A set of fluents is an integer with a bit for each.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from .task import Action, Task
from .verdicts import Clock

_ACTIONS_A_TICK = 4096


class _Step(NamedTuple):
    """An action in one direction. Afterwards `fixed` hold, and the `changed` may be new."""

    needs: list[int]
    fixed: list[int]
    changed: int


def without_mutexes(task: Task, passes: int, clock: Clock) -> tuple[Task, list[int]]:
    """The task without some actions that are in no plan, and the mutexes of each fluent.

    A fluent that holds in no state of a plan is a mutex of itself.
    """
    if not passes:
        return task, [0] * task.firsts[-1]
    pairs, actions = _Pairs(task, clock), task.actions
    for number in range(passes):
        before = pairs.allowed, len(actions)
        actions = pairs.narrow(actions, backward=number % 2 == 1)
        if number and (pairs.allowed, len(actions)) == before:
            break
    return replace(task, actions=actions), pairs.mutexes()


class _Pairs:
    """`allowed[f]` may hold together with `f`. Variables that rules set are not tracked."""

    def __init__(self, task: Task, clock: Clock) -> None:
        self._task, self._clock = task, clock
        ruled = {task.variable_of[rule.fluent] for a in task.actions for rule in a.rules}
        variables = set(range(len(task.sizes))) - task.derived - ruled
        self._tracked = {fluent for variable in variables for fluent in task.values(variable)}
        self._all = _bits(self._tracked)
        self._variable = [_bits(task.values(variable)) for variable in task.variable_of]
        self.allowed = [self._all & ~own | 1 << f for f, own in enumerate(self._variable)]

    def mutexes(self) -> list[int]:
        rows = enumerate(self.allowed)
        return [self._all & ~row if fluent in self._tracked else 0 for fluent, row in rows]

    def narrow(self, actions: list[Action], backward: bool) -> list[Action]:
        """Keep only the pairs that one pass collects. Returns the actions that it could use."""
        ends = self._only_tracked(self._task.goal if backward else self._task.init)
        first = self._beside(self.allowed, ends)
        reached = [first & row if first >> f & 1 else 0 for f, row in enumerate(self.allowed)]
        steps = [self._step(action, backward) for action in actions]
        before: list[int] = []
        used: list[Action] = []
        while reached != before:
            before, used = reached.copy(), []
            for number, step in enumerate(steps):
                if number % _ACTIONS_A_TICK == 0:
                    self._clock.tick("finding mutexes")
                if self._apply(step, reached):
                    used.append(actions[number])
        self.allowed = reached
        return used

    def _step(self, action: Action, backward: bool) -> _Step:
        before, effects = self._only_tracked(action.pre), self._only_tracked(action.effects)
        changed = sum(self._variable[fluent] for fluent in effects)
        after = effects + [fluent for fluent in before if not changed >> fluent & 1]
        return _Step(after, before, changed) if backward else _Step(before, after, changed)

    def _apply(self, step: _Step, reached: list[int]) -> bool:
        """Add the pairs that may hold after a step. Returns whether it may apply."""
        before = self._beside(reached, step.needs)
        if step.needs and not before:
            return False
        after = (before | step.changed) & self._beside(self.allowed, step.fixed)
        if step.fixed and not after:
            return False
        for fluent in _members(after & step.changed):
            new = after & self.allowed[fluent] & ~reached[fluent]
            reached[fluent] |= new
            for other in _members(new):
                reached[other] |= 1 << fluent
        return True

    def _beside(self, rows: list[int], fluents: list[int]) -> int:
        """What may hold in a state with all these fluents, or nothing if there is none."""
        if not fluents:
            return _bits(f for f in self._tracked if rows[f] >> f & 1)
        common, own = self._all, 0
        for fluent in fluents:
            common &= rows[fluent]
            own |= 1 << fluent
        return common if common & own == own else 0

    def _only_tracked(self, fluents: Iterable[int]) -> list[int]:
        return [fluent for fluent in fluents if fluent in self._tracked]


def _bits(fluents: Iterable[int]) -> int:
    return sum(1 << fluent for fluent in fluents)


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (fluent := bits.bit_length() - 1)
        bits ^= 1 << fluent
