"""Ground amounts: their exact values, and their linear forms."""

import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from aspland.solvers.task.formulas import functions_in
from aspland.solvers.task.lifted import Amount, Arithmetic, Atom, Comparison
from aspland.solvers.task.semantics import COMPARISONS, OPERATORS

Number = int | Fraction
"""Whole numbers are plain integers, which are many times faster than fractions."""

Value = Number | None
"""None is the value of an undefined function."""

Values = Mapping[Atom, Value]

Linear = dict[Atom | None, Fraction]
"""A sum of functions, each with its factor. The constant is under None. No factor is zero."""

UNDEFINED = Arithmetic("/", (Fraction(0), Fraction(0)))


def number(value: Number) -> Number:
    return value.numerator if value.denominator == 1 else value


def evaluator(amount: Amount) -> Callable[[Values], Value]:
    """An amount is worked out for many combinations of values, so it is taken apart only once."""
    if isinstance(amount, Atom):
        return operator.itemgetter(amount)
    if not isinstance(amount, Arithmetic):
        constant = number(amount)
        return lambda _: constant
    first, *others = map(evaluator, amount.operands)
    combine, divides = OPERATORS[amount.operator], amount.operator == "/"

    def evaluate(values: Values) -> Value:
        total = first(values)
        for other in others:
            value = other(values)
            if total is None or value is None or (divides and not value):
                return None
            total = number(combine(total, value))
        return total

    return evaluate


def checker(comparison: Comparison, positive: bool) -> Callable[[Values], bool]:
    """Whether a comparison is true or, unless `positive`, whether it is not."""
    left, right = evaluator(comparison.left), evaluator(comparison.right)
    ordered = COMPARISONS[comparison.operator]

    def check(values: Values) -> bool:
        one, other = left(values), right(values)
        return bool(one is not None and other is not None and ordered(one, other)) == positive

    return check


def read_by(amounts: Iterable[Amount]) -> tuple[Atom, ...]:
    return tuple(sorted({function for amount in amounts for function in functions_in(amount)}))


def compared(comparison: Comparison) -> tuple[Atom, ...]:
    return read_by((comparison.left, comparison.right))


def never_defined(amount: Amount) -> bool:
    """After `with_constants`."""
    operands = amount.operands if isinstance(amount, Arithmetic) else ()
    return amount == UNDEFINED or any(map(never_defined, operands))


def with_constants(amount: Amount, changing: Values, given: Values) -> Amount:
    """Only the `changing` functions are left, and what reads none of them is worked out."""
    if isinstance(amount, Arithmetic):
        operands = tuple(with_constants(operand, changing, given) for operand in amount.operands)
        amount = Arithmetic(amount.operator, operands)
        if functions_in(amount):
            return amount
        value = evaluator(amount)({})
    elif isinstance(amount, Atom) and amount not in changing:
        value = given.get(amount)
    else:
        return amount
    return UNDEFINED if value is None else Fraction(value)


def linear(amount: Amount) -> Linear | None:
    """None if functions are multiplied or divided by, or if the amount is never defined."""
    if isinstance(amount, Atom):
        return {amount: Fraction(1)}
    if not isinstance(amount, Arithmetic):
        return {None: amount} if amount else {}
    total = linear(amount.operands[0])
    for operand in amount.operands[1:]:
        if total is None or (form := linear(operand)) is None:
            return None
        total = _combined(amount.operator, total, form)
    return total


def difference(comparison: Comparison) -> Linear | None:
    """The left side minus the right."""
    return linear(Arithmetic("-", comparison.operands))


def plus(form: Linear, factor: Fraction | int, other: Linear) -> Linear:
    """`form + factor * other`."""
    total = dict(form)
    for key, own in other.items():
        term = own if factor == 1 else factor * own
        total[key] = total[key] + term if key in total else term
    return {key: own for key, own in total.items() if own}


def _combined(sign: str, left: Linear, right: Linear) -> Linear | None:
    if sign in "+-":
        return plus(left, 1 if sign == "+" else -1, right)
    if sign == "*" and left.keys() <= {None}:
        left, right = right, left
    if not right.keys() <= {None}:
        return None
    constant = right.get(None, Fraction(0))
    if sign == "*":
        return plus({}, constant, left)
    return plus({}, 1 / constant, left) if constant else None
