"""The exact costs of ground actions, as whole multiples of one unit."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing.grounding.normal import variables_in
from aspland.solvers.preparing.grounding.program import Rows
from aspland.solvers.support.lists import Flags, Indices, distinct_rows
from aspland.solvers.task.errors import InvalidInput, UnsupportedInput, roughly
from aspland.solvers.task.formulas import functions_in, occurrences, signed_atoms
from aspland.solvers.task.lifted import (
    Amount,
    Atom,
    Comparison,
    Condition,
    Lifted,
    Schema,
)
from aspland.solvers.task.semantics import Binding, UndefinedCost, bind, cost_of
from aspland.solvers.task.units import gcd, rewarding

MAX_COST = 2**36
"""Of one action, in cost units. The sums in a heuristic then stay exact in a double."""

_UNDEFINED = -1


class Scale(NamedTuple):
    """A cost in the user's terms is a whole cost times `unit`. `uniform` says that all are 1."""

    unit: Fraction
    uniform: bool


def whole_costs(costs: list[Fraction]) -> tuple[list[int], Scale]:
    distinct = set(costs)
    unit = gcd(distinct) or Fraction(1)
    whole = {cost: int(cost / unit) for cost in distinct}
    if max(whole.values(), default=0) > MAX_COST:
        raise UnsupportedInput(
            f"not supported: the cost {roughly(max(distinct))} is more than the limit of "
            f"{MAX_COST} times {roughly(unit)}, the unit that all costs are multiples of"
        )
    return [whole[cost] for cost in costs], Scale(unit, distinct <= {1})


def priced_by_state(lifted: Lifted) -> list[bool]:
    """For each schema, whether its cost may depend on the state, or be a reward."""
    predicates = {effect.atom.name for schema in lifted.schemas for effect in schema.effects}
    predicates |= {rule.name for stratum in lifted.strata for rule in stratum}
    functions = {update.function.name for schema in lifted.schemas for update in schema.updates}

    def changes(condition: Condition) -> bool:
        leaves = (leaf for leaf, _, _ in occurrences(condition))
        return any(x.name in predicates if isinstance(x, Atom) else varies(x) for x in leaves)

    def varies(amount: Amount | Comparison | bool) -> bool:
        read = [] if isinstance(amount, bool) else functions_in(amount)
        return any(function.name in functions for function in read)

    return [
        lifted.metric
        and (rewards or any(changes(c.condition) or varies(c.change) for c in schema.costs))
        for schema, rewards in zip(lifted.schemas, rewarding(lifted), strict=True)
    ]


class Prices:
    """The cost of each row of actions. It is computed once for all rows that it cannot tell apart.

    A negative cost is an error only if its action turns out to be reachable.
    """

    def __init__(self, lifted: Lifted, actions: Rows, warn: Callable[[str], None]) -> None:
        self._lifted = lifted
        self._objects = list(lifted.objects)
        self._prices: list[Fraction | InvalidInput] = [Fraction(1)]
        self._price_of = np.zeros(len(actions.kinds), np.intp)
        for kind, schema in enumerate(lifted.schemas if lifted.metric else ()):
            matrix = actions.matrix(kind, len(schema.parameters))
            self._price_of[actions.span(kind)] = self._price(schema, matrix, warn)

    @property
    def defined(self) -> Flags:
        return np.not_equal(self._price_of, _UNDEFINED)

    def whole(self, rows: Indices) -> tuple[Indices, Scale]:
        """The costs of some rows. Raises InputError if one is negative or too large."""
        used, positions = np.unique(self._price_of[rows], return_inverse=True)
        costs = []
        for price in (self._prices[i] for i in used.tolist()):
            if isinstance(price, InvalidInput):
                raise price
            costs.append(price)
        whole, scale = whole_costs(costs)
        return np.array(whole, np.intp)[positions], scale

    def _price(self, schema: Schema, matrix: Indices, warn: Callable[[str], None]) -> Indices:
        read = variables_in(_atoms_read(schema))
        columns = [i for i, parameter in enumerate(schema.parameters) if parameter.name in read]
        examples, kinds = distinct_rows(matrix[:, columns])
        numbers, undefined = [], None
        for row in matrix[examples].tolist():
            binding = bind(schema, [self._objects[i] for i in row])
            try:
                numbers.append(self._number(schema, binding))
            except UndefinedCost as cause:
                numbers.append(_UNDEFINED)
                undefined = undefined or (Atom(schema.name, tuple(binding.values())), cause)
        found: Indices = np.array(numbers, np.intp)[kinds]
        if undefined:
            others = np.count_nonzero(found == _UNDEFINED) - 1
            more = f" (and {others} more like it)" if others else ""
            dropped = f"{self._lifted.show(undefined[0])} is dropped: {undefined[1]}"
            warn(f"{schema.costs[0].place}: {dropped}, so its cost is undefined{more}")
        return found

    def _number(self, schema: Schema, binding: Binding) -> int:
        try:
            self._prices.append(cost_of(self._lifted, schema, binding))
        except InvalidInput as error:
            self._prices.append(error)
        return len(self._prices) - 1


def _atoms_read(schema: Schema) -> Iterator[Atom]:
    for effect in schema.costs:
        assert not isinstance(effect.change, bool)
        yield from functions_in(effect.change)
        yield from (atom for atom, _ in signed_atoms(effect.condition))
