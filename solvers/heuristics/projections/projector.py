"""Projections of a task onto a few variables, as explicit graphs. Every plan is a path in each."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.heuristics.projections import tuning
from aspland.solvers.heuristics.projections.conditional import NO_RULES, ConditionalSetters
from aspland.solvers.heuristics.projections.sweeps import NUMPY, Sweeps
from aspland.solvers.support.bits import meet, pack, unpack, words_for
from aspland.solvers.support.lists import (
    Flags,
    Floats,
    Indices,
    Lists,
    changes,
    distinct_rows,
    flags_at,
)
from aspland.solvers.task.arrays import TaskArrays, Values
from aspland.solvers.task.model import BASIC, Task

Pattern = tuple[int, ...]

NO_EFFECT = -1

EXACT_COST = 2.0**52
"""Costs and distances are cut down to this, so that a float holds the sum of any two exactly.

Lowering either keeps a bound true, while rounding may not.
"""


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
    sweeps: Sweeps

    def place(self, states: Values) -> tuple[Any, ...]:
        """The index of one state or of many in a table of `shape`."""
        return tuple(states[v] for v in self.pattern)

    def label_costs(self, costs: Floats) -> Floats:
        """The cost of each label's cheapest action."""
        result = np.full(len(self.loops), np.inf)
        np.minimum.at(result, self.label_of, costs[self.actions])
        return result

    def distances(self, costs: Floats) -> Floats:
        """The cheapest way to a goal from each state, or EXACT_COST if that is less."""
        distance = np.where(self.goals, 0.0, np.inf)
        label_costs = self.label_costs(costs)
        self.sweeps.relax(distance, self.sources, self.targets, self.labels, label_costs)
        np.minimum(distance, EXACT_COST, out=distance, where=distance < np.inf)
        return distance

    def saturated_costs(self, distance: Floats) -> Floats:
        """The least cost for each of `actions` that keeps these distances. It may be negative."""
        needed = np.where(self.loops, 0.0, -np.inf)
        self.sweeps.raise_needs(needed, self.sources, self.targets, self.labels, distance)
        needed[needed == -np.inf] = 0
        return needed[self.label_of]

    def spend(self, costs: Floats, distance: Floats) -> None:
        """Take from `costs` what these distances need."""
        left = costs[self.actions] - self.saturated_costs(distance)
        costs[self.actions] = np.minimum(left, EXACT_COST)


class _View(NamedTuple):
    """How every action meets one variable."""

    beside: Flags
    """(fluents + 1, values): the two may hold together. The last row is for padding."""
    setters: Indices
    """The actions that set the variable, or may."""
    kind: NDArray[np.unsignedinteger]
    """(actions,): a number shared by actions with equal sources and effects."""
    sources: Flags
    """(kinds, values): the action may apply where the variable has the value."""
    effect: Indices
    """(kinds,): the value that the action sets, or NO_EFFECT."""
    conditional: ConditionalSetters | None


class _Transitions(NamedTuple):
    """Three arrays with an entry for each transition: two state numbers and a label."""

    sources: Indices
    targets: Indices
    labels: Indices

    def only(self, kept: Flags) -> "_Transitions":
        rows = kept.nonzero()[0]
        return _Transitions(self.sources[rows], self.targets[rows], self.labels[rows])


class Projector:
    """Builds projections, leaving out the states and transitions that the mutexes forbid.

    `reads[v]` are the variables that actions which set v read. `goals_near[v]` are the goal
    variables that are set by an action which reads or sets v. Derived variables are left out.
    """

    def __init__(self, task: Task, arrays: TaskArrays) -> None:
        """`arrays` are the same task."""
        self.task = task
        self.sweeps = NUMPY
        self.variables = [v for v in range(len(task.variables)) if v not in task.derived]
        self.goal = {
            task.variable_of[f]: f for f in task.goal if task.variable_of[f] not in task.derived
        }
        self._pre = arrays.pre.columns(len(task.names))
        self._effects = arrays.effects.columns(len(task.names))
        self._adders = arrays.effects.inverse(len(task.names))
        self._arrays = arrays
        self._views: dict[int, _View] = {}
        visible = np.where(arrays.layers == BASIC, np.arange(len(task.variables)), -1)
        visible = visible[arrays.variable_of]
        targets = visible[arrays.conditional.fluents]
        self._rules_on = Lists.singletons(targets).inverse(len(task.variables))
        read, written = arrays.pre.mapped(visible), arrays.effects.mapped(visible)
        if len(targets):
            written = written.united(arrays.conditional_owners, targets)
        conditions = arrays.conditional.conditions.mapped(visible)
        self.reads = {
            v: sorted(self._met(v, read).union(conditions.items_of(self._rules(v)).tolist()) - {v})
            for v in self.variables
        }
        self.goals_near: dict[int, list[int]] = {v: [] for v in self.variables}
        for goal in self.goal:
            for variable in self._met(goal, written).union(self.reads[goal]):
                self.goals_near[variable].append(goal)

    def _setters(self, index: int) -> tuple[Indices, Indices]:
        """The actions that set a variable, and the value that each sets."""
        adders = self._adders.take(np.array(self.task.variables[index].fluents))
        return adders.items, adders.owners

    def _rules(self, index: int) -> Indices:
        """The numbers of the conditional effects on a variable."""
        return self._rules_on.items_of(np.array([index]))

    def _met(self, index: int, lists: Lists) -> set[int]:
        """All that is in the lists of the actions which may set a variable."""
        owners = self._arrays.conditional_owners[self._rules(index)]
        setters = np.concatenate([self._setters(index)[0], owners[changes(owners)]])
        items = np.sort(lists.items_of(setters))
        return set(items[changes(items)].tolist())

    def size(self, pattern: Iterable[int]) -> int:
        return math.prod(self.task.variables[v].size for v in pattern)

    def _view(self, index: int) -> _View:
        if index not in self._views:
            self._views[index] = self._make_view(index)
        return self._views[index]

    def _make_view(self, index: int) -> _View:
        beside = self._beside(index)
        size, rows = beside.shape[1], pack(beside)
        setters, values = self._setters(index)
        effect = np.full(self._pre.shape[1], NO_EFFECT)
        effect[setters] = values
        sources, stays = meet(rows, self._pre), meet(rows, self._effects)
        conditional, traits = None, [effect - NO_EFFECT]
        if len(rules := self._rules(index)):
            conditional = ConditionalSetters(self.task, self._arrays, index, rules)
            setters = np.concatenate([setters, (conditional.kind != NO_RULES).nonzero()[0]])
            traits.append(conditional.kind)
        stays[setters] = rows[-1]
        sources &= stays
        # Pieces of half a word are small enough to be digits of a key.
        pieces = sources.view(np.uint32)[:, : words_for(2 * size)]
        examples, kind = distinct_rows(np.column_stack([pieces, *traits]))
        small = kind.astype(np.min_scalar_type(len(examples)))
        applies = unpack(sources[examples])[:, :size]
        return _View(beside, setters, small, applies, effect[examples], conditional)

    def _beside(self, index: int) -> Flags:
        task, variable = self.task, self.task.variables[index]
        values = slice(variable.first, variable.first + variable.size)
        beside = np.ones((len(task.names) + 1, variable.size), bool)
        beside[values] = np.eye(variable.size, dtype=bool)
        if task.compatible:
            rows = np.frombuffer(b"".join(task.compatible[values]), np.uint8)
            bits = np.unpackbits(rows.reshape(variable.size, -1), axis=1, bitorder="little")
            beside[:-1] = bits[:, : len(task.names)].T
        return beside

    def project(self, pattern: Pattern, max_transitions: int) -> Projection | None:
        """None if there would be too many transitions."""
        views = [self._view(v) for v in pattern]
        actions, label_of, examples = _label(views)
        if (product := self._multiply(pattern, examples, max_transitions)) is None:
            return None
        valid, transitions = product
        init, goals = self._ends(pattern)
        alive = _on_a_way(init, goals, valid, transitions, self.sweeps)
        sources, targets, labels = transitions
        live = alive[sources] & alive[targets]
        loops = np.zeros(len(examples), bool)
        loops[labels[live & (sources == targets)]] = True
        moves = transitions.only(live & (sources != targets))
        shape = tuple(self.task.variables[v].size for v in pattern)
        return Projection(
            pattern,
            shape,
            init,
            goals & alive,
            alive,
            *moves,
            loops,
            actions,
            label_of,
            self.sweeps,
        )

    def _multiply(
        self, pattern: Pattern, examples: Indices, max_transitions: int
    ) -> tuple[Flags, _Transitions] | None:
        """The states that the mutexes allow and the transitions between them, unless too many.

        It starts from one state with a loop for each label, and adds a variable at a time.
        Conditional effects come last, as they read any of them. Until then a target may be wrong.
        """
        valid = np.ones(1, bool)
        only_state = np.zeros(len(examples), np.intp)
        transitions = _Transitions(only_state, only_state, np.arange(len(examples)))
        conditional = [v for v in pattern if self._view(v).conditional]
        for count, variable in enumerate(pattern, 1):
            split = _split(transitions, self._view(variable), examples, max_transitions)
            if split is None:
                return None
            valid = self._valid_states(pattern[:count], valid)
            transitions = split.only(
                valid[split.sources] & (valid[split.targets] | bool(conditional))
            )
        for variable in conditional:
            if len(transitions.labels) > max_transitions:
                return None
            if (
                fired := self._fire(pattern, variable, transitions, examples, max_transitions)
            ) is None:
                return None
            transitions = fired
        if conditional:
            transitions = transitions.only(valid[transitions.targets])
        return (valid, transitions) if len(transitions.labels) <= max_transitions else None

    def _fire(
        self, pattern: Pattern, index: int, transitions: _Transitions, examples: Indices, limit: int
    ) -> _Transitions | None:
        """Copy each transition for each value that conditional effects may give a variable."""
        conditional = self._view(index).conditional
        assert conditional
        sources, targets, labels = transitions
        affected = (conditional.kind[examples] != NO_RULES)[labels]
        rows = affected.nonzero()[0]
        outcomes = conditional.outcomes(pattern, examples[labels[rows]], sources[rows])
        if np.count_nonzero(outcomes) > limit:
            return None
        copies, after = outcomes.nonzero()
        rows = rows[copies]
        stride = self.size(pattern[pattern.index(index) + 1 :])
        before = sources[rows] // stride % self.size([index])
        fired = sources[rows], targets[rows] + (after - before) * stride, labels[rows]
        return _Transitions(
            *map(np.concatenate, zip(transitions.only(~affected), fired, strict=True))
        )

    def _valid_states(self, pattern: Pattern, without_last: Flags) -> Flags:
        """(states,): no two values are mutex, given the same for all variables but the last."""
        *earlier, last = variables = [self.task.variables[v] for v in pattern]
        beside = self._view(pattern[-1]).beside
        valid = np.repeat(without_last, last.size).reshape([v.size for v in variables])
        for axis, other in enumerate(earlier):
            shape = [1] * len(earlier) + [last.size]
            shape[axis] = other.size
            valid &= beside[other.first : other.first + other.size].reshape(shape)
        return valid.ravel()

    def _ends(self, pattern: Pattern) -> tuple[int, Flags]:
        """The number of the initial state, and for each state whether it meets the goal."""
        init, goals = 0, np.ones(1, bool)
        for index in pattern:
            variable = self.task.variables[index]
            init = init * variable.size + self.task.init[index] - variable.first
            wanted = [self.goal.get(index, f) == f for f in variable.fluents]
            goals = np.outer(goals, wanted).ravel()
        return init, goals


def _label(views: list[_View]) -> tuple[Indices, Indices, Indices]:
    """The actions that set one of the variables, the label of each, and an action of each label."""
    setters = np.concatenate([view.setters for view in views])
    actions = flags_at(setters, len(views[0].kind)).nonzero()[0]
    first, label_of = distinct_rows(np.array([view.kind[actions] for view in views], np.intp).T)
    return actions, label_of, actions[first]


def _split(
    transitions: _Transitions, view: _View, examples: Indices, max_transitions: int
) -> _Transitions | None:
    """Copy each transition for each value of one more variable that its label applies to."""
    size = view.sources.shape[1]
    if len(transitions.labels) * size > tuning.SCAN_SURPLUS * max_transitions:
        return None
    kinds = view.kind[examples].astype(np.intp)[transitions.labels]
    rows, before = view.sources.take(kinds, axis=0).nonzero()
    if len(rows) > tuning.EARLY_SURPLUS * max_transitions:
        return None
    effect = view.effect[kinds][rows]
    after = np.where(effect == NO_EFFECT, before, effect)
    return _Transitions(
        transitions.sources[rows] * size + before,
        transitions.targets[rows] * size + after,
        transitions.labels[rows],
    )


def _on_a_way(
    init: int, goals: Flags, valid: Flags, transitions: _Transitions, sweeps: Sweeps
) -> Flags:
    """(states,): the state lies on a way from the initial state to a goal."""
    sources, targets, _ = transitions
    reachable = np.arange(len(valid)) == init
    sweeps.spread(reachable, sources, targets)
    reachable &= valid
    alive: Flags = goals & reachable
    sweeps.spread(alive, targets, sources)
    alive &= reachable
    return alive
