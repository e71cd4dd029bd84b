"""Writes rules over a normal task's predicates, and has clingo ground them.

The rules depend on the task, so they cannot live in a file. Predicates, types, objects and
variables all enter as numbers, never by the user's names. Every rule is stratified, so grounding
alone decides each atom.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing.grounding.decomposition import shortened
from aspland.solvers.preparing.grounding.normal import Body, Literal, Normal, variables_in
from aspland.solvers.support import asp
from aspland.solvers.support.children import MemoryFile
from aspland.solvers.support.lists import Indices, ranges
from aspland.solvers.task.lifted import Atom, Parameter

_AS_NUMBERS = bytes.maketrans(b"r(,)", b"-   ")


class Rows(NamedTuple):
    """Row `i` is of relation `kinds[i]`, and its objects begin at `values[starts[i]]`.

    `kinds` never falls.
    """

    kinds: Indices
    starts: Indices
    values: Indices

    def span(self, kind: int) -> slice:
        return slice(*self.kinds.searchsorted([kind, kind + 1]).tolist())

    def matrix(self, kind: int, width: int) -> Indices:
        return self.values.take(self.starts[self.span(kind), None] + np.arange(width))

    def select(self, kinds: Sequence[int]) -> "Rows":
        """The rows of some relations, each renumbered by its position among them."""
        wanted = np.array(kinds, np.intp)
        firsts = self.kinds.searchsorted(wanted)
        counts = self.kinds.searchsorted(wanted + 1) - firsts
        starts = self.starts[ranges(firsts, counts)]
        return Rows(np.repeat(np.arange(len(wanted)), counts), starts, self.values)


class Program:
    """Add rules, `show` some relations, and call `rows`. It can then be extended again.

    `decided` names the predicates whose atoms hold in every state or in none.
    """

    def __init__(self, normal: Normal, decided: set[str]) -> None:
        self._normal = normal
        self._decided = set(decided)
        self._numbers = itertools.count(1)
        self._objects = {name: str(i) for i, name in enumerate(normal.lifted.objects)}
        self._facts: dict[str, list[Atom]] = {}
        for atom in normal.lifted.init:
            self._facts.setdefault(atom.name, []).append(atom)
        self._relations: dict[str, int] = {}
        self._types: dict[frozenset[str], str] = {}
        self._projections: dict[str, str] = {}
        self._lines = ["#show."]
        self._steps = 0
        self._output = MemoryFile()
        self._reader = open(self._output.path, "rb")  # noqa: SIM115
        self._control = asp.grounder_to(self._output.path)

    def close(self) -> None:
        del self._control
        self._reader.close()
        self._output.__exit__()

    def relation(self, name: str) -> int:
        """A predicate's number. Its initial facts enter when it is first asked for."""
        if name not in self._relations:
            self._relations[name] = next(self._numbers)
            self._lines += sorted(f"{self._atom(a, {})}." for a in self._facts.pop(name, ()))
        return self._relations[name]

    def decide(self, names: set[str]) -> None:
        """Forget these predicates' atoms. The rules that follow will define them exactly."""
        self._decided |= names
        self._relations = {n: number for n, number in self._relations.items() if n not in names}

    def show(self, name: str, arity: int) -> int:
        number = self.relation(name)
        self._lines.append(f"#show r{number}/{arity}.")
        return number

    def rule(self, head: Atom, body: Body, guards: Sequence[Atom] = ()) -> None:
        """`head` holds for each instance that meets the guards and may hold in some state."""
        self._add(head, body.variables, [*(Literal(g, True) for g in guards), *self._relaxed(body)])

    def split_rule(self, head: Atom, body: Body, guards: Sequence[Atom] = ()) -> None:
        """As `rule`, without going through the instances. It may derive more, unless decided."""
        declared = {variable.name: variable for variable in body.variables}

        def project(shown: list[str], hidden: list[str], literals: list[Literal]) -> Atom:
            variables = [declared[name] for name in (*shown, *hidden)]
            key = f"{len(shown)} {self._body(variables, literals)}"
            if (name := self._projections.get(key)) is None:
                name = self._projections[key] = f":part{len(self._projections)}"
                self._add(Atom(name, tuple(shown)), variables, literals)
            return Atom(name, tuple(shown))

        members = self._normal.members
        weights = {name: math.log(1 + len(members[types])) for name, types in body.variables}
        kept, exact = variables_in([head]), head.name in self._decided
        names, literals = shortened(
            self._relaxed(body), guards, kept, weights, project, exact=exact
        )
        self._add(head, [declared[name] for name in names], literals)

    def rows(self) -> Rows:
        """Ground what was added since the last call. Returns the new rows of shown relations."""
        self._steps += 1
        part, text, self._lines = f"step{self._steps}", "\n".join(self._lines), []
        self._control.add(part, [], text)
        self._control.ground([(part, [])])
        self._control.solve()
        if self._steps == 1:
            self._reader.readline()  # The header.
        # A shown atom is `rN(...)` among other numbers, of which none is negative.
        values = np.fromstring(self._reader.read().translate(_AS_NUMBERS), np.intp, sep=" ")
        marks = (values < 0).nonzero()[0]
        marks = marks[np.argsort(-values[marks], kind="stable")]
        return Rows(-values[marks], marks + 1, values)

    def _relaxed(self, body: Body) -> list[Literal]:
        """Any atom that is not decided may be false in some state."""
        return [x for x in body.literals if x.positive or x.atom.name in self._decided]

    def _add(self, head: Atom, variables: Sequence[Parameter], literals: list[Literal]) -> None:
        line = f"{self._atom(head, _numbered(variables))} :- {self._body(variables, literals)}."
        self._lines.append(line)

    def _body(self, variables: Sequence[Parameter], literals: list[Literal]) -> str:
        terms = _numbered(variables)
        parts = [self._literal(literal, terms) for literal in literals]
        bound = variables_in(atom for atom, positive in literals if positive and atom.name != "=")
        for name, types in variables:
            if name not in bound or len(self._normal.members[types]) < len(self._objects):
                parts.append(f"{self._type(types)}({terms[name]})")
        return ", ".join(parts)

    def _literal(self, literal: Literal, terms: dict[str, str]) -> str:
        atom, positive = literal
        if atom.name == "=":
            return (" = " if positive else " != ").join(self._arguments(atom, terms))
        return self._atom(atom, terms) if positive else f"not {self._atom(atom, terms)}"

    def _atom(self, atom: Atom, terms: dict[str, str]) -> str:
        return f"r{self.relation(atom.name)}({','.join(self._arguments(atom, terms))})"

    def _arguments(self, atom: Atom, terms: dict[str, str]) -> list[str]:
        return [terms.get(word) or self._objects[word] for word in atom.arguments]

    def _type(self, types: frozenset[str]) -> str:
        if types not in self._types:
            name = self._types[types] = f"t{len(self._types)}"
            self._lines += [f"{name}({member})." for member in self._normal.members[types]]
        return self._types[types]


def _numbered(variables: Iterable[Parameter]) -> dict[str, str]:
    return {variable.name: f"V{i}" for i, variable in enumerate(variables)}
