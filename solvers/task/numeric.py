"""A ground task whose numbers stay numbers: exact, and with no need of bounds."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from msgspec import Struct

from aspland.solvers.task.amounts import Value, compared, read_by
from aspland.solvers.task.lifted import Amount, Atom, Comparison
from aspland.solvers.task.model import Fluents, Rule, Task
from aspland.solvers.task.order import by_conflicts, variables_touched

Terms = tuple[tuple[int, int], ...]
"""Some functions by their positions, each with a whole factor for its number of grains."""


class Change(NamedTuple):
    function: Atom
    result: Amount


class Move(NamedTuple):
    """What an action does to numbers. All of it is defined wherever the action applies.

    Each of the `options` takes effect if its fluents hold. `cost` is in the task's unit, and is
    given only if the action's own `cost` is not the whole truth.
    """

    changes: tuple[Change, ...]
    options: tuple[tuple[Fluents, Change], ...]
    cost: Amount | None


class Margin(NamedTuple):
    """A whole sum of `terms` and `constant`, in which a function without a value counts as 0.

    It is `initial` at first, and never below `least`, which may be minus infinity. An action adds
    at most its entry of `gains`, or at most 0 if it has none. Where that entry is infinite, `rates`
    may have the sum that the action adds.
    """

    terms: Terms
    constant: int
    initial: int
    least: float
    gains: dict[int, float]
    rates: dict[int, "Margin"]


class Way(NamedTuple):
    """These fluents hold, and none of these margins is negative."""

    fluents: Fluents = ()
    margins: tuple[Margin, ...] = ()


class NumericTask(Struct, frozen=True, dict=True, kw_only=True):
    """`task` has the fluents, and `moves` the rest of each of its actions.

    Each of the `tests` is a variable that no action sets: this fluent holds where the comparison is
    true, and else the next one. Where either holds, so does one of its `ways`. No margin of the
    `limits` is ever negative. Every value of a function is a whole multiple of its entry of
    `grains`, if it has one.

    A plan's cost in the user's terms is `base` and so many times `unit`. An action costs at least
    its `cost`, which is not negative. If the task is `floorless`, that is not so: steps may earn
    without a known limit, each `cost` is 1, and `base` is merely very low.
    """

    task: Task
    moves: list[Move]
    start: dict[Atom, Value]
    grains: dict[Atom, Fraction]
    tests: dict[int, Comparison]
    ways: dict[int, list[Way]]
    limits: list[Margin]
    unit: Fraction
    base: Fraction
    floorless: bool

    @cached_property
    def positions(self) -> dict[Atom, int]:
        """Of the functions."""
        return {function: position for position, function in enumerate(self.start)}

    def test_of(self, fluent: int) -> Comparison:
        """For either fluent of its variable."""
        return self.tests[fluent if fluent in self.tests else fluent - 1]

    def is_decided_by_margins(self, fluent: int) -> bool:
        """Whether a test's fluent also holds wherever the margins of one of its ways do."""
        valued = all(self.start[f] is not None for f in compared(self.test_of(fluent)))
        return valued and all(way.margins for way in self.ways[fluent])

    def demands(self, fluent: int) -> list[list[Way]]:
        """Where the fluent holds, one way of each of these lists does."""
        task, variable = self.task, self.task.variable_of[fluent]
        if fluent in self.ways:
            return [self.ways[fluent]]
        if variable not in task.derived:
            return []
        axioms = self._axioms_of.get(variable, [])
        if fluent != task.init[variable]:
            return [[Way(axiom.conditions) for axiom in axioms if axiom.fluent == fluent]]
        return [[Way((f,)) for f in self._others(axiom.conditions)] for axiom in axioms]

    def implied(self, fluents: Iterable[int]) -> Way:
        """All that holds with these fluents, whichever ways they take."""
        found = dict.fromkeys(fluents)
        pending, margins = list(found), list[Margin]()
        while pending:
            for ways in self.demands(pending.pop()):
                if len(ways) == 1:
                    margins += ways[0].margins
                    pending += [fluent for fluent in ways[0].fluents if fluent not in found]
                    found |= dict.fromkeys(ways[0].fluents)
        return Way(tuple(found), tuple(margins))

    def _others(self, fluents: Fluents) -> Iterator[int]:
        """The other values of their variables."""
        task = self.task
        for fluent in fluents:
            yield from (f for f in task.variables[task.variable_of[fluent]].fluents if f != fluent)

    @cached_property
    def _axioms_of(self) -> dict[int, list[Rule]]:
        axioms: dict[int, list[Rule]] = {}
        for axiom in self.task.axioms:
            axioms.setdefault(self.task.variable_of[axiom.fluent], []).append(axiom)
        return axioms

    def written_by(self, action: int) -> list[Change]:
        changes, options, _ = self.moves[action]
        return [*changes, *(change for _, change in options)]

    def deorder(self, plan: list[int]) -> list[tuple[int, int]]:
        task = self.task
        functions = {
            task.variable_of[fluent]: compared(test) for fluent, test in self.tests.items()
        }
        variables = variables_touched(task)

        def touched(action: int) -> tuple[set[int | Atom], set[int | Atom]]:
            move, changes = self.moves[action], self.written_by(action)
            conditions = [fluent for fluents, _ in move.options for fluent in fluents]
            reads, writes = variables(task.actions[action], conditions)
            amounts = [change.result for change in changes]
            amounts += [] if move.cost is None else [move.cost]
            tested = (function for v in reads for function in functions.get(v, ()))
            return {*reads, *tested, *read_by(amounts)}, {*writes, *(f for f, _ in changes)}

        return by_conflicts(plan, {action: touched(action) for action in set(plan)}.__getitem__)
