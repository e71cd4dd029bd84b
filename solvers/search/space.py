"""The successors of many packed states at once. Derived variables are not stored."""

from collections.abc import Callable

import numpy as np

from aspland.solvers.search.layout import Layout
from aspland.solvers.support.bits import WORD, Words, set_bits, transposed, words_for
from aspland.solvers.support.lists import Flags, Indices, Lists, changes
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC

Pruner = Callable[[Words, Words], None]
"""Takes a row for each fluent and a last one for all states, and clears bits of actions."""


class Conjunctions:
    """Tests many conjunctions in 64 states at once: each fluent is a row with a bit per state."""

    def __init__(self, conjunctions: Lists, always: int) -> None:
        self.order = np.argsort(-conjunctions.lengths, kind="stable")
        self.row_of = np.argsort(self.order)
        lengths, starts = conjunctions.lengths[self.order], conjunctions.starts[self.order]
        self._first = np.full(len(lengths), always)
        self._first[lengths > 0] = conjunctions.items[starts[lengths > 0]]
        self._rest = [
            conjunctions.items[starts[lengths > i] + i] for i in range(1, lengths.max(initial=0))
        ]

    def test(self, truth: Words) -> Words:
        """A row for each conjunction, in `order`."""
        result = truth.take(self._first, axis=0)
        for column in self._rest:
            result[: len(column)] &= truth.take(column, axis=0)
        return result


def _rounds(task: TaskArrays) -> list[tuple[Indices, Indices]]:
    """Pairs of a conditional effect and the next one that sets its variable in its action.

    The pairs come in rounds, from the last effects back.
    """
    keys = task.conditional_owners * len(task.sizes) + task.variable_of[task.conditional.fluents]
    order = np.argsort(keys, kind="stable")
    leads = changes(keys[order])
    positions = np.roll(leads, -1).nonzero()[0]
    rounds = []
    while len(positions := positions[~leads[positions]] - 1):
        rounds.append((order[positions], order[positions + 1]))
    return rounds


class Space:
    def __init__(self, task: TaskArrays, stored: Flags | None = None) -> None:
        self.layout = layout = Layout(task, task.layers == BASIC if stored is None else stored)
        variable_of, always = task.variable_of, len(task.names)
        tests = len(task.costs) + len(task.conditional_owners) + len(task.axioms.fluents)
        self.bytes_a_state = len(task.names) + tests // 8 + 1
        """What `expand` takes, beside the successors."""
        self._spellings = self._spell_fluents()
        self._pre = Conjunctions(task.pre, always)
        self._goal = np.append(task.goal, always)
        self._keeps, self._sets = layout.writes(task.effects)
        self.init = layout.writes(Lists.of([task.init.tolist()]))[1]
        self._derived = (task.layers != BASIC)[variable_of].nonzero()[0]
        self._defaults = task.init[task.layers != BASIC]
        self._strata = []
        layers = task.layers[variable_of[task.axioms.fluents]]
        for layer in sorted(set(layers.tolist())):
            stratum = task.axioms.take((layers == layer).nonzero()[0])
            bodies = Conjunctions(stratum.conditions, always)
            heads = stratum.fluents[bodies.order]
            self._strata.append((bodies, heads, task.init[variable_of[heads]]))
        self._conditions = Conjunctions(task.conditional.conditions, always)
        self._rule_fluents = task.conditional.fluents
        self._rule_rows = self._pre.row_of[task.conditional_owners]
        self._rounds = _rounds(task)

    def _spell_fluents(self) -> Conjunctions:
        """Each fluent as rows of `_bit_rows` that must all hold. An empty one comes last."""
        fluents, offsets = set_bits(self.layout.field_of[:, None])
        clear = (self.layout.bits_of[fluents] >> offsets.astype(np.uint64)) % 2 == 0
        rows = WORD * (self.layout.word_of[fluents] + self.layout.words * clear) + offsets
        lengths = np.bincount(fluents, minlength=len(self.layout.field_of) + 1)
        return Conjunctions(Lists.from_lengths(lengths, rows), always=2 * WORD * self.layout.words)

    def _bit_rows(self, states: Words) -> Words:
        """For each bit of a state, the states that have it. Then those that lack it, then all."""
        count = max(1, words_for(len(states)))
        squares = np.zeros((self.layout.words, WORD * count), np.uint64)
        squares[:, : len(states)] = states.T
        flipped = transposed(squares.reshape(-1, WORD)).reshape(self.layout.words, count, WORD)
        having = flipped.transpose(0, 2, 1).reshape(WORD * self.layout.words, count)
        present = np.packbits(np.arange(WORD * count) < len(states), bitorder="little")
        everyone = present.view(np.uint64)[None]
        return np.concatenate([having, having ^ everyone, everyone])

    def stored_truth(self, states: Words) -> Words:
        """A row for each fluent and a last one for all states. Those not stored hold everywhere."""
        spellings = self._spellings
        return spellings.test(self._bit_rows(states)).take(spellings.row_of, axis=0)

    def derive(self, truth: Words) -> Words:
        """Fills in the rows of the derived variables."""
        truth[self._derived] = 0
        truth[self._defaults] = truth[-1]
        for bodies, heads, defaults in self._strata:
            while (new := bodies.test(truth) & ~truth[heads]).any():
                np.bitwise_or.at(truth, heads, new)
            truth[defaults] = truth[-1] & ~truth[heads]
        return truth

    def expand(
        self, states: Words, allowed: Flags, prune: Pruner | None = None
    ) -> tuple[Indices, Indices, Indices, Words]:
        """The goal states' positions, then each successor's parent position, action and state."""
        return self.successors(states, self.derive(self.stored_truth(states)), allowed, prune)

    def successors(
        self, states: Words, truth: Words, allowed: Flags, prune: Pruner | None = None
    ) -> tuple[Indices, Indices, Indices, Words]:
        """As `expand`, with the rows of all fluents at hand."""
        applicable = self._pre.test(truth)
        applicable[~allowed[self._pre.order]] = 0
        if prune:
            by_action = applicable.take(self._pre.row_of, axis=0)
            prune(truth, by_action)
            applicable = by_action.take(self._pre.order, axis=0)
        rows, parents = set_bits(applicable)
        actions = self._pre.order[rows]
        successors = states.take(parents, axis=0)
        successors &= self._keeps.take(actions, axis=0)
        successors |= self._sets.take(actions, axis=0)
        if len(self._rule_fluents):
            rules, sources = set_bits(self._winners(truth, applicable))
            pairs = rows * len(states) + parents
            targets = pairs.searchsorted(self._rule_rows[rules] * len(states) + sources)
            self.layout.overwrite(successors, targets, self._rule_fluents[rules])
        goals = np.bitwise_and.reduce(truth.take(self._goal, axis=0), keepdims=True)
        return set_bits(goals)[1], parents, actions, successors

    def _winners(self, truth: Words, applicable: Words) -> Words:
        """For each conditional effect, the states in which it fires and no later one overrides."""
        fires = self._conditions.test(truth).take(self._conditions.row_of, axis=0)
        fires &= applicable.take(self._rule_rows, axis=0)
        taken = fires.copy()
        for earlier, later in self._rounds:
            fires[earlier] &= ~taken[later]
            taken[earlier] |= taken[later]
        return fires
