"""What can be said of a lifted task's costs without grounding it."""

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction

from aspland.solvers.task.formulas import folded, functions_in
from aspland.solvers.task.lifted import Amount, Arithmetic, Atom, Lifted, Schema, conjuncts
from aspland.solvers.task.semantics import calculate

_MAX_DIVISORS = 10_000
"""A limit on the values of one divisor. With more, a unit takes long to find and is of no use."""

_Values = dict[str, set[Fraction]]
"""The values that each function takes."""


class NoUnit(Exception):
    """Costs are divided by too many different numbers."""


def cost_unit(task: Lifted) -> Fraction:
    """A unit of which the cost of every action is a whole multiple. Raises NoUnit."""
    if not task.metric:
        return Fraction(1)
    values = _values(task)
    return gcd(_unit(amount, values) for amount in _amounts(task)) or Fraction(1)


def all_cost_one(task: Lifted) -> bool:
    """True only if every action costs 1."""
    values = _values(task)
    return not task.metric or all(_costs_one(schema, values) for schema in task.schemas)


def may_reward(task: Lifted) -> bool:
    """False only if no plan and no step has a negative cost, or if that would be an error."""
    return bool(task.objective.finals) or any(rewarding(task))


def rewarding(task: Lifted) -> list[bool]:
    """For each schema, whether its cost may be a reward."""
    if not task.objective.rewards:
        return [False] * len(task.schemas)
    least = least_values(task)
    changing = {update.function.name for schema in task.schemas for update in schema.updates}

    def may_be_negative(amount: Amount | bool) -> bool:
        assert not isinstance(amount, bool)
        varies = any(function.name in changing for function in functions_in(amount))
        return varies or least_amount(amount, least) is None

    return [any(may_be_negative(cost.change) for cost in schema.costs) for schema in task.schemas]


def least_values(lifted: Lifted) -> dict[str, Fraction]:
    """The least value of each function that has any."""
    least: dict[str, Fraction] = {}
    for function, (value, _) in lifted.values.items():
        least[function.name] = min(value, least.get(function.name, value))
    return least


def least_amount(amount: Amount, least: dict[str, Fraction]) -> Fraction | None:
    """A lower bound for all instances of an amount. None if it, or a part, may be negative."""
    if not isinstance(amount, Arithmetic):
        value = least.get(amount.name, Fraction(0)) if isinstance(amount, Atom) else amount
        return value if value >= 0 else None
    return least_result(amount.operator, [least_amount(part, least) for part in amount.operands])


def least_result(operator: str, lows: list[Fraction | None]) -> Fraction | None:
    """A lower bound for an operation, from those of its operands. None stands for no bound."""
    known = [low for low in lows if low is not None]
    if operator == "-" or len(known) < len(lows):
        return None
    if operator == "+":
        return sum(known, Fraction(0))
    if min(known) < 0:
        return None
    return math.prod(known, start=Fraction(1)) if operator == "*" else Fraction(0)


def _costs_one(schema: Schema, values: _Values) -> bool:
    if len(schema.costs) != 1:
        return False
    effect = schema.costs[0]
    if effect.parameters or conjuncts(effect.condition):
        return False
    return isinstance(effect.change, Fraction | Atom) and _possible(effect.change, values) <= {1}


def _values(task: Lifted) -> _Values:
    values: _Values = {}
    for function, (value, _) in task.values.items():
        values.setdefault(function.name, set()).add(value)
    return values


def _amounts(task: Lifted) -> list[Amount]:
    changes = (effect.change for schema in task.schemas for effect in schema.costs)
    return [change for change in changes if not isinstance(change, bool)]


def gcd(numbers: Iterable[Fraction]) -> Fraction:
    distinct = set(numbers)
    return Fraction(
        math.gcd(*(number.numerator for number in distinct)),
        math.lcm(*(number.denominator for number in distinct)),
    )


def _unit(amount: Amount, values: _Values) -> Fraction:
    """Zero if the amount is always zero or undefined."""
    if not isinstance(amount, Arithmetic):
        return gcd(_possible(amount, values))
    if amount.operator == "/":
        dividend, *divisors = amount.operands
        inverses = (gcd(1 / v for v in _possible(divisor, values) if v) for divisor in divisors)
        return math.prod(inverses, start=_unit(dividend, values))
    units = [_unit(operand, values) for operand in amount.operands]
    return calculate("*", units) if amount.operator == "*" else gcd(units)


def _possible(amount: Amount, values: _Values) -> set[Fraction]:
    """Every value that an amount may take, and perhaps more."""
    return folded(
        amount, lambda x: values.get(x.name, set()) if isinstance(x, Atom) else {x}, _results
    )


def _results(operator: str, operands: tuple[set[Fraction], ...]) -> set[Fraction]:
    if math.prod(map(len, operands)) > _MAX_DIVISORS:
        raise NoUnit
    return {
        calculate(operator, list(chosen))
        for chosen in itertools.product(*operands)
        if operator != "/" or 0 not in chosen[1:]
    }
