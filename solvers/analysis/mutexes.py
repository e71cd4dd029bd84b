"""h² reachability of pairs of fluents, forward from the initial state and back from the goal.

After Haslum and Geffner (2000), and Alcázar and Torralba (2015) for the backward pass. A relation
is a list of bit sets: bit g of entry f says that f and g may hold together, and bit f that f may
hold at all. Variables that axioms or conditional effects set are projected away.
"""

import time
from collections.abc import Iterable
from typing import NamedTuple

from aspland.solvers.task.model import Action, Fluents, Task, bits_of, mask_of

Relation = list[int]


class _Move(NamedTuple):
    """An action in either direction: with `needs` it gives `gives` beside any of `keeps`."""

    action: int
    needs: Fluents
    gives: Fluents
    given: int
    keeps: int


def unconstrained(task: Task) -> Relation:
    """Only the values of one variable exclude each other."""
    everything = (1 << len(task.names)) - 1
    return [everything & ~v.mask | 1 << f for v in task.variables for f in v.fluents]


def relation_of(task: Task) -> Relation:
    return [int.from_bytes(row, "little") for row in task.compatible] or unconstrained(task)


def beside(relation: Relation, fluents: Iterable[int], candidates: int) -> int:
    """Those candidates that may hold together with each of the fluents."""
    for fluent in fluents:
        candidates &= relation[fluent]
    return candidates


def written(task: Task, action: Action) -> int:
    """All values of the variables that an action's plain effects set."""
    mask = 0
    for fluent in action.effects:
        mask |= task.variables[task.variable_of[fluent]].mask
    return mask


class PairAnalysis:
    """Each pass narrows `relation` and `actions`. A pass that misses the deadline is dropped."""

    def __init__(self, task: Task, deadline: float) -> None:
        self._task = task
        self._deadline = deadline
        self._all = (1 << len(task.names)) - 1
        self._tops = mask_of(variable.fluents[-1] for variable in task.variables)
        self._opaque = mask_of(f for v in task.opaque for f in task.variables[v].fluents)
        self.relation = unconstrained(task)
        self.actions = list(range(len(task.actions)))

    @property
    def late(self) -> bool:
        return time.process_time() > self._deadline

    def possible(self, fluents: Iterable[int]) -> int:
        """What may hold beside these fluents; nothing if that leaves a variable with no value."""
        return self._complete(beside(self.relation, fluents, self._all))

    def _complete(self, mask: int) -> int:
        # Adding ones to each variable's lower bits carries into its top bit unless all are zero.
        lower = self._all ^ self._tops
        return mask if ((mask & lower) + lower | mask) & self._tops == self._tops else 0

    def narrow(self, *, backward: bool) -> bool:
        """Run one pass. Returns whether it found anything new."""
        task = self._task
        start = self.possible(task.goal) if backward else mask_of(task.init)
        start |= self._opaque
        moves = [move for i in self.actions if not self.late and (move := self._move(i, backward))]
        reached = [row & start if start >> f & 1 else 0 for f, row in enumerate(self.relation)]
        if (applied := self._close(moves, reached)) is None:
            return False
        changed = reached != self.relation or len(applied) < len(self.actions)
        self.relation, self.actions = reached, sorted(applied)
        return changed

    def _move(self, index: int, backward: bool) -> _Move | None:
        action = self._task.actions[index]
        touched = written(self._task, action) & ~self._opaque
        effects = tuple(f for f in action.effects if touched >> f & 1)
        pre = tuple(f for f in action.pre if not self._opaque >> f & 1)
        post = (*effects, *(f for f in pre if not touched >> f & 1))
        before, after = self.possible(pre), self.possible(post)
        keeps = before & after & ~touched
        if not self._complete(keeps | before & touched):
            return None
        if backward:
            return _Move(index, post, tuple(bits_of(before & touched)), before & touched, keeps)
        return _Move(index, pre, effects, mask_of(effects), keeps)

    def _close(self, moves: list[_Move], reached: Relation) -> set[int] | None:
        allowed = self.relation
        alive = mask_of(f for f, row in enumerate(reached) if row)
        seen: dict[int, int] = {}
        while True:
            if self.late:
                return None
            fresh: dict[int, int] = {}
            for move in moves:
                context = alive
                for fluent in move.needs:
                    context &= reached[fluent]
                if context == seen.get(move.action, 0) or not self._complete(context):
                    continue
                seen[move.action] = context
                partners = context & move.keeps | move.given
                for fluent in move.gives:
                    if new := partners & allowed[fluent] & ~reached[fluent]:
                        reached[fluent] |= new
                        fresh[fluent] = fresh.get(fluent, 0) | new
                        alive |= 1 << fluent
            if not fresh:
                return set(seen)
            _mirror(fresh, reached)


def _mirror(fresh: dict[int, int], relation: Relation) -> None:
    """Make a relation symmetric again after the `fresh` bits were set."""
    size = len(relation)
    if sum(map(int.bit_count, fresh.values())) * 60 < size * size:
        for fluent, new in fresh.items():
            bit = 1 << fluent
            for other in bits_of(new):
                relation[other] |= bit
        return
    # For many bits it is quicker to transpose the matrix as a string.
    matrix = "".join(format(row, f"0{size}b") for row in reversed(relation))
    for fluent in range(size):
        relation[fluent] |= int(matrix[size - 1 - fluent :: size], 2)


def clique_cover(task: Task, relation: Relation, among: int, deadline: float) -> list[Fluents]:
    """Cliques of mutex fluents that cover all mutex pairs, or as many as time allows."""
    rivals = [among & ~row & ~(1 << f) for f, row in enumerate(relation)]
    uncovered = list(rivals)
    cliques: list[Fluents] = []

    def grow(clique: int) -> None:
        candidates = beside(rivals, bits_of(clique), among)
        # Prefer fluents that cover something new with every member, then with any member.
        eager = beside(uncovered, bits_of(clique), among)
        useful = 0
        for member in bits_of(clique):
            useful |= uncovered[member]
        while choice := candidates & eager or candidates & useful:
            member = choice.bit_length() - 1
            clique |= 1 << member
            candidates &= rivals[member]
            eager &= uncovered[member]
            useful |= uncovered[member]
        cliques.append(tuple(sorted(bits_of(clique))))
        for member in cliques[-1]:
            uncovered[member] &= ~clique

    for variable in task.variables:
        if (variable.mask & among).bit_count() > 1:
            grow(variable.mask & among)
    for fluent in sorted(bits_of(among), key=lambda f: -rivals[f].bit_count()):
        while uncovered[fluent] and time.process_time() < deadline:
            grow(1 << fluent)
    return cliques
