"""Ground conditions with the helper atoms taken out again.

More solvers can take a task without axioms. So a helper gives way to its definition, and a small
disjunction to one copy for each alternative. Only a larger one becomes a derived variable, which
keeps the growth linear.
"""

import itertools
import math

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.grounding.atoms import ALWAYS, NEVER
from aspland.solvers.support.lists import Flags, Indices, Lists, distinct_rows
from aspland.solvers.task.model import BASIC

Ways = list[tuple[int, ...]]
"""A condition as alternatives, each a sorted conjunction of fluents."""


class Conditions:
    """Takes literals of the atom table, and gives fluents.

    The first atoms are variables, one for each of `layers`, and their literals are fluents as they
    are. The later atoms are helpers. `layers` and `axioms` grow with each new derived variable.
    """

    def __init__(self, layers: list[int], bodies: dict[int, list[tuple[int, ...]]]) -> None:
        self.layers = list(layers)
        self.axioms: list[tuple[tuple[int, ...], int]] = []
        self._first_helper = 2 * len(layers)
        self._bodies = bodies
        self._known: dict[int, Ways] = {NEVER: [], ALWAYS: [()]}
        self._derived: dict[frozenset[tuple[int, ...]], int] = {}
        for atom, layer in enumerate(layers):
            for body in bodies.get(atom, ()) if layer != BASIC else ():
                self.axioms += [(way, 2 * atom) for way in self.all_of(body)]

    def all_of(self, literals: tuple[int, ...]) -> Ways:
        return self._conjoin([self._ways(literal) for literal in literals])

    def at_most_one(self, ways: Ways) -> Ways:
        """The same condition without alternatives, through a derived variable if need be."""
        return ways if len(ways) <= 1 else [(self.derive(ways),)]

    def derive(self, ways: Ways) -> int:
        """A derived fluent that holds just when the condition does."""
        if (key := frozenset(ways)) not in self._derived:
            fluent = self._derived[key] = 2 * len(self.layers)
            self.layers.append(max([0, *(self._least_layer(f) for way in ways for f in way)]))
            self.axioms += [(way, fluent) for way in ways]
        return self._derived[key]

    def expand(self, conditions: Lists) -> tuple[Indices, Lists]:
        """The ways in which each conjunction can hold, and the conjunction that each way is for."""
        literals = conditions.items
        plain = (literals >= 0) & (literals < self._first_helper)
        if (plain | (literals == ALWAYS)).all():
            rest = conditions.where(plain)
            return _consistent(np.arange(len(rest)), rest.owners, rest.items)
        kinds, ways = self._by_kind(conditions.where(~plain))
        counts = np.array([len(own) for own in ways], np.intp)
        if counts[kinds].sum() > tuning.COPIES_A_ROW * len(kinds) + tuning.SPARE_COPIES:
            ways, counts = [self.at_most_one(own) for own in ways], np.minimum(counts, 1)
        copies = Lists.from_lengths(counts, np.arange(counts.sum())).take(kinds)
        parts = (
            conditions.where(plain).take(copies.owners),
            Lists.of([way for own in ways for way in own]).take(copies.items),
        )
        owners = np.concatenate([part.owners for part in parts])
        return _consistent(copies.owners, owners, np.concatenate([part.items for part in parts]))

    def _by_kind(self, conditions: Lists) -> tuple[Indices, list[Ways]]:
        """Many conjunctions have the same helpers. Returns the kind of each, and a kind's ways."""
        matrix = np.full((len(conditions), conditions.lengths.max(initial=0)), ALWAYS)
        columns = np.arange(len(conditions.items)) - conditions.starts[conditions.owners]
        matrix[conditions.owners, columns] = conditions.items
        examples, kinds = distinct_rows(matrix - NEVER)
        return kinds, [self.all_of(row) for row in conditions.take(examples).tuples()]

    def _ways(self, literal: int) -> Ways:
        if 0 <= literal < self._first_helper:
            return [(literal,)]
        if literal not in self._known:
            bodies = self._bodies.get(literal // 2, [])
            if literal % 2 == 0:
                ways = self._disjoin([self.all_of(body) for body in bodies])
            else:
                failures = ([self._ways(other ^ 1) for other in body] for body in bodies)
                ways = self._conjoin([self._disjoin(failure) for failure in failures])
            self._known[literal] = ways
        return self._known[literal]

    def _disjoin(self, parts: list[Ways]) -> Ways:
        ways = list(dict.fromkeys(itertools.chain.from_iterable(parts)))
        if () in ways:
            return [()]
        return ways if len(ways) <= tuning.COPIED_ALTERNATIVES else self.at_most_one(ways)

    def _conjoin(self, parts: list[Ways]) -> Ways:
        if not all(parts):
            return []
        choices = [len(part) for part in parts if len(part) > 1]
        if len(choices) > 1 and math.prod(choices) > tuning.COPIED_COMBINATIONS:
            parts = [self.at_most_one(part) for part in parts]
        merged = (set(itertools.chain.from_iterable(picks)) for picks in itertools.product(*parts))
        possible = (way for way in merged if not any(fluent ^ 1 in way for fluent in way))
        return list(dict.fromkeys(tuple(sorted(way)) for way in possible))

    def _least_layer(self, fluent: int) -> int:
        """Of an axiom that reads this fluent. That a variable is false is known one layer later."""
        return self.layers[fluent // 2] + fluent % 2


def _consistent(sources: Indices, owners: Indices, fluents: Indices) -> tuple[Indices, Lists]:
    """Gather a conjunction for each of `sources`, and drop those that contradict themselves."""
    joined = Lists.from_pairs(owners, fluents, len(sources))
    if not (clashes := opposed(joined)).any():
        return sources, joined
    kept = (joined.count(clashes) == 0).nonzero()[0]
    return sources[kept], joined.take(kept)


def opposed(lists: Lists) -> Flags:
    """In sorted lists, flags each false fluent that follows the true one of its variable."""
    flags = np.zeros(len(lists.items), bool)
    same_list = lists.owners[1:] == lists.owners[:-1]
    flags[1:] = same_list & (lists.items[1:] == lists.items[:-1] ^ 1)
    return flags
