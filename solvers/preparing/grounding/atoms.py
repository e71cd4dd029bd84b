"""Numbers the ground atoms, and looks up the literals of all instances of many bodies at once."""

import itertools
from collections.abc import Sequence

import numpy as np

from aspland.solvers.preparing.grounding.normal import Literal
from aspland.solvers.preparing.grounding.program import Rows
from aspland.solvers.support.lists import Lists
from aspland.solvers.task.lifted import Atom, Lifted, Parameter

NEVER, ALWAYS = -2, -1
"""An atom that is not in the table is false in every state. These are its two literals."""

Pattern = tuple[Sequence[Parameter], Sequence[Literal]]
"""What the objects of a row stand for, and literals over them."""

_MACHINE_KEYS = 1 << 62


class AtomTable:
    """Atom `a` has the literals `2a`, for true, and `2a + 1`. Atoms go by predicate, in order.

    An atom's key is its predicate's offset plus its objects as the digits of one number.
    """

    def __init__(self, lifted: Lifted, names: list[str], rows: Rows) -> None:
        self._names = names
        self._objects = list(lifted.objects)
        self._digits = {name: i for i, name in enumerate(lifted.objects)}
        self._arities = [lifted.predicates[name] for name in names]
        self._base = max(1, len(self._objects))
        *offsets, end = itertools.accumulate((self._base**n for n in self._arities), initial=0)
        self._offsets = dict(zip(names, offsets, strict=True))
        self._key_type = np.intp if end < _MACHINE_KEYS else object
        keys = self._keys_of(rows, [_every_atom(*pair) for pair in self._signatures()])[1]
        order = np.argsort(keys)
        self._rows = rows._replace(starts=rows.starts[order])
        # A last key above all others lets every search land on an entry.
        self._keys = np.append(keys[order], np.array([end], self._key_type))

    def __len__(self) -> int:
        return len(self._rows.kinds)

    def _signatures(self) -> list[tuple[str, int]]:
        return list(zip(self._names, self._arities, strict=True))

    def count(self, predicates: int) -> int:
        """How many atoms the first few predicates have."""
        return int(self._rows.kinds.searchsorted(predicates))

    def atoms(self, count: int) -> list[Atom]:
        """The first few atoms."""
        objects, values = self._objects, self._rows.values.tolist()
        places = zip(self._rows.kinds[:count].tolist(), self._rows.starts.tolist(), strict=False)
        return [
            Atom(self._names[k], tuple([objects[v] for v in values[at : at + self._arities[k]]]))
            for k, at in places
        ]

    def literals(self, rows: Rows, patterns: Sequence[Pattern]) -> Lists:
        """For each row, the literals of its kind's pattern. Static predicates are left out."""
        patterns = [
            (variables, [literal for literal in literals if literal.atom.name in self._offsets])
            for variables, literals in patterns
        ]
        pairs, keys = self._keys_of(rows, patterns)
        negative = np.array([not x.positive for _, literals in patterns for x in literals], np.intp)
        atoms = self._keys.searchsorted(keys)
        found = np.where(self._keys[atoms] == keys, 2 * atoms, NEVER)
        return Lists(pairs.starts, found + negative[pairs.items])

    def _keys_of(self, rows: Rows, patterns: Sequence[Pattern]) -> tuple[Lists, np.ndarray]:
        """Each row's literals, numbered through all the patterns, and their atoms' keys."""
        lengths = np.array([len(literals) for _, literals in patterns], np.intp)
        pairs = Lists.from_lengths(lengths, np.arange(lengths.sum())).take(rows.kinds)
        constants, terms = [], []
        for variables, literals in patterns:
            slots = {variable.name: i for i, variable in enumerate(variables)}
            for atom, _ in literals:
                constant, own = self._linear_form(atom, slots)
                constants.append(constant)
                terms.append(own)
        keys = np.array(constants, self._key_type)[pairs.items]
        starts = rows.starts[pairs.owners]
        for column in itertools.zip_longest(*terms, fillvalue=(0, 0)):
            slot = np.array([slot for slot, _ in column], np.intp)[pairs.items]
            stride = np.array([stride for _, stride in column], self._key_type)[pairs.items]
            keys += stride * rows.values[starts + slot]
        return pairs, keys

    def _linear_form(self, atom: Atom, slots: dict[str, int]) -> tuple[int, list[tuple[int, int]]]:
        """An atom's key, as a constant and the stride by which each slot of a row counts."""
        constant, terms, stride = self._offsets[atom.name], [], 1
        for word in reversed(atom.arguments):
            if word in slots:
                terms.append((slots[word], stride))
            else:
                constant += stride * self._digits[word]
            stride *= self._base
        return constant, terms


def _every_atom(name: str, arity: int) -> Pattern:
    variables = [Parameter(f"?{i}", frozenset()) for i in range(arity)]
    return variables, [Literal(Atom(name, tuple(v.name for v in variables)), True)]
