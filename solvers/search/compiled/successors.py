"""The successors of packed states, for a task without axioms.

A state in which only one action applies is passed through, unless it is a goal: every plan from
it goes on with that action. So a successor may lie many steps away, and those between are never
stored or judged. A successor in which no action applies is dropped.
"""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.search import tuning
from aspland.solvers.search.compiled.masks import Masks, holds, masks_of, write
from aspland.solvers.search.compiled.planting import trees_of
from aspland.solvers.search.compiled.trees import Trees, holding
from aspland.solvers.search.layout import Layout
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.bits import Words
from aspland.solvers.support.compiler import inlined, inner, kernel, uint32
from aspland.solvers.support.flat import Ints, Longs
from aspland.solvers.support.lists import Flags, Indices, Lists
from aspland.solvers.support.threads import private
from aspland.solvers.task.arrays import TaskArrays

_DEAD_END = -1

_ALWAYS = 255
"""The looks that are left after one has paid."""


class Successors(NamedTuple):
    """For each: the position of its parent, the first action and the whole cost of its way."""

    parents: Indices
    actions: Indices
    costs: Indices
    states: Words

    def take(self, rows: Indices) -> "Successors":
        states = self.states.take(rows, axis=0)
        return Successors(self.parents[rows], self.actions[rows], self.costs[rows], states)


class _Moves(NamedTuple):
    """The actions come first in `trees` and `effects`, then their conditional effects."""

    trees: Trees
    """The first has the preconditions. If there are conditional effects, each action has one."""
    effects: Masks
    goal: Masks
    costs: Longs
    looks: NDArray[np.uint8]
    """For each action, how often to look yet for a forced step after it. Threads share it."""


class _Scratch(NamedTuple):
    stack: Ints
    applicable: Ints
    following: Ints
    fired: Ints


class SuccessorGenerator:
    def __init__(self, task: TaskArrays, layout: Layout) -> None:
        actions, rules = len(task.costs), task.conditional
        conditions = Lists.stacked(task.pre, rules.conditions)
        roots = np.concatenate([np.zeros(actions, np.intp), 1 + task.conditional_owners])
        tree_count = 1 + actions * (len(rules.fluents) > 0)
        self._moves = _Moves(
            trees=trees_of(conditions, roots, tree_count, task, layout),
            effects=masks_of(Lists.stacked(task.effects, Lists.singletons(rules.fluents)), layout),
            goal=masks_of(Lists.of([task.goal.tolist()]), layout),
            costs=np.minimum(task.costs, MAX_TOTAL),
            looks=np.zeros(actions, np.uint8),
        )
        stack, fired = len(self._moves.trees.nodes), len(rules.fluents)
        self._until_new_looks = 0
        self._scratch = threading.local()
        self._scratch_sizes = stack, actions + 1, 2, fired

    def expand(
        self, states: Words, costs: Indices, allowed: Flags, expected: int
    ) -> tuple[Indices, Successors]:
        """The positions of the goal states, and the successors, of which about so many come."""
        self._until_new_looks -= len(states)
        if self._until_new_looks < 0:
            self._until_new_looks = tuning.STATES_BETWEEN_LOOKS
            np.maximum(self._moves.looks, tuning.LOOKS, out=self._moves.looks)
        return self._generate(self._moves, states, costs, allowed, expected)

    def single_steps(self, states: Words) -> Successors:
        """By all actions, and without the forced ones after them."""
        actions = len(self._moves.costs)
        moves = self._moves._replace(looks=np.zeros(actions, np.uint8))
        free, everything = np.zeros(len(states), np.intp), np.ones(actions, bool)
        return self._generate(moves, states, free, everything, len(states))[1]

    def _generate(
        self, moves: _Moves, states: Words, costs: Indices, allowed: Flags, expected: int
    ) -> tuple[Indices, Successors]:
        if (scratch := getattr(self._scratch, "own", None)) is None:
            arrays = (private(np.zeros(size, np.int32)) for size in self._scratch_sizes)
            scratch = self._scratch.own = _Scratch(*arrays)
        goals, signed = np.empty(len(states), bool), states.view(np.int64)
        parts: list[Successors] = []
        done = 0
        while not parts or done < len(states):
            ways = np.empty((3, expected), np.intp)
            children = np.empty((expected, states.shape[1]), np.int64)
            done, made = _expand(
                moves, scratch, allowed, signed, costs, done, goals, ways, children
            )
            parents, actions, totals = ways[:, :made]
            parts.append(Successors(parents, actions, totals, children[:made].view(np.uint64)))
            expected = 2 * expected + 1
        joined = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return goals.nonzero()[0], Successors(*joined)


@kernel
def _expand(
    moves: _Moves,
    scratch: _Scratch,
    allowed: Flags,
    states: Longs,
    costs: Longs,
    first: int,
    goals: Flags,
    ways: Longs,
    children: Longs,
) -> tuple[int, int]:
    """Goes on from the `first` state. Returns how far the room lasted, and the successors made."""
    made = 0
    for parent in range(first, len(states)):
        state = states[parent]
        goals[parent] = holds(moves.goal, 0, state)
        count = holding(moves.trees, 0, state, scratch.stack, scratch.applicable)
        if made + count > len(children):
            return parent, made
        for action in scratch.applicable[:count]:
            if allowed[uint32(action)]:
                child = children[uint32(made)]
                for word in range(len(state)):
                    child[word] = state[word]
                cost = _follow(moves, scratch, action, child, costs[parent])
                ways[0, made], ways[1, made], ways[2, made] = parent, action, cost
                made += cost != _DEAD_END
    return len(states), made


@inlined
def _follow(moves: _Moves, scratch: _Scratch, action: int, state: Longs, cost: int) -> int:
    """Applies the action and those that are then forced. Returns the cost after them."""
    for _ in range(tuning.LONGEST_CHAIN):
        _apply(moves, scratch, action, state)
        cost += moves.costs[uint32(action)]
        if cost >= MAX_TOTAL:
            return MAX_TOTAL
        looks = moves.looks[uint32(action)]
        if not looks or holds(moves.goal, 0, state):
            break
        count = holding(moves.trees, 0, state, scratch.stack, scratch.following)
        if looks != _ALWAYS:
            moves.looks[uint32(action)] = looks - 1 if count > 1 else _ALWAYS
        if count > 1:
            break
        if count == 0:
            return _DEAD_END
        action = scratch.following[0]
    return cost


@inlined
def _apply(moves: _Moves, scratch: _Scratch, action: int, state: Longs) -> None:
    fired = scratch.fired
    if len(fired):
        count = holding(moves.trees, 1 + action, state, scratch.stack, fired)
        _sort(fired, count)  # The last one wins.
        for rule in fired[:count]:
            write(moves.effects, rule, state)
    write(moves.effects, action, state)


@inner
def _sort(numbers: Ints, count: int) -> None:
    """The first few, by insertion. Numba's own sort allocates."""
    for end in range(1, count):
        number, place = numbers[end], end
        while place and numbers[place - 1] > number:
            numbers[place] = numbers[place - 1]
            place -= 1
        numbers[place] = number
