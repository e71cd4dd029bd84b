"""Bounds on numbers that hold in every reachable state, by interval arithmetic."""

import functools
from collections.abc import Iterator
from fractions import Fraction
from math import inf
from typing import NamedTuple

from aspland.solvers.checking.causes.needs import Need, match, split
from aspland.solvers.task.formulas import functions_in, substituted
from aspland.solvers.task.lifted import Amount, Arithmetic, Atom, Comparison, Lifted, Schema, Update
from aspland.solvers.task.semantics import Binding

_MIRRORED = {"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<"}


class Span(NamedTuple):
    """The ends are included. The only floats are the infinities."""

    low: Fraction | float
    high: Fraction | float


_ANY = Span(-inf, inf)


class Writer(NamedTuple):
    """An update, and the part of a binding under which it changes a certain ground function."""

    schema: Schema
    update: Update
    binding: Binding


class Spans:
    """A span of None says that an amount never has a value."""

    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._updates: dict[str, list[tuple[Schema, Update]]] = {}
        for schema in task.schemas:
            for update in schema.updates:
                self._updates.setdefault(update.function.name, []).append((schema, update))
        self._known: dict[Atom, Span | None] = {}

    def may_hold(self, comparison: Comparison, positive: bool) -> bool:
        """For a ground comparison that does not hold at first, or does if not `positive`."""
        left, right = self.of(comparison.left), self.of(comparison.right)
        if left is None or right is None:
            return not positive
        low, high = _calculate("-", left, right)
        signs = {"<": low < 0, "=": low <= 0 <= high, ">": high > 0}
        if not positive and any(map(self._divides, comparison[1:])):
            return True  # It may become undefined.
        return any(may for sign, may in signs.items() if (sign in comparison.operator) == positive)

    def _divides(self, amount: Amount) -> bool:
        if not isinstance(amount, Arithmetic):
            return False
        divisors = amount.operands[1:] if amount.operator == "/" else ()
        return not all(map(self._is_constant, divisors)) or any(map(self._divides, amount.operands))

    def helpers(self, comparison: Comparison, positive: bool) -> Iterator[Writer]:
        """The updates of which one must fire to turn a ground comparison `positive`."""
        difference = Arithmetic("-", (comparison.left, comparison.right))
        wanted = 1 if (">" in comparison.operator) == positive else -1
        for function in dict.fromkeys(functions_in(difference)):
            slopes = self._slopes(difference, function)
            for writer in self.writers(function):
                moves = {slope * move for slope in slopes for move in self._moves(writer)}
                if wanted in moves or comparison.operator == "=":
                    yield writer

    def writers(self, function: Atom) -> Iterator[Writer]:
        for schema, update in self._updates.get(function.name, ()):
            if (binding := match(update.function, function)) is not None:
                yield Writer(schema, update, binding)

    def _slopes(self, amount: Amount, function: Atom) -> set[int]:
        """Has 1 if the amount may rise with the function, and -1 if it may fall."""
        if function not in functions_in(amount):
            return set()
        if not isinstance(amount, Arithmetic):
            return {1}
        if amount.operator in "*/":
            return {1, -1}
        return {
            -slope if position and amount.operator == "-" else slope
            for position, operand in enumerate(amount.operands)
            for slope in self._slopes(operand, function)
        }

    def _moves(self, writer: Writer) -> set[int]:
        """Has 1 if the update may raise its function, and -1 if it may lower it."""
        if writer.update.operator not in ("increase", "decrease"):
            return {1, -1}
        low, high = self._step(writer)
        return {move for move, may in ((1, high > 0), (-1, low < 0)) if may}

    def _step(self, writer: Writer) -> Span:
        amount = self.of(substituted(writer.update.amount, writer.binding)) or _ANY
        return Span(-amount.high, -amount.low) if writer.update.operator == "decrease" else amount

    def _is_constant(self, amount: Amount) -> bool:
        return not any(function.name in self._updates for function in functions_in(amount))

    def of(self, amount: Amount) -> Span | None:
        """Variables that are left in the amount stand for any object."""
        if isinstance(amount, Fraction):
            return Span(amount, amount)
        if isinstance(amount, Arithmetic):
            spans = [span for operand in amount.operands if (span := self.of(operand))]
            if len(spans) < len(amount.operands):
                return None
            return functools.reduce(functools.partial(_calculate, amount.operator), spans)
        if any(word[0] == "?" for word in amount.arguments):
            return self._constants.get(amount.name) if self._is_constant(amount) else _ANY
        if amount not in self._known:
            self._known[amount] = _ANY  # What an update reads may depend on its own result.
            self._known[amount] = self._of_function(amount)
        return self._known[amount]

    @functools.cached_property
    def _constants(self) -> dict[str, Span | None]:
        """The span of the initial values of each name."""
        values: dict[str, list[Fraction | float]] = {}
        for function, (value, _) in self._task.values.items():
            values.setdefault(function.name, []).append(value)
        return {name: _hull(ends) for name, ends in values.items()}

    def _of_function(self, function: Atom) -> Span | None:
        values = self._task.values
        ends: list[Fraction | float] = [values[function][0]] if function in values else []
        writers = list(self.writers(function))
        if not ends and all(writer.update.operator != "assign" for writer in writers):
            return None
        for writer in writers:
            ends += self._ends(writer, function)
        return _hull(ends) or _ANY

    def _ends(self, writer: Writer, function: Atom) -> list[Fraction | float]:
        """The furthest that an update can take its function."""
        if writer.update.operator == "assign":
            return list(self._step(writer))
        if writer.update.operator not in ("increase", "decrease"):
            return list(_ANY)
        after = _calculate("+", self._guard(writer, function), self._step(writer))
        return [after.high if move > 0 else after.low for move in self._moves(writer)]

    def _guard(self, writer: Writer, function: Atom) -> Span:
        """What the precondition says of the function, if no other update can add to this one."""
        schema, update, binding = writer
        low, high = _ANY
        if update.parameters or sum(u.function.name == function.name for u in schema.updates) > 1:
            return _ANY
        for need in split(schema.precondition):
            for operator, limit in _limits(need.bound(binding), function):
                span = self.of(limit) or _ANY
                low = low if "<" in operator else max(low, span.low)
                high = high if ">" in operator else min(high, span.high)
        return Span(low, high)


def _limits(need: Need, function: Atom) -> Iterator[tuple[str, Amount]]:
    """How a need compares the function to an amount, if it does."""
    if need.positive and isinstance(comparison := need.condition, Comparison):
        if comparison.left == function:
            yield comparison.operator, comparison.right
        if comparison.right == function:
            yield _MIRRORED[comparison.operator], comparison.left


def _hull(ends: list[Fraction | float]) -> Span | None:
    return Span(min(ends), max(ends)) if ends else None


def _calculate(operator: str, left: Span, right: Span) -> Span:
    if operator == "+":
        return Span(left.low + right.low, left.high + right.high)
    if operator == "-":
        return Span(left.low - right.high, left.high - right.low)
    if operator == "*":
        ends = [a * b if a and b else Fraction(0) for a in left for b in right]
    elif right.low <= 0 <= right.high or any(isinstance(end, float) for end in right):
        return _ANY
    else:
        ends = [a / b for a in left for b in right]
    return Span(min(ends), max(ends))
