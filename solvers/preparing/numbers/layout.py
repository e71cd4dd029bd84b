"""The variables that numbers add to a task: one for each function, and some for conditions."""

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction

from aspland.solvers.preparing.numbers.limits import MAX_COMBINATIONS
from aspland.solvers.preparing.numbers.steps import Numeric, Test
from aspland.solvers.preparing.numbers.tables import Ranges
from aspland.solvers.task.amounts import Value, checker, compared
from aspland.solvers.task.lifted import Atom, Lifted
from aspland.solvers.task.model import BASIC, HIDDEN, Fluents, Rule, Variable

Combinations = tuple[Fluents, ...]
"""Each has a value for the same functions. A condition holds if one of them does."""

_LOWEST_LAYER = 0
"""Enough for any axiom to read the variable, since none reads that it is false."""


class Layout:
    """The old variables keep their fluents. The marks stay too, but nothing reads or sets them.

    `values` has the fluent for each value of each function.
    """

    def __init__(self, numeric: Numeric, ranges: Ranges, lifted: Lifted) -> None:
        task = numeric.task
        self.names, self.variables = list(task.names), list(task.variables)
        self.init, self.variable_of = list(task.init), list(task.variable_of)
        self.axioms: list[Rule] = []
        self._ranges = ranges
        self.values: dict[Atom, dict[Value, int]] = {}
        self._flags: dict[Combinations, int] = {}
        self._watchers: dict[int, list[tuple[int, set[int]]]] = {}
        self._budget = MAX_COMBINATIONS
        for function, found in ranges.values.items():
            values = sorted(found, key=lambda value: (value is not None, value))
            names = [f"(= {lifted.show(function)} {_shown(lifted, value)})" for value in values]
            first = self.add_variable(names, values.index(numeric.start[function]))
            self.values[function] = {value: first + i for i, value in enumerate(values)}

    def add_variable(self, names: list[str], start: int, layer: int = BASIC) -> int:
        """Returns its first fluent. `start` is the position of the initial one."""
        first = len(self.names)
        self.names += names
        self.variable_of += [len(self.variables)] * len(names)
        self.variables.append(Variable(first, len(names), layer))
        self.init.append(first + start)
        return first

    def _add_flag(self, name: str, at_start: bool, layer: int = BASIC) -> int:
        """A variable with two values. Returns the true one, which the false one follows."""
        negated = HIDDEN if name == HIDDEN else f"(not {name})"
        return self.add_variable([name, negated], int(not at_start), layer)

    def fluents(self, functions: Iterable[Atom], values: Iterable[Value]) -> Fluents:
        return tuple([self.values[f][value] for f, value in zip(functions, values, strict=True)])

    def satisfying(self, test: Test) -> Combinations:
        """Raises PastLimit."""
        functions = compared(test.comparison)
        lists = [self.values[function] for function in functions]
        self.spend(math.prod(map(len, lists)), functions)
        check = checker(*test)
        return tuple(
            self.fluents(functions, values)
            for values in itertools.product(*lists)
            if check(dict(zip(functions, values, strict=True)))
        )

    def spend(self, combinations: int, functions: tuple[Atom, ...]) -> None:
        """Count combinations of these functions' values before they are tried. Raises PastLimit."""
        self._budget -= combinations
        if functions and self._budget < 0:
            limit = f"the limit of {MAX_COMBINATIONS:,} combinations of values"
            raise self._ranges.too_many(functions, limit)

    def needs_axioms(self, combinations: Combinations) -> bool:
        """Whether `condition` would have to derive a variable."""
        return self._factors(combinations) is None

    def condition(self, combinations: Combinations, name: str) -> Fluents:
        """Fluents that all hold just when one of the combinations does.

        A condition on one function is a flag that the actions keep up to date. So ask for every
        condition before asking for any `effects`.
        """
        if not combinations:
            return (self._flag((), name),)
        if (factors := self._factors(combinations)) is None:
            return (self._flag(combinations, name),)
        return tuple(
            values[0] if len(values) == 1 else self._flag(tuple(zip(values)), name)
            for values in factors
            if len(values) < self.variables[self.variable_of[values[0]]].size
        )

    def effects(self, before: Fluents, after: Fluents) -> Fluents:
        """The new values that may differ from those before, and the flags that follow them."""
        old = {self.variable_of[fluent]: fluent for fluent in before}
        effects = []
        for new in (fluent for fluent in after if fluent not in before):
            effects.append(new)
            previous = old.get(variable := self.variable_of[new])
            for flag, values in self._watchers.get(variable, ()):
                if previous is None or (previous in values) != (new in values):
                    effects.append(flag if new in values else flag + 1)
        return tuple(effects)

    def _factors(self, combinations: Combinations) -> list[Fluents] | None:
        """The values of each function, if any choice of them is one of the combinations."""
        factors = [tuple(sorted(set(column))) for column in zip(*combinations, strict=True)]
        independent = not combinations or math.prod(map(len, factors)) == len(combinations)
        return factors if independent else None

    def _flag(self, combinations: Combinations, name: str) -> int:
        if not combinations:
            return self._add_flag(name, False)
        if combinations in self._flags:
            return self._flags[combinations]
        if len(combinations[0]) == 1:
            values = {value for (value,) in combinations}
            variable = self.variable_of[combinations[0][0]]
            flag = self._add_flag(name, self.init[variable] in values)
            self._watchers.setdefault(variable, []).append((flag, values))
        else:
            flag = self._add_flag(name, False, _LOWEST_LAYER)
            self.axioms += [Rule(combination, flag) for combination in combinations]
        self._flags[combinations] = flag
        return flag


def _shown(lifted: Lifted, value: Value) -> str:
    """Exactly, so that no two values have one name."""
    if value is None:
        return "undefined"
    short = lifted.show(Fraction(value))
    return short if Fraction(short) == value else str(value)
