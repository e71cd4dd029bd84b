"""The values that each function may take, and what each part of an action does with them."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from aspland.solvers.preparing.numbers.limits import (
    MAX_BITS,
    MAX_VALUES,
    PastLimit,
)
from aspland.solvers.preparing.numbers.steps import Numeric, Part
from aspland.solvers.task.amounts import Number, Value, Values, checker, evaluator
from aspland.solvers.task.lifted import Atom

Admits = Callable[[Atom, Number], bool]
"""False only for a value that the function has in no reachable state."""


class Outcome(NamedTuple):
    """The result of each of a part's changes, and the total of its costs."""

    results: tuple[Number, ...]
    cost: Number


class Row(NamedTuple):
    """A part applies where the functions that it reads have these values."""

    before: tuple[Value, ...]
    outcome: Outcome


class Ranges:
    """The values of each function, in the order in which they were found."""

    def __init__(self, start: Values) -> None:
        self.values = {function: [value] for function, value in start.items()}
        self._known = {function: {value} for function, value in start.items()}

    def has(self, function: Atom, value: Value) -> bool:
        return value in self._known[function]

    def add(self, function: Atom, value: Number) -> bool:
        """Returns whether the value is new. Raises PastLimit."""
        if self.has(function, value):
            return False
        if len(self.values[function]) >= MAX_VALUES:
            raise PastLimit(function, f"may take more than the limit of {MAX_VALUES:,} values")
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_BITS:
            raise PastLimit(function, f"may take values of more than the limit of {MAX_BITS} bits")
        self.values[function].append(value)
        self._known[function].add(value)
        return True

    def too_many(self, functions: tuple[Atom, ...], limit: str) -> PastLimit:
        """Blames the function with the most values."""
        worst = max(functions, key=lambda function: len(self.values[function]))
        count = len(self.values[worst])
        return PastLimit(worst, f"may take {count:,} values or more, which needs over {limit}")


class Tables(NamedTuple):
    """`rows` has a list for each part. It is empty if no step that has the part ever applies."""

    ranges: Ranges
    rows: list[list[Row]]


class Applier:
    """Works out a part for the values of the functions that it `reads`."""

    def __init__(self, part: Part) -> None:
        self.reads = part.reads
        self.changed = [change.function for change in part.changes]
        self._checks = [checker(*test) for test in part.tests]
        self._amounts = [evaluator(amount) for amount in part.amounts]

    def outcome(self, values: Values) -> Outcome | None:
        """None if the part keeps its action from applying."""
        for check in self._checks:
            if not check(values):
                return None
        found = []
        for evaluate in self._amounts:
            if (value := evaluate(values)) is None:
                return None
            found.append(value)
        count = len(self.changed)
        return Outcome(tuple(found[:count]), sum(found[count:]))


def tables_of(numeric: Numeric, admits: Admits, combinations: int) -> Tables:
    """Apply every step to all values found so far, until none is new. Raises PastLimit.

    Atoms are ignored, and so is which values go together. So some values may be unreachable.
    """
    return _Fixpoint(numeric, admits, combinations).run()


class _Fixpoint:
    def __init__(self, numeric: Numeric, admits: Admits, combinations: int) -> None:
        self._parts = [Applier(part) for part in numeric.parts]
        self._admits = admits
        self._ranges = Ranges(numeric.start)
        self._reads = [part.reads for part in self._parts]
        self._readers: dict[Atom, list[int]] = {function: [] for function in numeric.start}
        for part, functions in enumerate(self._reads):
            for function in functions:
                self._readers[function].append(part)
        self._company: list[list[tuple[int, ...]]] = [[] for _ in numeric.parts]
        together = [step.parts for step in numeric.steps]
        together += [(*s.parts, option.part) for s in numeric.steps for option in s.options]
        for parts in dict.fromkeys(together):
            for part in parts:
                self._company[part].append(parts)
        self._rows: list[list[Row]] = [[] for _ in numeric.parts]
        self._tried: dict[int, list[int]] = {}
        self._used: dict[int, int] = {}
        self._budget = self._limit = combinations

    def run(self) -> Tables:
        pending = set(range(len(self._parts)))
        while pending:
            grown: set[Atom] = set()
            for part in sorted(pending):
                had_rows = bool(self._rows[part])
                self._extend(part)
                for usable in self._usable(part, had_rows):
                    grown |= self._use(usable)
            pending = {part for function in grown for part in self._readers[function]}
        rows = [rows if part in self._used else [] for part, rows in enumerate(self._rows)]
        return Tables(self._ranges, rows)

    def _usable(self, part: int, had_rows: bool) -> set[int]:
        """The parts whose new rows count. A step applies only once each of its parts has a row."""
        if had_rows:
            return {part} if part in self._used else set()
        ready = (parts for parts in self._company[part] if all(self._rows[p] for p in parts))
        return {other for parts in ready for other in parts}

    def _use(self, part: int) -> set[Atom]:
        """Add the results of a part's new rows. Returns the functions that gain a value."""
        rows, self._used[part] = self._rows[part][self._used.get(part, 0) :], len(self._rows[part])
        return {
            function
            for row in rows
            for function, result in zip(self._parts[part].changed, row.outcome.results, strict=True)
            if self._ranges.add(function, result)
        }

    def _extend(self, part: int) -> None:
        applier = self._parts[part]
        for before in self._new_combinations(part):
            outcome = applier.outcome(dict(zip(applier.reads, before, strict=True)))
            if outcome is not None and all(map(self._admits, applier.changed, outcome.results)):
                self._rows[part].append(Row(before, outcome))

    def _new_combinations(self, part: int) -> Iterator[tuple[Value, ...]]:
        """Each has a first value that is new: those before it are old, and those after it any."""
        lists = [self._ranges.values[function] for function in self._reads[part]]
        if not lists:
            yield ()
            return
        old, self._tried[part] = self._tried.get(part, [0] * len(lists)), list(map(len, lists))
        self._budget -= math.prod(self._tried[part]) - math.prod(old)
        if self._budget < 0:
            limit = f"the limit of {self._limit:,} combinations of values"
            raise self._ranges.too_many(self._reads[part], limit)
        for first, values in enumerate(lists):
            if new := values[old[first] :]:
                earlier = (each[:count] for each, count in zip(lists[:first], old, strict=False))
                yield from itertools.product(*earlier, new, *lists[first + 1 :])
