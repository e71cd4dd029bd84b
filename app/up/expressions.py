"""The library's expressions as our conditions and amounts, with nothing simplified or rounded.

In the library, what needs a missing value is neither true nor false, and a step that depends on it
does not apply. Our comparisons and atoms are false then, which differs under a negation.
A fluent has no value for an integer argument outside its parameter's range.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from unified_planning.model import OperatorKind as Kind

from aspland.protocol.jobs import InputFile
from aspland.solvers.task.errors import InvalidInput, UnsupportedInput
from aspland.solvers.task.lifted import (
    TRUE,
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Compound,
    Condition,
    Constraint,
    Parameter,
    Update,
    conjuncts,
)
from aspland.solvers.task.source import Place, Source
from aspland.up.domains import Domains
from aspland.up.fluents import arguments, fluents_in, may_leave_range, subexpressions, with_gaps
from aspland.up.names import Names

Scope = dict[Any, str]
"""Maps the library's parameters and variables to names that no other variable has.

Inside a Lookup, it also maps the pair of a computed argument and its parameter to a name.
"""

NOWHERE = Place(Source(InputFile("problem", "")), 0)
FALSE = Compound("or", ())
_ARITHMETIC = {Kind.PLUS: "+", Kind.MINUS: "-", Kind.TIMES: "*", Kind.DIV: "/"}
_COMPARISONS = {Kind.LT: "<", Kind.LE: "<=", Kind.EQUALS: "="}
_OPPOSITES = {"<": (">=",), "<=": (">",), "=": ("<", ">")}
_TRAJECTORIES: dict[
    Any, Literal["always", "sometime", "at-most-once", "sometime-before", "sometime-after"]
] = {
    Kind.ALWAYS: "always",
    Kind.SOMETIME: "sometime",
    Kind.AT_MOST_ONCE: "at-most-once",
    Kind.SOMETIME_BEFORE: "sometime-before",
    Kind.SOMETIME_AFTER: "sometime-after",
}


def negation(condition: Condition) -> Condition:
    return Compound("not", (condition,))


def conjunction(*parts: Condition) -> Condition:
    return Compound("and", parts)


def disjunction(*parts: Condition) -> Condition:
    return Compound("or", parts)


def implication(premise: Condition, conclusion: Condition) -> Condition:
    return disjunction(negation(premise), conclusion) if conjuncts(premise) else conclusion


def for_all(parameters: tuple[Parameter, ...], body: Condition) -> Condition:
    return Compound("forall", (body,), parameters) if parameters else body


class Lookup(NamedTuple):
    """A variable for each argument that must be computed, as in `price(level)` or `lit(Not(on))`.

    The `definitions` hold for the arguments' values alone, and never if an argument has none.
    """

    parameters: tuple[Parameter, ...]
    definitions: tuple[Condition, ...]
    scope: Scope

    def around(self, test: Condition, surely: bool = True) -> Condition:
        """That the test holds for the values; or, without `surely`, that or there are none."""
        if not self.parameters:
            return test
        if surely:
            return Compound("exists", (conjunction(*self.definitions, test),), self.parameters)
        return for_all(self.parameters, implication(conjunction(*self.definitions), test))


class Expressions:
    """Converts the expressions of one problem."""

    def __init__(self, problem: Any, names: Names, domains: Domains) -> None:
        self._names = names
        self._domains = domains
        self._objects = set(problem.all_objects)
        self._fluents = set(problem.fluents)
        self._gaps = with_gaps(problem)

    def parameters(
        self, variables: Iterable[Any], outer: Scope
    ) -> tuple[tuple[Parameter, ...], Scope]:
        """Our parameters for some of the library's, and the scope inside them."""
        scope, parameters = dict(outer), []
        for variable in variables:
            scope[variable] = name = f"?{self._names.fresh(variable.name)}"
            parameters.append(Parameter(name, frozenset([self._domains.type_key(variable)])))
        return tuple(parameters), scope

    def any_instance(self, fluent: Any) -> tuple[tuple[Parameter, ...], Atom]:
        """The fluent applied to new parameters."""
        parameters, _ = self.parameters(fluent.signature, {})
        return parameters, Atom(self._names.key(fluent), tuple(p.name for p in parameters))

    def condition(self, node: Any, scope: Scope, surely: bool = True) -> Condition:
        """That `node` is true; or, without `surely`, that it is true or lacks a value."""
        match kind := node.node_type:
            case Kind.BOOL_CONSTANT:
                return TRUE if node.is_true() else FALSE
            case Kind.AND | Kind.OR:
                parts = tuple(self.condition(part, scope, surely) for part in _flattened(node))
                return Compound("and" if kind == Kind.AND else "or", parts)
            case Kind.NOT:
                return negation(self.condition(node.arg(0), scope, not surely))
            case Kind.IMPLIES:
                return self._implies(node.arg(0), node.arg(1), scope, surely)
            case Kind.IFF:
                both_ways = (node.args, node.args[::-1])
                return conjunction(*(self._implies(a, b, scope, surely) for a, b in both_ways))
            case Kind.FORALL | Kind.EXISTS:
                parameters, inner = self.parameters(node.variables(), scope)
                body = (self.condition(node.arg(0), inner, surely),)
                return Compound("forall" if kind == Kind.FORALL else "exists", body, parameters)
            case Kind.PARAM_EXP | Kind.VARIABLE_EXP:
                return Atom("=", (self.term(node, scope), self._domains.constant(True)))
            case Kind.FLUENT_EXP | Kind.EQUALS | Kind.LT | Kind.LE:
                lookup = self.lookup([node], scope)
                numeric = not (node.is_fluent_exp() or node.arg(0).type.is_user_type())
                test = self._comparison if numeric else self._fact
                return lookup.around(test(node, lookup.scope, surely), surely)
        raise UnsupportedInput(f"not supported: the condition {node}")

    def _implies(self, premise: Any, conclusion: Any, scope: Scope, surely: bool) -> Condition:
        return implication(
            self.condition(premise, scope, not surely), self.condition(conclusion, scope, surely)
        )

    def _fact(self, node: Any, scope: Scope, surely: bool) -> Condition:
        """A Boolean fluent, or an equality of objects."""
        if node.is_fluent_exp():
            atom = self.atom(node, scope)
        else:
            atom = Atom("=", tuple(self.term(part, scope) for part in node.args))
        if surely or not self.may_lack_value(node):
            return atom
        return implication(_terms_defined(atom), atom)

    def _comparison(self, node: Any, scope: Scope, surely: bool) -> Condition:
        sign = _COMPARISONS[node.node_type]
        left, right = (self.amount(part, scope) for part in node.args)
        if surely or not self.may_lack_value(node):
            return Comparison(sign, left, right)
        return negation(disjunction(*(Comparison(s, left, right) for s in _OPPOSITES[sign])))

    def may_lack_value(self, node: Any) -> bool:
        return any(
            (part.is_fluent_exp() and part.fluent() in self._gaps)
            or any(may_leave_range(*pair) for pair in arguments(part))
            or (part.is_div() and not (part.arg(1).is_constant() and part.arg(1).constant_value()))
            for part in subexpressions(node)
        )

    def has_value(self, node: Any, scope: Scope) -> Condition:
        if not self.may_lack_value(node):
            return TRUE
        if node.type.is_bool_type():
            return implication(self.condition(node, scope, False), self.condition(node, scope))
        lookup = self.lookup([node], scope)
        if node.type.is_user_type():
            return lookup.around(Atom("=", (self.term(node, lookup.scope),) * 2))
        amount = self.amount(node, lookup.scope)
        return lookup.around(Comparison("=", amount, amount))

    def has_arguments(self, node: Any, scope: Scope) -> Condition:
        """That each argument of a fluent has a value, and is in its range."""
        if not any(may_leave_range(a, p) or self.may_lack_value(a) for a, p in arguments(node)):
            return TRUE
        lookup = self.lookup([node], scope)
        return lookup.around(_terms_defined(self.atom(node, lookup.scope)))

    def lookup(self, nodes: Iterable[Any], outer: Scope) -> Lookup:
        """What `atom`, `term` and `amount` need around these nodes."""
        scope, parameters, definitions = dict(outer), [], []
        for argument, parameter in dict.fromkeys(computed_arguments(*nodes)):
            (variable,), _ = self.parameters([parameter], {})
            scope[argument, parameter] = variable.name
            parameters.append(variable)
            definitions.append(self._stands_for(variable.name, argument, outer))
        return Lookup(tuple(parameters), tuple(definitions), scope)

    def _stands_for(self, variable: str, argument: Any, scope: Scope) -> Condition:
        if argument.type.is_bool_type():
            is_true = Atom("=", (variable, self._domains.constant(True)))
            return disjunction(
                conjunction(is_true, self.condition(argument, scope)),
                conjunction(negation(is_true), negation(self.condition(argument, scope, False))),
            )
        inner = self.lookup([argument], scope)
        amount = self.amount(argument, inner.scope)
        return inner.around(Comparison("=", self._domains.number(variable), amount))

    def firing(self, effect: Any, outer: Scope) -> tuple[tuple[Parameter, ...], Condition, Scope]:
        """The variables of an effect, for which of their values it fires, and the scope inside."""
        parameters, scope = self.parameters(effect.forall, outer)
        values = [] if effect.value.type.is_bool_type() else [effect.value]
        lookup = self.lookup([effect.fluent, *values], scope)
        condition = conjunction(self.condition(effect.condition, scope), *lookup.definitions)
        return parameters + lookup.parameters, condition, lookup.scope

    def constraints(
        self, node: Any, scope: Scope, parameters: tuple[Parameter, ...] = ()
    ) -> Iterator[Constraint]:
        if node.is_and():
            for part in _flattened(node):
                yield from self.constraints(part, scope, parameters)
        elif node.is_forall():
            more, inner = self.parameters(node.variables(), scope)
            yield from self.constraints(node.arg(0), inner, parameters + more)
        elif node.is_bool_constant():  # The library simplifies a constraint when it is added.
            yield Constraint(parameters, "always", (self.condition(node, scope),), NOWHERE)
        elif node.node_type in _TRAJECTORIES:
            conditions = tuple(self.condition(part, scope) for part in node.args)
            yield Constraint(parameters, _TRAJECTORIES[node.node_type], conditions, NOWHERE)
        else:
            raise UnsupportedInput(f"not supported: the trajectory constraint {node}")

    def update(self, effect: Any, outer: Scope) -> Update:
        """An effect on a number."""
        parameters, condition, scope = self.firing(effect, outer)
        return Update(
            parameters,
            condition,
            "assign"
            if effect.is_assignment()
            else "increase"
            if effect.is_increase()
            else "decrease",
            self.atom(effect.fluent, scope),
            self.amount(effect.value, scope),
            NOWHERE,
        )

    def amount(self, node: Any, scope: Scope) -> Amount:
        if node.is_int_constant() or node.is_real_constant():
            return Fraction(node.constant_value())
        if node.node_type in _ARITHMETIC:
            operands = tuple(self.amount(part, scope) for part in node.args)
            return Arithmetic(_ARITHMETIC[node.node_type], operands)
        if _is_variable(node):
            return self._domains.number(self.term(node, scope))
        if not node.is_fluent_exp():
            raise UnsupportedInput(f"not supported: the number {node}")
        return self.atom(node, scope)

    def atom(self, node: Any, scope: Scope) -> Atom:
        fluent = node.fluent()
        if fluent not in self._fluents:
            raise InvalidInput(f"the fluent '{fluent.name}' was not added to the problem")
        terms = (self._argument(*pair, scope) for pair in arguments(node))
        return Atom(self._names.key(fluent), tuple(terms))

    def _argument(self, node: Any, parameter: Any, scope: Scope) -> str:
        if (node, parameter) in scope:
            return scope[node, parameter]
        if node.is_int_constant() or node.is_bool_constant():
            return self._domains.constant(node.constant_value())
        if not node.type.is_int_type() or (
            _is_variable(node) and not may_leave_range(node, parameter)
        ):
            return self.term(node, scope)
        read = [part for part in subexpressions(node) if _is_variable(part)]
        variables = {_variable(part): self.term(part, scope) for part in read}
        table = self._domains.table(node, parameter.type, self.amount(node, scope), variables)
        return _text(Atom(table, tuple(variables.values())))

    def term(self, node: Any, scope: Scope) -> str:
        """An object, a variable, or the PDDL text of an object fluent with its arguments."""
        if node.is_fluent_exp() and node.type.is_user_type():
            return _text(self.atom(node, scope))
        if node.is_object_exp():
            if node.object() not in self._objects:
                raise InvalidInput(f"the object '{node}' was not added to the problem")
            return self._names.key(node.object())
        if not _is_variable(node):
            raise UnsupportedInput(f"not supported: {node} in the place of an object")
        if (variable := _variable(node)) not in scope:
            raise InvalidInput(f"no action or quantifier binds '{variable.name}' where it is used")
        return scope[variable]


def computed_arguments(*nodes: Any) -> Iterator[tuple[Any, Any]]:
    """The outermost arguments that no term can stand for, each with its parameter."""
    for node in nodes:
        if not node.is_fluent_exp():
            yield from computed_arguments(*node.args)
        for argument, parameter in arguments(node):
            if argument.type.is_user_type():
                yield from computed_arguments(argument)
            elif fluents_in(argument) or (argument.type.is_bool_type() and argument.args):
                yield argument, parameter


def _is_variable(node: Any) -> bool:
    return bool(node.is_parameter_exp() or node.is_variable_exp())


def _variable(node: Any) -> Any:
    return node.parameter() if node.is_parameter_exp() else node.variable()


def _text(function: Atom) -> str:
    return f"({' '.join([function.name, *function.arguments])})"


def _terms_defined(atom: Atom) -> Condition:
    return conjunction(*(Atom("=", (term, term)) for term in atom.arguments if term[0] == "("))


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
