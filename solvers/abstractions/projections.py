"""Projections of a task onto a few variables, as explicit graphs. Every plan is a path in each."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.task.model import Task

Pattern = tuple[int, ...]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Costs = NDArray[np.float64]

NO_EFFECT = -1


def padded(rows: Sequence[Iterable[int]], filler: int) -> Indices:
    """A matrix of rows of unequal length, at least one column wide."""
    lists = [list(row) for row in rows]
    width = max([1, *map(len, lists)])
    return np.array([row + [filler] * (width - len(row)) for row in lists], np.intp).reshape(
        -1, width
    )


class Projection(NamedTuple):
    """States are numbered in row-major order over `shape`.

    Actions that look alike here share a label. Only transitions on some way from `init` to a goal
    are kept, and none that stays in its state: `loops` says which labels have such a one.
    """

    pattern: Pattern
    shape: tuple[int, ...]
    init: int
    goals: Flags
    alive: Flags
    sources: Indices
    targets: Indices
    labels: Indices
    loops: Flags
    actions: Indices
    label_of: Indices

    def distances(self, costs: Costs) -> Costs:
        """The cheapest way to a goal from each state."""
        label_costs = np.full(len(self.loops), np.inf)
        np.minimum.at(label_costs, self.label_of, costs[self.actions])
        weights = label_costs[self.labels]
        distance = np.where(self.goals, 0.0, np.inf)
        changed = self.goals
        while (active := changed[self.targets].nonzero()[0]).size:
            before = distance.copy()
            np.minimum.at(
                distance, self.sources[active], before[self.targets[active]] + weights[active]
            )
            changed = distance < before
        return distance

    def saturated_costs(self, distance: Costs) -> Costs:
        """The least cost for each of `actions` that keeps these distances. It may be negative."""
        needed = np.where(self.loops, 0.0, -np.inf)
        np.maximum.at(needed, self.labels, distance[self.sources] - distance[self.targets])
        needed[needed == -np.inf] = 0
        return needed[self.label_of]


class _View(NamedTuple):
    """How every action meets one variable."""

    beside: Flags
    sources: Flags
    effect: Indices
    kind: Indices
    kinds: int


class Projector:
    """Builds projections, leaving out the states and transitions that the mutexes forbid.

    `reads[v]` are the variables that actions which set v read. `goals_near[v]` are the goal
    variables that are set by an action which reads or sets v.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.variables = [v for v in range(len(task.variables)) if v not in task.opaque]
        self.goal = {
            task.variable_of[f]: f for f in task.goal if task.variable_of[f] not in task.opaque
        }
        self._pre = padded([action.pre for action in task.actions], len(task.names))
        self._effects = padded([action.effects for action in task.actions], len(task.names))
        self._views: dict[int, _View] = {}
        reads: dict[int, set[int]] = {v: set() for v in self.variables}
        joint: dict[int, set[int]] = {v: set() for v in self.variables}
        variable_of = task.variable_of
        for pre, effects in {
            (tuple(variable_of[f] for f in a.pre), tuple(variable_of[f] for f in a.effects))
            for a in task.actions
        }:
            for variable in effects:
                if variable in reads:
                    reads[variable].update(pre)
                    joint[variable].update(effects)
        self.reads = {v: sorted(found - task.opaque - {v}) for v, found in reads.items()}
        self.goals_near: dict[int, list[int]] = {v: [] for v in self.variables}
        for goal in self.goal:
            for variable in (reads[goal] | joint[goal]) - task.opaque:
                self.goals_near[variable].append(goal)

    def size(self, pattern: Iterable[int]) -> int:
        return math.prod(self.task.variables[v].size for v in pattern)

    def _view(self, index: int) -> _View:
        if index not in self._views:
            task, variable = self.task, self.task.variables[index]
            values = slice(variable.first, variable.first + variable.size)
            beside = np.ones((len(task.names) + 1, variable.size), bool)
            beside[values] = np.eye(variable.size, dtype=bool)
            if task.compatible:
                rows = np.frombuffer(b"".join(task.compatible[values]), np.uint8).reshape(
                    variable.size, -1
                )
                beside[:-1] = np.unpackbits(
                    rows, axis=1, count=len(task.names), bitorder="little"
                ).T
            own = (self._effects >= values.start) & (self._effects < values.stop)
            effect = np.where(own, self._effects - values.start, NO_EFFECT).max(axis=1)
            stays = beside[self._effects].all(axis=1)
            sources = beside[self._pre].all(axis=1) & (stays | (effect != NO_EFFECT)[:, None])
            signature = np.hstack(
                [np.packbits(sources, axis=1), effect.astype(np.int32)[:, None].view(np.uint8)]
            )
            distinct, kind = np.unique(
                signature.view(f"V{signature.shape[1]}").ravel(), return_inverse=True
            )
            self._views[index] = _View(beside, sources, effect, kind, len(distinct))
        return self._views[index]

    def project(self, pattern: Pattern, max_transitions: int) -> Projection | None:
        """None if there would be too many transitions."""
        variables = [self.task.variables[v] for v in pattern]
        views = [self._view(v) for v in pattern]
        actions = np.logical_or.reduce([view.effect != NO_EFFECT for view in views]).nonzero()[0]
        key, span = np.zeros(len(actions), np.intp), 1
        for view in views:
            if span * view.kinds >= 1 << 62:
                key, span = np.unique(key, return_inverse=True)[1], len(actions)
            key, span = key * view.kinds + view.kind[actions], span * view.kinds
        _, first, label_of = np.unique(key, return_index=True, return_inverse=True)
        labels = np.arange(len(first))
        sources = targets = np.zeros(len(first), np.intp)
        valid = goals = np.ones(1, bool)
        init = 0
        for i, (index, variable, view) in enumerate(zip(pattern, variables, views, strict=True)):
            valid = np.repeat(valid, variable.size).reshape([v.size for v in variables[: i + 1]])
            for j, earlier in enumerate(variables[:i]):
                shape = [v.size if k in (i, j) else 1 for k, v in enumerate(variables[: i + 1])]
                valid &= view.beside[earlier.first : earlier.first + earlier.size].reshape(shape)
            valid = valid.ravel()
            wanted = [self.goal.get(index, f) == f for f in variable.fluents]
            goals = np.outer(goals, wanted).ravel()
            init = init * variable.size + self.task.init[index] - variable.first
            example = actions[first][labels]
            if len(labels) * variable.size > 50 * max_transitions:
                return None
            rows, values = view.sources[example].nonzero()
            if len(rows) > 3 * max_transitions:
                return None
            effect = view.effect[example][rows]
            sources = sources[rows] * variable.size + values
            targets = targets[rows] * variable.size + np.where(effect == NO_EFFECT, values, effect)
            kept = (valid[sources] & valid[targets]).nonzero()[0]
            sources, targets, labels = sources[kept], targets[kept], labels[rows[kept]]
        if len(labels) > max_transitions:
            return None
        reachable = _spread(np.arange(len(valid)) == init, sources, targets) & valid
        alive = _spread(goals & reachable, targets, sources) & reachable
        live = alive[sources] & alive[targets]
        loops = np.zeros(len(first), bool)
        loops[labels[live & (sources == targets)]] = True
        kept = (live & (sources != targets)).nonzero()[0]
        return Projection(
            pattern,
            tuple(variable.size for variable in variables),
            init,
            goals & alive,
            alive,
            sources[kept],
            targets[kept],
            labels[kept],
            loops,
            actions,
            label_of,
        )


def _spread(reached: Flags, sources: Indices, targets: Indices) -> Flags:
    count = 0
    while count != (count := int(np.count_nonzero(reached))):
        reached[targets[reached[sources]]] = True
    return reached
