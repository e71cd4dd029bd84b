"""Hidden last steps that check a goal's comparisons of several functions, in the place of axioms.

Each check has a variable for its progress. The checks have one order, at most one step applies in
a state, and no other action may follow the first. So a plan has exactly one ending.
"""

import itertools
from fractions import Fraction

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers.layout import Combinations, Layout
from aspland.solvers.preparing.numbers.steps import Numeric, Test
from aspland.solvers.task.amounts import (
    Linear,
    Number,
    checker,
    compared,
    difference,
    number,
)
from aspland.solvers.task.lifted import Atom, Comparison
from aspland.solvers.task.model import HIDDEN, Action, Fluents

_START, _PASSED = 0, 1
"""The first two values of a check's variable."""

_TOTAL = Atom(":total", ())

_Transition = tuple[int, Fluents, int]
"""From one value of a check's variable to another, where some functions have these values."""


def long_sum(numeric: Numeric, test: Test) -> Linear | None:
    """The left side minus the right, if that is a sum of many functions that are always defined."""
    form = difference(test.comparison)
    defined = all(numeric.start[function] is not None for function in compared(test.comparison))
    return form if defined and form and len(form.keys() - {None}) >= tuning.LONG_SUM else None


class Checks:
    """`goal` has a fluent for each check, and all other actions must require `unbegun`."""

    def __init__(self, layout: Layout) -> None:
        self.actions: list[Action] = []
        self.goal: list[int] = []
        self.unbegun: Fluents = ()
        self._layout = layout

    def add_table(self, name: str, combinations: Combinations) -> None:
        """One step, with a copy for each combination that passes."""
        self._add(name, 0, [(_START, combination, _PASSED) for combination in combinations])

    def add_sum(self, name: str, test: Test, form: Linear) -> None:
        """A step for each function, which adds it to a running total. Raises PastLimit."""
        functions = tuple(function for function in form if function is not None)
        constant = -form.get(None, Fraction(0))
        passes = checker(Comparison(test.comparison.operator, _TOTAL, constant), test.positive)
        totals: dict[Number, int] = {0: _START}
        transitions: list[_Transition] = []
        unused = _PASSED + 1
        for function in functions:
            terms = self._terms(function, number(form[function]))
            following: dict[Number, int] = {}
            self._layout.spend(len(totals) * len(terms), functions)
            for (total, source), (term, fluent) in itertools.product(totals.items(), terms):
                if function != functions[-1]:
                    target = following.setdefault(total + term, unused + len(following))
                    transitions.append((source, (fluent,), target))
                elif passes({_TOTAL: total + term}):
                    transitions.append((source, (fluent,), _PASSED))
            totals, unused = following, unused + len(following)
        self._add(name, unused - _PASSED - 1, transitions)

    def _terms(self, function: Atom, factor: Number) -> list[tuple[Number, int]]:
        """What each value of a function adds to the total, and its fluent."""
        fluents = self._layout.values[function].items()
        return [(factor * value, fluent) for value, fluent in fluents if value is not None]

    def _add(self, name: str, between: int, transitions: list[_Transition]) -> None:
        turn = self.goal[-1:]
        passed = HIDDEN if turn else name  # A later check also stands for those before it.
        first = self._layout.add_variable([HIDDEN, passed, *[HIDDEN] * between], _START)
        self.actions += [
            Action(HIDDEN, (*values, *turn, first + source), (first + target,), 0)
            for source, values, target in transitions
        ]
        self.goal.append(first + _PASSED)
        self.unbegun = self.unbegun or (first + _START,)
