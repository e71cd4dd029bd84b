"""h² reachability of pairs of fluents, forward from the initial state and back from the goal.

After Haslum and Geffner (2000), and Alcázar and Torralba (2015) for the backward pass. A relation
is a bit matrix: bit g of row f says that f and g may hold together, and bit f that f may hold at
all. Variables that axioms or conditional effects set are projected away.

Rows of zeros fill a relation up to a square. Its last row has all the fluents that may hold, and
stands in for a missing fluent wherever lists are filled up to one length.
"""

import time
from typing import NamedTuple

import numpy as np

from aspland.solvers.support.bits import (
    WORD,
    Fields,
    Words,
    cells,
    matrix_of,
    meet,
    pack,
    set_bits,
    transposed,
    unpack,
    words_for,
)
from aspland.solvers.support.lists import Flags, Indices, Lists, changes, flags_at
from aspland.solvers.task.arrays import ABSENT, TaskArrays

_BATCH_WORDS = 1 << 15
"""A batch has a row for each of its actions. Larger ones take fewer calls, but leave the cache."""

_ANY = -1
"""The last row of a relation."""

_UNREACHED = np.iinfo(np.int32).max


class _Batch(NamedTuple):
    """Some actions. Each matrix of fluents has a column for each, filled up with _ANY."""

    actions: Indices
    pre: Indices
    effects: Indices
    post: Indices

    def only(self, kept: Flags) -> "_Batch":
        return self if kept.all() else _Batch(*(part.compress(kept, axis=-1) for part in self))


class _Moves:
    """A batch in either direction: with `needs` a move gives `given` beside any of `keeps`."""

    def __init__(self, batch: _Batch, needs: Indices, given: Words, keeps: Words) -> None:
        self.batch, self.needs, self.given, self.keeps = batch, needs, given, keeps
        givers, gifts = set_bits(given)
        order = gifts.argsort()
        self.givers, self.gifts = givers[order], gifts[order]
        self.applied = np.zeros(len(given), bool)
        self.unconditional = needs[0] == _ANY
        self.examined = 0
        """The tick at which these moves were last looked at."""


class _Pass:
    """The pairs that are reached so far. `_changed` has the tick of each row's last change."""

    def __init__(self, allowed: Words, start: Flags, fields: Fields) -> None:
        self._allowed, self._fields = allowed, fields
        self._tick = 1
        self.reached = np.zeros_like(allowed)
        rows = np.append(start.nonzero()[0], _ANY)
        self.reached[rows] = allowed[rows] & pack(start)
        self._changed = np.full(len(allowed), _UNREACHED, np.int32)
        self._changed[rows] = self._tick
        self._changed[_ANY] = 0
        self._last_new_fluent = self._tick
        words = allowed.shape[1]
        self._lopsided = np.zeros((words, words), bool)
        """The squares of 64 by 64 bits that have grown since they were mirrored."""

    def advance(self, moves: _Moves) -> None:
        """Apply the moves whose needs are all reached, if one has new partners."""
        latest = self._changed.take(moves.needs).max(axis=0)
        latest[moves.unconditional] = self._last_new_fluent
        rows = ((latest > moves.examined) & (latest != _UNREACHED)).nonzero()[0]
        moves.examined = self._tick
        if not len(rows):
            return
        partners = meet(self.reached, moves.needs.take(rows, axis=1))
        if len(waiting := (~moves.applied[rows]).nonzero()[0]):
            moves.applied[rows[waiting]] = self._fields.all_hit(partners.take(waiting, axis=0))
        partners &= moves.keeps.take(rows, axis=0)
        partners |= moves.given.take(rows, axis=0)
        place = np.full(len(moves.applied), ABSENT)
        place[rows] = np.where(moves.applied[rows], np.arange(len(rows)), ABSENT)
        givers = place[moves.givers]
        if len(active := (givers != ABSENT).nonzero()[0]):
            gifts = moves.gifts[active]
            starts = changes(gifts).nonzero()[0]
            offered = np.bitwise_or.reduceat(partners.take(givers[active], axis=0), starts)
            self._add(gifts[starts], offered)

    def _add(self, fluents: Indices, partners: Words) -> None:
        known = self.reached.take(fluents, axis=0)
        new = partners & self._allowed.take(fluents, axis=0) & ~known
        self.reached[fluents] = known | new
        rows, words = cells(new)
        grown = fluents[rows]
        self._tick += 1
        if (self._changed[grown] == _UNREACHED).any():
            self.reached[_ANY] |= np.bitwise_or.reduce(new)
            self._last_new_fluent = self._tick
        self._changed[grown] = self._tick
        self._lopsided[grown // WORD, words] = True

    def mirror(self) -> bool:
        """Make the relation symmetric again. Returns whether it has grown since the last time."""
        down, across = self._lopsided.nonzero()
        if not len(down):
            return False
        self._lopsided[:] = False
        squares = self.reached[:_ANY].reshape(len(self._lopsided), WORD, -1)
        images = transposed(squares[down, :, across])
        known = squares[across, :, down]
        squares[across, :, down] = known | images
        square, row = cells(images & ~known)
        self._tick += 1
        self._changed[across[square] * WORD + row] = self._tick
        return True


class PairAnalysis:
    """Each pass narrows the relation and `actions`. A pass that misses the deadline is dropped."""

    def __init__(self, task: TaskArrays, deadline: float) -> None:
        self._task = task
        self._deadline = deadline
        self._size = size = len(task.names)
        variable_of, fluents = task.variable_of, np.arange(size)
        self._fields = Fields(variable_of)
        self._opaque = task.opaque[variable_of]
        height = words_for(size) * WORD + 1
        everything = pack(np.ones(size, bool))
        self._own = matrix_of(fluents, fluents, height, size)
        """Row f has only f."""
        self._foreign = np.zeros_like(self._own)
        """Row f has the values of all other variables."""
        values = np.bitwise_or.reduceat(self._own[:size], task.firsts)
        self._foreign[:size] = everything & ~values[variable_of]
        self._foreign[_ANY] = everything
        self._relation = self._foreign | self._own
        self._batches = self._make_batches()

    def _make_batches(self) -> list[_Batch]:
        task = self._task
        pre = task.pre.where(~self._opaque[task.pre.items])
        effects = task.effects.where(~self._opaque[task.effects.items])
        stays = task.value_in(effects, pre.owners, task.variable_of[pre.items]) == ABSENT
        post = effects.united(pre.owners[stays], pre.items[stays])
        count, step = len(task.costs), _BATCH_WORDS // words_for(self._size)
        parts = (np.arange(first, min(first + step, count)) for first in range(0, count, step))
        return [
            _Batch(actions, *(lists.take(actions).columns(_ANY) for lists in (pre, effects, post)))
            for actions in parts
        ]

    @property
    def late(self) -> bool:
        return time.process_time() > self._deadline

    @property
    def actions(self) -> Flags:
        kept = np.zeros(len(self._task.costs), bool)
        for batch in self._batches:
            kept[batch.actions] = True
        return kept

    @property
    def alive(self) -> Flags:
        return unpack(self._relation[_ANY])[: self._size]

    def compatible(self, fluents: Indices) -> Flags:
        """(fluents, fluents): the two may hold together."""
        return unpack(self._relation[fluents]).take(fluents, axis=1)

    def possible(self, fluents: Indices) -> bool:
        """Whether these fluents leave a value for every variable."""
        return bool(self._fields.all_hit(self._beside(fluents)[None])[0])

    def _beside(self, fluents: Indices) -> Words:
        common: Words = np.bitwise_and.reduce(self._relation[np.append(fluents, _ANY)])
        return common

    def implied(self) -> Lists:
        """For each action, the values that the variables which it sets must have before."""
        found = [(np.zeros(0, np.intp),) * 2]
        variable_of = self._task.variable_of
        for batch in self._batches:
            sources = meet(self._relation, batch.pre) & ~meet(self._foreign, batch.effects)
            rows, values = set_bits(sources)
            first = changes(rows) | changes(variable_of[values])
            alone = first & np.roll(first, -1)
            found.append((batch.actions[rows[alone]], values[alone]))
        actions, values = map(np.concatenate, zip(*found, strict=True))
        return Lists.from_pairs(actions, values, len(self._task.costs))

    def narrow(self, *, backward: bool) -> bool:
        """Run one pass. Returns whether it found anything new."""
        if backward:
            start = unpack(self._beside(self._task.goal))[: self._size]
        else:
            start = flags_at(self._task.init, self._size)
        search = _Pass(self._relation, start | self._opaque, self._fields)
        all_moves = [self._moves(batch, backward) for batch in self._batches if not self.late]
        growing = True
        while growing and not self.late:
            for moves in reversed(all_moves) if backward else all_moves:
                search.advance(moves)
            growing = search.mirror()
        if growing:
            return False
        before, relation = self.actions, self._relation
        self._batches = [moves.batch.only(moves.applied) for moves in all_moves]
        self._relation = search.reached
        return bool((self.actions != before).any() or (self._relation != relation).any())

    def _moves(self, batch: _Batch, backward: bool) -> _Moves:
        before, after = meet(self._relation, batch.pre), meet(self._relation, batch.post)
        untouched = meet(self._foreign, batch.effects)
        keeps, sources = before & after & untouched, before & ~untouched
        effects = after & ~untouched
        usable = self._fields.all_hit(keeps | sources) & self._fields.all_hit(keeps | effects)
        batch = batch.only(usable)
        if backward:
            return _Moves(batch, batch.post, sources[usable], keeps[usable])
        return _Moves(batch, batch.pre, effects[usable], keeps[usable])
