"""Of two states that cost as much and differ in one resource, only the richer one is needed."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.search.table import StateTable
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Flags, Indices
from aspland.solvers.task.amounts import compared, linear, read_by
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.numeric import NumericTask


class Resource(NamedTuple):
    """With more of this function times the sign, every plan from a state stays one, at its cost."""

    function: int
    sign: int


def resources_of(numeric: NumericTask) -> list[Resource]:
    signs: dict[Atom, set[int]] = {
        f: set() for f, start in numeric.start.items() if start is not None
    }
    positions = numeric.positions
    for fluent, monotone in _conditions(numeric):
        ways = numeric.ways[fluent]
        margins = ways[0].margins if monotone and numeric.is_decided_by_margins(fluent) else ()
        for function in signs.keys() & compared(numeric.test_of(fluent)):
            factors = [dict(margin.terms).get(positions[function], 0) for margin in margins]
            known = len(ways) == 1 and margins
            signs[function] |= {1 if k > 0 else -1 for k in factors if k} if known else {1, -1}
    for function in _entangled(numeric):
        signs.pop(function, None)
    return [Resource(positions[f], max(own, default=1)) for f, own in signs.items() if len(own) < 2]


def _conditions(numeric: NumericTask) -> set[tuple[int, bool]]:
    """The fluents of tests that are read, and whether it can only help there that they hold."""
    task = numeric.task
    wanted = {*task.goal, *(fluent for action in task.actions for fluent in action.pre)}
    rules = [*task.axioms, *(rule for action in task.actions for rule in action.conditional)]
    read = {fluent for rule in rules for fluent in rule.conditions}
    read |= {fluent for move in numeric.moves for fluents, _ in move.options for fluent in fluents}
    return {(f, f not in read) for f in (wanted | read) & numeric.ways.keys()}


def _entangled(numeric: NumericTask) -> set[Atom]:
    """The functions that bear on a cost or on another function, or that may be turned around."""
    found = set(read_by(move.cost for move in numeric.moves if move.cost is not None))
    changes = {c for action in range(len(numeric.moves)) for c in numeric.written_by(action)}
    for function, result in changes:
        form = linear(result)
        keeps_order = form is not None and form.get(function, 0) >= 0
        found.update(f for f in read_by([result]) if f != function or not keeps_order)
    return found


class Dominance:
    """Keeps the most of a resource that was seen with each cost and rest of a state.

    The resource is a cell of the type `cell`, counted from the word `first` of a state.
    """

    def __init__(
        self, resource: Resource, cell: type[np.signedinteger], first: int, words: int
    ) -> None:
        self._sign, self._cell = resource.sign, cell
        self._column = first * 8 // np.dtype(cell).itemsize + resource.function
        self.table = StateTable(words + 1)

    def needed(self, states: Words, costs: Indices) -> Flags:
        """Takes these states in, and flags those that no known one beats."""
        keys = np.column_stack([states, costs.astype(np.uint64)])
        amounts = keys.view(self._cell)[:, self._column]
        lacks = amounts.astype(np.int32) * np.int32(-self._sign)
        amounts[:] = 0
        numbers = self.table.numbers(keys)
        np.minimum.at(self.table.cost, numbers, lacks)
        flags: Flags = lacks == self.table.cost[numbers]
        return flags
