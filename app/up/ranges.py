"""Bounded types: in the library, a step that takes a number out of its range does not apply."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Constraint,
    Update,
)
from aspland.up.expressions import (
    NOWHERE,
    Expressions,
    conjunction,
    for_all,
    implication,
    negation,
)

_MOST_SUMMANDS = 3
"""Of one fluent in one action. A precondition has a case for each subset of them."""


class Range:
    """Keeps one fluent in its range: by preconditions if they can say it, else by an invariant."""

    def __init__(self, fluent: Any, expressions: Expressions) -> None:
        self._fluent = fluent
        self._expressions = expressions
        self._needs_invariant = False
        limits = (("<", fluent.type.lower_bound), (">", fluent.type.upper_bound))
        self._beyond = [(sign, Fraction(limit)) for sign, limit in limits if limit is not None]

    def preconditions(self, updates: list[Update]) -> Iterator[Condition]:
        """`updates` are all that one action does to the fluent."""
        summands = [update for update in updates if update.operator != "assign"]
        for update in updates:
            if update.operator == "assign":
                fits = implication(update.condition, self._contains(update.amount))
                yield for_all(update.parameters, fits)
        if len(summands) <= _MOST_SUMMANDS and not any(u.parameters for u in summands):
            for index, update in enumerate(summands):
                yield from self._sum_fits(update, summands[:index] + summands[index + 1 :])
        else:
            self._needs_invariant = True
            # The invariant implies these, but they show the grounder that the values are finite.
            yield from (for_all(u.parameters, self._not_outside(u.function)) for u in summands)

    def invariants(self) -> Iterator[Constraint]:
        """What the preconditions that were asked for so far leave open."""
        if self._needs_invariant:
            parameters, function = self._expressions.any_instance(self._fluent)
            yield Constraint(parameters, "always", (self._not_outside(function),), NOWHERE)

    def _sum_fits(self, update: Update, others: list[Update]) -> Iterator[Condition]:
        """A case for each choice of the `others` that change the same number in the same step."""
        for joins in itertools.product((False, True), repeat=len(others)):
            case, total = [update.condition], _applied(update, update.function)
            for other, joined in zip(others, joins, strict=True):
                together = conjunction(other.condition, same(update.function, other.function))
                case.append(together if joined else negation(together))
                total = _applied(other, total) if joined else total
            yield implication(conjunction(*case), self._contains(total))

    def _contains(self, amount: Amount) -> Condition:
        inside = {"<": ">=", ">": "<="}
        return conjunction(*(Comparison(inside[s], amount, limit) for s, limit in self._beyond))

    def _not_outside(self, function: Atom) -> Condition:
        """Unlike `_contains`, this holds for a number without a value."""
        return conjunction(*(negation(Comparison(s, function, limit)) for s, limit in self._beyond))


def same(first: Atom, second: Atom) -> Condition:
    """That two applications of one fluent have the same arguments."""
    pairs = zip(first.arguments, second.arguments, strict=True)
    return conjunction(*(Atom("=", pair) for pair in pairs))


def _applied(update: Update, value: Amount) -> Amount:
    return Arithmetic("+" if update.operator == "increase" else "-", (value, update.amount))
