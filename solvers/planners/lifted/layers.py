"""What may hold after each step if deletes are ignored, found without listing any action.

Each answer may hold too much, but never too little.
"""

import collections
from collections.abc import Iterable
from typing import NamedTuple

from aspland.solvers.planners.lifted.operators import Operator
from aspland.solvers.task.lifted import Atom

Row = tuple[str, ...]
Domains = dict[str, set[str]]

MAX_ROWS = 500_000
"""A step with a larger table takes clingo too long to be of use, and much memory."""


class TooLarge(Exception):
    """The task is beyond what the program can hold. The message says how."""


class Table(NamedTuple):
    """Each row has an object for each of `parameters`."""

    parameters: tuple[str, ...]
    rows: set[Row]

    def project(self, parameters: Iterable[str]) -> set[Row]:
        columns = [self.parameters.index(name) for name in parameters]
        return {tuple([row[column] for column in columns]) for row in self.rows}

    def within(self, domains: Domains) -> "Table":
        rows = self.rows
        for column, name in enumerate(self.parameters):
            domain = domains[name]
            rows = {row for row in rows if row[column] in domain}
        return Table(self.parameters, rows)


class Layer:
    """The atoms that may hold in one state."""

    def __init__(self, atoms: Iterable[Atom]) -> None:
        self._arguments: dict[str, list[Row]] = collections.defaultdict(list)
        self._matches: dict[tuple[str, tuple[int | str, ...]], set[Row]] = {}
        for atom in atoms:
            self._arguments[atom.name].append(atom.arguments)

    def table(self, operator: Operator, atom: Atom) -> Table:
        """The objects for an atom's parameters with which it may hold."""
        parameters = operator.parameters_in(atom)
        shape = tuple(parameters.index(t) if t in parameters else t for t in atom.arguments)
        if (atom.name, shape) not in self._matches:
            columns = [atom.arguments.index(name) for name in parameters]
            self._matches[atom.name, shape] = {
                row
                for arguments in self._arguments[atom.name]
                for row in [tuple([arguments[column] for column in columns])]
                if arguments == tuple([row[t] if isinstance(t, int) else t for t in shape])
            }
        return Table(parameters, self._matches[atom.name, shape])


class Choices(NamedTuple):
    """The objects that an operator may take in one step, and a table for each atom it needs."""

    domains: Domains
    tables: list[Table]

    def combinations(self, parameters: tuple[str, ...]) -> Table:
        """The objects that some parameters may take together."""
        joined = Table((), {()})
        # Starting from a whole precondition keeps what ties its other parameters to these.
        for table in self.tables:
            if _shared(table, parameters) > max(1, _shared(joined, parameters)):
                joined = table
        for name in parameters:
            if name not in joined.parameters:
                joined = self._extend(joined, name)
        return Table(parameters, joined.project(parameters))

    def _extend(self, joined: Table, name: str) -> Table:
        """Add a column, with the objects that each table allows beside the earlier columns."""
        candidates = dict.fromkeys(joined.rows, self.domains[name])
        for table in self.tables:
            known = [other for other in table.parameters if other in joined.parameters]
            if known and name in table.parameters:
                allowed = collections.defaultdict(set)
                for row in table.project([*known, name]):
                    allowed[row[:-1]].add(row[-1])
                columns = [joined.parameters.index(other) for other in known]
                for row, objects in candidates.items():
                    candidates[row] = objects & allowed[tuple([row[c] for c in columns])]
        if sum(map(len, candidates.values())) > MAX_ROWS:
            raise TooLarge(f"one effect, cost or condition has over {MAX_ROWS:,} instances")
        rows = {(*row, each) for row, objects in candidates.items() for each in objects}
        return Table((*joined.parameters, name), rows)


def _shared(table: Table, parameters: tuple[str, ...]) -> int:
    return sum(name in parameters for name in table.parameters)


def choices(operator: Operator, layer: Layer, barred: set[str]) -> Choices | None:
    """Keep the objects that each needed atom has a row for. None if the operator cannot apply."""
    domains = {name: members - barred for name, members in operator.members.items()}
    tables = [layer.table(operator, atom) for atom in operator.needs]
    stale = set(range(len(tables)))
    while stale:
        index = min(stale, key=lambda i: len(tables[i].rows))
        table = tables[index] = tables[index].within(domains)
        if not table.rows:
            return None
        for column, name in enumerate(table.parameters):
            if len(left := {row[column] for row in table.rows}) < len(domains[name]):
                domains[name] = left
                stale.update(i for i, other in enumerate(tables) if name in other.parameters)
        stale.remove(index)
    return Choices(domains, tables) if all(domains.values()) else None
