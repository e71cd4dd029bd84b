"""The state space, a batch at a time. A state is a row of 64-bit words with its basic variables."""

from collections.abc import Callable, Sequence

import numpy as np

from aspland.solvers.analysis.bits import Words, matrix_of, set_bits, transposed, words_for
from aspland.solvers.task.arrays import TaskArrays, Values
from aspland.solvers.task.lists import Flags, Indices, Lists, changes
from aspland.solvers.task.model import BASIC

Pruner = Callable[[Words, Words], None]
"""Takes a row for each fluent and a last one for all states, and clears bits of actions."""


class _Conjunctions:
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


class Codec:
    """Between states and a row of bits for each of some fluents, which make up whole variables."""

    def __init__(self, space: "Space", fluents: Indices, words: Indices, bits: Words) -> None:
        """Each fluent sets `bits` in one of a state's `words`."""
        self._space, self._fluents = space, fluents
        rows, positions = set_bits(bits[:, None])
        positions += 64 * words[rows]
        self._setters = [(int(p), rows[positions == p]) for p in np.unique(positions)]
        self._kept = ~matrix_of(np.zeros_like(positions), positions, 1, 64 * space.words)

    def rows(self, states: Words) -> Words:
        return self._space.rows(states, self._fluents)

    def written(self, states: Words, rows: Words) -> Words:
        """The states with these rows in place of their own."""
        result = states & self._kept
        octets = np.zeros((8 * result.shape[1], len(states)), np.uint8)
        for position, setters in self._setters:
            holds = np.bitwise_or.reduce(rows.take(setters, axis=0), axis=0).view(np.uint8)
            bits = np.unpackbits(holds, count=len(states), bitorder="little")
            octets[position // 8] |= bits * np.uint8(1 << position % 8)
        result |= np.ascontiguousarray(octets.T).view(np.uint64)
        return result


class Space:
    def __init__(self, task: TaskArrays) -> None:
        self._variable_of = variable_of = task.variable_of
        always = len(task.names)
        self._lay_out(task)
        self._spellings = self._spell_fluents()
        self._pre = _Conjunctions(task.pre, always)
        self._goal = _Conjunctions(Lists.of([task.goal.tolist()]), always)
        self._keeps, self._sets = self._writes(task.effects)
        self.init = self._writes(Lists.of([task.init.tolist()]))[1]
        self._derived = (task.layers != BASIC)[variable_of].nonzero()[0]
        self._defaults = task.init[task.layers != BASIC]
        self._strata = []
        layers = task.layers[variable_of[task.axioms.fluents]]
        for layer in sorted(set(layers.tolist())):
            stratum = task.axioms.take((layers == layer).nonzero()[0])
            bodies = _Conjunctions(stratum.conditions, always)
            heads = stratum.fluents[bodies.order]
            self._strata.append((bodies, heads, task.init[variable_of[heads]]))
        self._conditions = _Conjunctions(task.conditional.conditions, always)
        self._rule_fluents = task.conditional.fluents
        self._rule_rows = self._pre.row_of[task.conditional_owners]
        self._rounds = _rounds(task)

    def _lay_out(self, task: TaskArrays) -> None:
        """No variable straddles a cell, so unpacking works on narrow integers."""
        sizes: list[int] = np.where(task.layers == BASIC, task.sizes, 1).tolist()
        widths = [(size - 1).bit_length() for size in sizes]
        self._cell_type = np.min_scalar_type(int(task.sizes.max(initial=2)) - 1)
        cell_bits = 8 * self._cell_type.itemsize
        used, cells, shifts = [0], [0] * len(widths), [0] * len(widths)
        open_cells = [0]
        for v in sorted((v for v in range(len(widths)) if widths[v]), key=lambda v: -widths[v]):
            cell = next((c for c in open_cells if used[c] + widths[v] <= cell_bits), len(used))
            if cell == len(used):
                used.append(0)
                open_cells.append(cell)
            cells[v], shifts[v] = cell, used[cell]
            used[cell] += widths[v]
            if used[cell] == cell_bits:
                open_cells.remove(cell)
        self.words = -(-len(used) * cell_bits // 64)
        self._cells = np.array(cells, np.intp)
        self._shifts = np.array(shifts, self._cell_type)[:, None]
        self._masks = np.array([(1 << width) - 1 for width in widths], self._cell_type)[:, None]
        # For each fluent: its word, the bits of its variable there, and those that it sets.
        variable_of = self._variable_of
        values = np.arange(len(variable_of)) - task.firsts[variable_of]
        self._value_of = values.astype(self._cell_type)[:, None]
        positions = self._cells * cell_bits + np.array(shifts, np.intp)
        self._word_of, offsets = np.divmod(positions[variable_of], 64)
        masks = self._masks[variable_of, 0].astype(np.uint64)
        self._field_of = masks << offsets.astype(np.uint64)
        self._bits_of = (values.astype(np.uint64) & masks) << offsets.astype(np.uint64)

    def _spell_fluents(self) -> _Conjunctions:
        """Each fluent as rows of `_bit_rows` that must all hold. An empty one comes last."""
        fluents, offsets = set_bits(self._field_of[:, None])
        clear = (self._bits_of[fluents] >> offsets.astype(np.uint64)) % 2 == 0
        rows = 64 * (self._word_of[fluents] + self.words * clear) + offsets
        lengths = np.bincount(fluents, minlength=len(self._field_of) + 1)
        return _Conjunctions(Lists.from_lengths(lengths, rows), always=2 * 64 * self.words)

    def _writes(self, assignments: Lists) -> tuple[Words, Words]:
        """For each assignment, the bits that it leaves alone and the bits that it sets."""
        touched, written = np.zeros((2, len(assignments), self.words), np.uint64)
        places = assignments.owners * self.words + self._word_of[assignments.items]
        np.bitwise_or.at(touched.ravel(), places, self._field_of[assignments.items])
        np.bitwise_or.at(written.ravel(), places, self._bits_of[assignments.items])
        return np.invert(touched, out=touched), written

    def values(self, states: Words) -> Values:
        """A row for each variable and a column for each state. Derived variables read as 0."""
        cells = np.ascontiguousarray(states.view(self._cell_type).T)
        values: Values = cells[self._cells] >> self._shifts & self._masks
        return values

    def codec(self, fluents: Indices) -> Codec:
        return Codec(self, fluents, self._word_of[fluents], self._bits_of[fluents])

    def rows(self, states: Words, fluents: Indices) -> Words:
        """For each of these basic fluents, a bit for each state."""
        table = np.zeros((len(fluents), -(-len(states) // 64) * 64), bool)
        values = self.values(states)[self._variable_of[fluents]]
        np.equal(values, self._value_of[fluents], out=table[:, : len(states)])
        return np.packbits(table, axis=1, bitorder="little").view(np.uint64)

    def _bit_rows(self, states: Words) -> Words:
        """For each bit of a state, the states that have it. Then those that lack it, then all."""
        count = max(1, words_for(len(states)))
        squares = np.zeros((self.words, 64 * count), np.uint64)
        squares[:, : len(states)] = states.T
        flipped = transposed(squares.reshape(-1, 64)).reshape(self.words, count, 64)
        having = flipped.transpose(0, 2, 1).reshape(64 * self.words, count)
        present = np.packbits(np.arange(64 * count) < len(states), bitorder="little")
        everyone = present.view(np.uint64)[None]
        return np.concatenate([having, having ^ everyone, everyone])

    def _truth(self, states: Words) -> Words:
        spellings = self._spellings
        truth = spellings.test(self._bit_rows(states)).take(spellings.row_of, axis=0)
        truth[self._derived] = 0
        truth[self._defaults] = truth[-1]
        for bodies, heads, defaults in self._strata:
            while (new := bodies.test(truth) & ~truth[heads]).any():
                np.bitwise_or.at(truth, heads, new)
            truth[defaults] = truth[-1] & ~truth[heads]
        return truth

    def expand(
        self, states: Words, allowed: Flags, pruners: Sequence[Pruner] = ()
    ) -> tuple[Indices, Indices, Indices, Words]:
        """The goal states' positions, then each successor's parent position, action and state."""
        truth = self._truth(states)
        applicable = self._pre.test(truth)
        applicable[~allowed[self._pre.order]] = 0
        if pruners:
            by_action = applicable.take(self._pre.row_of, axis=0)
            for prune in pruners:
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
            self._overwrite(successors, targets, self._rule_fluents[rules])
        return set_bits(self._goal.test(truth))[1], parents, actions, successors

    def _winners(self, truth: Words, applicable: Words) -> Words:
        """For each conditional effect, the states in which it fires and no later one overrides."""
        fires = self._conditions.test(truth).take(self._conditions.row_of, axis=0)
        fires &= applicable.take(self._rule_rows, axis=0)
        taken = fires.copy()
        for earlier, later in self._rounds:
            fires[earlier] &= ~taken[later]
            taken[earlier] |= taken[later]
        return fires

    def _overwrite(self, states: Words, rows: Indices, fluents: Indices) -> None:
        """No variable is set twice in one row, so the changes to a word add up."""
        flat, places = states.ravel(), rows * self.words + self._word_of[fluents]
        np.add.at(flat, places, self._bits_of[fluents] - (flat[places] & self._field_of[fluents]))
