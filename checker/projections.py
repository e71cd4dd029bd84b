"""The task seen through some of its variables, a *pattern*. Every plan is a path in each view.

An abstract state has a value of each variable of the pattern, and they are numbered with the last
variable changing fastest. Actions that look alike there share a *label*.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .arrays import Arrays, Flags, Numbers
from .task import Rule
from .verdicts import CannotCheck, NotProved

MAX_STATES = 1 << 24
_UNCHANGED = -1


class Projection(NamedTuple):
    """Only what lies on a path from the start to a goal: the `alive` states, and steps among them.

    Each of the `actions` has a label in `label_of`. All others leave the abstract state as it is.
    """

    pattern: list[int]
    shape: list[int]
    alive: Flags
    goals: Flags
    sources: Numbers
    targets: Numbers
    labels: Numbers
    actions: Numbers
    label_of: Numbers


class _View(NamedTuple):
    """How the actions meet one variable. Those of one `kind` meet it in the same way."""

    clashes: Flags  # For each fluent, the values that no state of a plan has beside it.
    allowed: Flags  # For each action, the values under which it may be a step of a plan.
    effect: Numbers  # For each action, the value that it sets, or _UNCHANGED.
    rules: dict[int, list[Rule]]  # For some actions, their rules that set the variable.
    sets: Flags
    kind: Numbers


class _Steps(NamedTuple):
    """For each step: its label, and a row with the pattern's values before, and one after."""

    labels: Numbers
    before: Numbers
    after: Numbers

    def take(self, rows: Numbers | Flags) -> "_Steps":
        return _Steps(self.labels[rows], self.before[rows], self.after[rows])


class Projector:
    def __init__(self, arrays: Arrays, mutexes: list[int]) -> None:
        self._arrays, self._task, self._mutexes = arrays, arrays.task, mutexes
        self._view = functools.cache(self._make_view)

    def project(self, pattern: list[int]) -> Projection:
        task = self._task
        if not pattern or pattern != sorted(set(pattern) - task.derived):
            raise NotProved("patterns", "one is empty or out of order, or has a derived variable")
        if pattern[-1] >= len(task.sizes):
            raise NotProved("patterns", f"there is no variable {pattern[-1]}")
        shape = [task.sizes[variable] for variable in pattern]
        if math.prod(shape) > MAX_STATES:
            raise CannotCheck(f"a pattern has over {MAX_STATES:,} states")
        views = [self._view(variable) for variable in pattern]
        actions = np.any([view.sets for view in views], axis=0).nonzero()[0]
        first, label_of = _kinds(np.column_stack([view.kind[actions] for view in views]))
        labels, before, after = self._steps(pattern, examples=actions[first])
        sources, targets = number_of(before, shape), number_of(after, shape)

        start = np.zeros(math.prod(shape), bool)
        start[number_of(self._arrays.init[:, pattern], shape)] = True
        reached = _spread(start, sources, targets)
        goals = reached & self._goals(pattern, shape)
        alive = reached & _spread(goals, targets, sources)
        kept = alive[sources] & alive[targets]
        steps = sources[kept], targets[kept], labels[kept]
        return Projection(pattern, shape, alive, goals, *steps, actions, label_of)

    def _goals(self, pattern: list[int], shape: list[int]) -> Flags:
        goals = np.ones(shape, bool)
        for fluent in self._task.goal:
            if (variable := self._task.variable_of[fluent]) in pattern:
                others = np.array(self._task.values(variable)) != fluent
                goals.swapaxes(0, pattern.index(variable))[others] = False
        return goals.ravel()

    def _steps(self, pattern: list[int], examples: Numbers) -> _Steps:
        """Every step that an action of each label may take in a plan, one variable at a time."""
        nothing = np.empty((len(examples), 0), np.int64)
        steps = _Steps(np.arange(len(examples)), nothing, nothing)
        for count, variable in enumerate(pattern, 1):
            view = self._view(variable)
            rows, value = view.allowed[examples[steps.labels]].nonzero()
            labels, before, after = steps.take(rows)
            effect = view.effect[examples[labels]]
            new = np.where(effect == _UNCHANGED, value, effect)
            steps = _Steps(labels, np.column_stack([before, value]), np.column_stack([after, new]))
            steps = steps.take(self._last_fits(pattern[:count], steps.before))
        for count, variable in enumerate(pattern, 1):
            if self._view(variable).rules:
                steps = self._with_rules(pattern, variable, examples, steps)
            steps = steps.take(self._last_fits(pattern[:count], steps.after))
        return steps

    def _last_fits(self, variables: list[int], values: Numbers) -> Flags:
        """For each row, whether the last variable's value is a mutex of none of the values."""
        clashes, own = self._view(variables[-1]).clashes, values[:, len(variables) - 1]
        fits = np.ones(len(values), bool)
        for column, variable in enumerate(variables):
            fits &= ~clashes[self._task.firsts[variable] + values[:, column], own]
        return fits

    def _with_rules(
        self, pattern: list[int], variable: int, examples: Numbers, steps: _Steps
    ) -> _Steps:
        """A copy of each step for each value that the rules may leave in a variable.

        A rule with a condition outside the pattern may fire or not. Steps are sorted by label.
        """
        arrays, column = self._arrays, pattern.index(variable)
        outcomes = steps.after[:, column, None] == np.arange(self._task.sizes[variable])
        starts = steps.labels.searchsorted(np.arange(len(examples) + 1))
        for label, action in enumerate(examples.tolist()):
            own = slice(starts[label], starts[label + 1])
            for conditions, fluent in self._view(variable).rules.get(action, ()):
                seen = [f for f in conditions if self._task.variable_of[f] in pattern]
                columns = [pattern.index(self._task.variable_of[f]) for f in seen]
                may_fire = (steps.before[own, columns] == arrays.value_of[seen]).all(axis=1)
                if len(seen) == len(conditions):
                    outcomes[own][may_fire] = False
                outcomes[own][may_fire, arrays.value_of[fluent]] = True
        rows, values = outcomes.nonzero()
        steps = steps.take(rows)
        steps.after[:, column] = values
        return steps

    def _make_view(self, variable: int) -> _View:
        arrays, task = self._arrays, self._task
        clashes = self._clashes(variable)
        effect = np.full(len(task.actions), _UNCHANGED)
        setters, places = (arrays.variable_of[arrays.effects] == variable).nonzero()
        effect[setters] = arrays.value_of[arrays.effects[setters, places]]
        rules: dict[int, list[Rule]] = {}
        for action in set(arrays.owners[arrays.variable_of[arrays.rules.fluents] == variable]):
            own = task.actions[action].rules
            rules[action] = [rule for rule in own if task.variable_of[rule.fluent] == variable]
        rule_kind, known = np.zeros(len(task.actions), np.int64), dict[tuple[Rule, ...], int]()
        for action, its_rules in rules.items():
            rule_kind[action] = known.setdefault(tuple(its_rules), len(known) + 1)
        sets = (effect != _UNCHANGED) | (rule_kind > 0)
        # A value that stays must also fit the effects.
        barred: Flags = np.any(clashes[arrays.pre], axis=1)
        barred[~sets] |= clashes[arrays.effects[~sets]].any(axis=1)
        kind = _kinds(np.column_stack([np.packbits(barred, axis=1), effect, rule_kind]))[1]
        return _View(clashes, ~barred, effect, rules, sets, kind)

    def _clashes(self, variable: int) -> Flags:
        values, count = self._task.values(variable), self._arrays.always + 1
        rows = b"".join(self._mutexes[f].to_bytes(count // 8 + 1, "little") for f in values)
        packed = np.frombuffer(rows, np.uint8).reshape(len(values), -1)
        clashes = np.unpackbits(packed, axis=1, count=count, bitorder="little").T.astype(bool)
        clashes[values.start : values.stop] |= ~np.eye(len(values), dtype=bool)
        return clashes


def number_of(values: np.ndarray, shape: list[int]) -> Numbers:
    """The number of the abstract state in each row."""
    return np.asarray(np.ravel_multi_index(tuple(values.T), shape), np.int64)


def _kinds(matrix: Numbers) -> tuple[Numbers, Numbers]:
    """One row's position for each kind of row, and the kind of each row."""
    order = np.lexsort(matrix.T)
    new = np.ones(len(order), bool)
    new[1:] = (matrix[order[1:]] != matrix[order[:-1]]).any(axis=1)
    kind = np.empty(len(order), np.int64)
    kind[order] = new.cumsum() - 1
    return order[new], kind


def _spread(start: Flags, sources: Numbers, targets: Numbers) -> Flags:
    """All that steps lead to from the start."""
    reached = start.copy()
    while (new := reached[sources] & ~reached[targets]).any():
        reached[targets[new]] = True
    return reached
