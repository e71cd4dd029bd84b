"""Conditions, effects and amounts, checked against what the files declare."""

import re
from fractions import Fraction

from aspland.solvers.formats.pddl.syntax import Group, Node, Word, as_group, operands
from aspland.solvers.formats.pddl.vocabulary import Scope, Vocabulary
from aspland.solvers.task.lifted import (
    TRUE,
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Compound,
    Condition,
    Effect,
    Parameter,
)
from aspland.solvers.task.source import Place

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(e[-+]?[0-9]{1,2})?")
_COMPARISONS = ("<", "<=", "=", ">", ">=")
_ASSIGNMENTS = ("decrease", "assign", "scale-up", "scale-down")
_TRAJECTORY = ("always", "sometime", "within", "at-most-once", "sometime-after", "sometime-before")
OPERATORS = ("+", "-", "*", "/")


def number(node: Node) -> Fraction | None:
    return Fraction(node.key) if isinstance(node, Word) and _NUMBER.fullmatch(node.key) else None


class Formulas:
    """`comparisons` lists those read so far, since only the whole domain shows what changes."""

    def __init__(self, words: Vocabulary) -> None:
        self._words = words
        self.comparisons: list[tuple[Comparison, Place]] = []

    def condition(self, node: Node, scope: Scope) -> Condition:
        group = as_group(node, "a condition")
        head, rest = group.head, group.items[1:]
        if not group.items:
            return TRUE
        if self._words.is_atom(group):
            return self._words.atom(group, scope)
        if head == "and" or head == "or":
            parts = tuple(self.condition(part, scope) for part in rest)
            return Compound("and" if head == "and" else "or", parts)
        if head == "not":
            return Compound("not", (self.condition(operands(group, 1)[0], scope),))
        if head == "imply":
            premise, conclusion = (self.condition(part, scope) for part in operands(group, 2))
            return Compound("or", (Compound("not", (premise,)), conclusion))
        if head == "forall" or head == "exists":
            variables, body = operands(group, 2)
            parameters, scope = self._words.parameters(
                as_group(variables, "variables").items, scope
            )
            parts = (self.condition(body, scope),)
            return Compound("forall" if head == "forall" else "exists", parts, parameters)
        if head == "=" and all(map(self._names_an_object, rest)):
            return Atom("=", tuple(self._words.term(part, scope) for part in operands(group, 2)))
        if head in _COMPARISONS:
            comparison = Comparison(head, *(self.amount(n, scope) for n in operands(group, 2)))
            self.comparisons.append((comparison, group.place))
            return comparison
        if head in ("preference", *_TRAJECTORY) and head not in self._words.predicates:
            raise group.place.unsupported(f"preferences and trajectory constraints ('{head}')")
        return self._words.atom(group, scope)

    def _names_an_object(self, node: Node) -> bool:
        return isinstance(node, Word) and (
            node.key in self._words.objects
            or (number(node) is None and node.key not in self._words.functions)
        )

    def amount(self, node: Node, scope: Scope) -> Amount:
        if (value := number(node)) is not None:
            return value
        if isinstance(node, Group) and node.head in OPERATORS:
            parts = [self.amount(part, scope) for part in node.items[1:]]
            if node.head == "-" and len(parts) == 1:
                parts.insert(0, Fraction(0))
            if len(parts) < 2:
                raise node.place.invalid(f"'{node.head}' needs two operands")
            return Arithmetic(node.head, tuple(parts))
        return self._words.function(node, scope)

    def effects(
        self,
        node: Node,
        scope: Scope,
        parameters: tuple[Parameter, ...] = (),
        condition: Condition = TRUE,
    ) -> list[Effect]:
        """Flatten an effect: each literal gets the quantifiers and conditions around it."""
        group = as_group(node, "an effect")
        head, place = group.head, group.place
        if self._words.is_atom(group):
            return [Effect(parameters, condition, self._words.atom(group, scope), True, place)]
        if head == "and" or not group.items:
            parts = group.items[1:]
            return [e for part in parts for e in self.effects(part, scope, parameters, condition)]
        if head == "forall":
            variables, body = operands(group, 2)
            more, scope = self._words.parameters(as_group(variables, "variables").items, scope)
            return self.effects(body, scope, parameters + more, condition)
        if head == "when":
            test, body = operands(group, 2)
            both = Compound("and", (condition, self.condition(test, scope)))
            return self.effects(body, scope, parameters, both)
        if head == "not":
            atom = self._words.atom(operands(group, 1)[0], scope)
            return [Effect(parameters, condition, atom, False, place)]
        if head == "increase":
            target, amount = operands(group, 2)
            function = self._words.function(target, scope)
            return [Effect(parameters, condition, function, self.amount(amount, scope), place)]
        if head in _ASSIGNMENTS:
            raise place.unsupported(f"numeric effects ('{head}')")
        if head in ("oneof", "probabilistic"):
            raise place.unsupported(f"uncertain effects ('{head}')")
        if head in ("or", "exists", "imply", *_COMPARISONS):
            raise place.invalid(f"'{head}' cannot be an effect")
        return [Effect(parameters, condition, self._words.atom(group, scope), True, place)]
