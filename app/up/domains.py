"""What parameters range over. PDDL has only objects there, so integers and Booleans become objects.

A static function gives each integer's object its number. Arithmetic on parameters in the place of
an argument, as in `at(x + 1)`, is a static object fluent that has no value outside the range.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from aspland.solvers.task.amounts import evaluator
from aspland.solvers.task.errors import UnsupportedInput
from aspland.solvers.task.lifted import Amount, Atom
from aspland.up.names import Names

MAX_VALUES = 100_000
"""A limit on the values of one type, and on the combinations under one argument. Each is a fact."""


class Domains:
    """Makes objects as they are asked for, so its parts of the task are complete only at the end.

    `tables` has the arity of each static object fluent, and `entries` their values.
    """

    def __init__(self, problem: Any, names: Names) -> None:
        self._problem = problem
        self._names = names
        self._nodes = problem.environment.expression_manager
        self._number = names.fresh("value")
        self._types: dict[Any, set[str]] = {}
        self._constants: dict[str, Any] = {}
        self.tables: dict[str, int] = {}
        self.entries: set[Atom] = set()

    def type_key(self, variable: Any) -> str:
        """Of the type that a parameter or a quantified variable ranges over."""
        if (kind := variable.type).is_user_type():
            return self._names.key(kind)
        if kind not in self._types:
            self._types[kind] = set(self.members(variable))
        return self._names.key(kind, str(kind))

    def members(self, variable: Any) -> list[str]:
        if variable.type.is_user_type():
            return [self._names.key(each) for each in self._problem.objects(variable.type)]
        return [self.constant(value) for value in values_of(variable)]

    def constant(self, value: int) -> str:
        """The object of an integer or a Boolean."""
        (node,) = self._nodes.auto_promote(value)
        self._constants[key := self._names.key(node, str(node))] = node
        return key

    def number(self, term: str) -> Atom:
        """The integer that an object or a variable stands for."""
        return Atom(self._number, (term,))

    def table(self, node: Any, kind: Any, amount: Amount, variables: dict[Any, str]) -> str:
        """The function from the `variables` in `amount` to its value, if that is of type `kind`."""
        name = self._names.key((node, kind), str(node))
        if name not in self.tables:
            ranges = [values_of(variable) for variable in variables]
            if math.prod(map(len, ranges)) > MAX_VALUES:
                raise UnsupportedInput(
                    f"not supported: the argument {node} has more than the limit of "
                    f"{MAX_VALUES:,} combinations of parameters"
                )
            self.tables[name] = len(variables) + 1
            evaluate, inputs = evaluator(amount), [*map(self.number, variables.values())]
            for values in itertools.product(*ranges):
                result = evaluate(dict(zip(inputs, values, strict=True)))
                if isinstance(result, int) and kind.lower_bound <= result <= kind.upper_bound:
                    self.entries.add(Atom(name, tuple(map(self.constant, (*values, result)))))
        return name

    def objects(self) -> dict[str, frozenset[str]]:
        """Those of the integers and Booleans, each with its types."""
        types = {self._names.key(kind): members for kind, members in self._types.items()}
        return {
            name: frozenset(["constant", *(kind for kind in types if name in types[kind])])
            for name in self._constants
        }

    def numbers(self) -> dict[Atom, Fraction]:
        return {
            self.number(name): Fraction(node.constant_value())
            for name, node in self._constants.items()
            if node.is_int_constant()
        }


def values_of(variable: Any) -> Sequence[int]:
    """Of a variable that does not range over objects. Raises UnsupportedInput if too many."""
    if (kind := variable.type).is_bool_type():
        return (False, True)
    ranging = f"not supported: '{variable.name}' ranges over {kind}"
    if not kind.is_int_type() or None in (kind.lower_bound, kind.upper_bound):
        raise UnsupportedInput(f"{ranging}; give it an integer type with both bounds")
    if kind.upper_bound - kind.lower_bound >= MAX_VALUES:
        raise UnsupportedInput(f"{ranging}, which has more than the limit of {MAX_VALUES:,} values")
    return range(kind.lower_bound, kind.upper_bound + 1)
