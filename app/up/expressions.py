"""The library's expressions as our conditions and amounts, with nothing simplified or rounded."""

import itertools
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from unified_planning.model import OperatorKind as Kind

from aspland.solvers.task.errors import InvalidInput, UnsupportedInput
from aspland.solvers.task.lifted import (
    TRUE,
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Compound,
    Condition,
    Parameter,
)
from aspland.up.names import Names

Scope = dict[Any, str]
"""Maps the library's parameters and variables to names that no other variable has."""

FALSE = Compound("or", ())
_ARITHMETIC = {Kind.PLUS: "+", Kind.MINUS: "-", Kind.TIMES: "*", Kind.DIV: "/"}
_COMPARISONS = {Kind.LT: "<", Kind.LE: "<=", Kind.EQUALS: "="}


def negation(condition: Condition) -> Condition:
    return Compound("not", (condition,))


def conjunction(*parts: Condition) -> Condition:
    return Compound("and", parts)


def _implication(premise: Condition, conclusion: Condition) -> Condition:
    return Compound("or", (negation(premise), conclusion))


class Expressions:
    """Converts the expressions of one problem."""

    def __init__(self, problem: Any, names: Names) -> None:
        self._names = names
        self._objects = set(problem.all_objects)
        self._fluents = set(problem.fluents)
        self._static = problem.get_static_fluents()
        self._numbers = itertools.count()

    def parameters(
        self, variables: Iterable[Any], outer: Scope
    ) -> tuple[tuple[Parameter, ...], Scope]:
        """Our parameters for some of the library's, and the scope inside them."""
        scope, parameters = dict(outer), []
        for variable in variables:
            if not variable.type.is_user_type():
                raise UnsupportedInput(
                    f"not supported: '{variable.name}' ranges over {variable.type}, not objects"
                )
            scope[variable] = name = f"?v{next(self._numbers)}"
            parameters.append(Parameter(name, frozenset([self._names.key(variable.type)])))
        return tuple(parameters), scope

    def condition(self, node: Any, scope: Scope) -> Condition:
        match kind := node.node_type:
            case Kind.BOOL_CONSTANT:
                return TRUE if node.is_true() else FALSE
            case Kind.FLUENT_EXP:
                return self.atom(node, scope)
            case Kind.AND | Kind.OR:
                parts = tuple(self.condition(part, scope) for part in _flattened(node))
                return Compound("and" if kind == Kind.AND else "or", parts)
            case Kind.NOT:
                return negation(self.condition(node.arg(0), scope))
            case Kind.IMPLIES:
                return _implication(*(self.condition(part, scope) for part in node.args))
            case Kind.IFF:
                left, right = (self.condition(part, scope) for part in node.args)
                return conjunction(_implication(left, right), _implication(right, left))
            case Kind.FORALL | Kind.EXISTS:
                parameters, inner = self.parameters(node.variables(), scope)
                body = (self.condition(node.arg(0), inner),)
                return Compound("forall" if kind == Kind.FORALL else "exists", body, parameters)
            case Kind.EQUALS if node.arg(0).type.is_user_type():
                return Atom("=", tuple(self._term(part, scope) for part in node.args))
            case Kind.EQUALS | Kind.LT | Kind.LE:
                first, second = (self.amount(part, scope) for part in node.args)
                return Comparison(_COMPARISONS[kind], first, second)
        raise UnsupportedInput(f"not supported: the condition {node}")

    def amount(self, node: Any, scope: Scope) -> Amount:
        if node.is_int_constant() or node.is_real_constant():
            return Fraction(node.constant_value())
        if node.node_type in _ARITHMETIC:
            operands = tuple(self.amount(part, scope) for part in node.args)
            return Arithmetic(_ARITHMETIC[node.node_type], operands)
        if not node.is_fluent_exp():
            raise UnsupportedInput(f"not supported: the number {node}")
        function = self.atom(node, scope)
        if node.fluent() not in self._static:
            raise UnsupportedInput(f"not supported: numeric planning ({node} is read and changes)")
        return function

    def atom(self, node: Any, scope: Scope) -> Atom:
        fluent = node.fluent()
        if fluent not in self._fluents:
            raise InvalidInput(f"the fluent '{fluent.name}' was not added to the problem")
        return Atom(self._names.key(fluent), tuple(self._term(part, scope) for part in node.args))

    def _term(self, node: Any, scope: Scope) -> str:
        if node.is_object_exp():
            if node.object() not in self._objects:
                raise InvalidInput(f"the object '{node}' was not added to the problem")
            return self._names.key(node.object())
        if not (node.is_parameter_exp() or node.is_variable_exp()):
            raise UnsupportedInput(f"not supported: {node} in the place of an object")
        variable = node.parameter() if node.is_parameter_exp() else node.variable()
        if variable not in scope:
            raise InvalidInput(f"no action or quantifier binds '{variable.name}' where it is used")
        return scope[variable]


def _flattened(node: Any) -> list[Any]:
    """The parts of an `and` or `or`. One that was built in a loop nests as deep as it is long."""
    parts, pending = [], [node]
    while pending:
        part = pending.pop()
        if part.node_type == node.node_type:
            pending += reversed(part.args)
        else:
            parts.append(part)
    return parts
