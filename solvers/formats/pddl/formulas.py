"""Conditions, effects and amounts, checked against what the files declare."""

import re
from fractions import Fraction
from typing import get_args

from aspland.solvers.formats.pddl.syntax import Group, Node, Word, as_group, operands
from aspland.solvers.formats.pddl.trajectory import NestedOperator, operator_of, preference_parts
from aspland.solvers.formats.pddl.vocabulary import UNDEFINED, Scope, Vocabulary
from aspland.solvers.task.formulas import functions_in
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
    SoftPrecondition,
    Update,
    UpdateOperator,
    conjuncts,
)
from aspland.solvers.task.source import Place

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(e[-+]?[0-9]{1,2})?")
_COMPARISONS = ("<", "<=", "=", ">", ">=")
_UPDATES: dict[str, UpdateOperator] = {name: name for name in get_args(UpdateOperator)}
_OPERATORS = ("+", "-", "*", "/")


def number(node: Node) -> Fraction | None:
    return Fraction(node.key) if isinstance(node, Word) and _NUMBER.fullmatch(node.key) else None


def arithmetic(group: Group) -> list[Node]:
    """The operands, or none if the group starts with no operator. `(- x)` is `(- 0 x)`."""
    parts = group.items[1:] if group.head in _OPERATORS else []
    if group.head == "-" and len(parts) == 1:
        return [Word(group.source, group.offset, "0", "0"), *parts]
    if group.head in _OPERATORS and len(parts) < 2:
        raise group.place.invalid(f"'{group.head}' needs two operands")
    return parts


class Formulas:
    """`mentions` says where the atoms and comparisons of the last `requirement` are written."""

    def __init__(self, words: Vocabulary) -> None:
        self._words = words
        self.mentions: list[tuple[Atom | Comparison, Place]] = []

    def requirement(self, node: Node, scope: Scope) -> tuple[Condition, list[SoftPrecondition]]:
        """A precondition or a goal: what must hold, and the preferences."""
        self.mentions = []
        wishes: list[SoftPrecondition] = []
        return self._hard_part(node, scope, (), wishes), wishes

    def _hard_part(
        self, node: Node, scope: Scope, outer: tuple[Parameter, ...], wishes: list[SoftPrecondition]
    ) -> Condition:
        group = as_group(node, "a condition")
        if group.head not in ("and", "forall", "preference") or self._words.is_atom(group):
            return self.condition(group, scope)
        if group.head == "and":
            parts = (self._hard_part(part, scope, outer, wishes) for part in group.items[1:])
            return Compound("and", tuple(parts))
        if group.head == "forall":
            parameters, scope, body = self.quantified(group, scope)
            hard = self._hard_part(body, scope, outer + parameters, wishes)
            return Compound("forall", (hard,), parameters) if conjuncts(hard) else TRUE
        name, body = preference_parts(self._words, group)
        required = len(self.mentions)
        wishes.append(SoftPrecondition(name, outer, self.condition(body, scope), group.place))
        del self.mentions[required:]
        return TRUE

    def quantified(self, group: Group, scope: Scope) -> tuple[tuple[Parameter, ...], Scope, Node]:
        """The variables of a quantifier, the scope inside it, and its body."""
        variables, body = operands(group, 2)
        return *self._words.parameters(as_group(variables, "variables").items, scope), body

    def condition(self, node: Node, scope: Scope) -> Condition:
        group = as_group(node, "a condition")
        head, rest = group.head, group.items[1:]
        if not group.items:
            return TRUE
        if self._words.is_atom(group):
            return self._mentioned(self._words.atom(group, scope), group)
        if head == "and" or head == "or":
            parts = tuple(self.condition(part, scope) for part in rest)
            return Compound("and" if head == "and" else "or", parts)
        if head == "not":
            return Compound("not", (self.condition(operands(group, 1)[0], scope),))
        if head == "imply":
            premise, conclusion = (self.condition(part, scope) for part in operands(group, 2))
            return Compound("or", (Compound("not", (premise,)), conclusion))
        if head == "forall" or head == "exists":
            parameters, scope, body = self.quantified(group, scope)
            parts = (self.condition(body, scope),)
            return Compound("forall" if head == "forall" else "exists", parts, parameters)
        if head == "=" and all(map(self._names_an_object, rest)):
            terms = tuple(self._words.term(part, scope) for part in operands(group, 2))
            return self._mentioned(Atom("=", terms), group)
        if head in _COMPARISONS:
            comparison = Comparison(
                head, *(self.amount(part, scope) for part in operands(group, 2))
            )
            self._words.compared |= {function.name for function in functions_in(comparison)}
            return self._mentioned(comparison, group)
        self._check_for_misplaced_keyword(group)
        return self._words.atom(group, scope)

    def _mentioned(self, test: Atom | Comparison, group: Group) -> Condition:
        self.mentions.append((test, group.place))
        return test

    def _check_for_misplaced_keyword(self, group: Group) -> None:
        if Group not in map(type, group.items):
            return  # More likely a predicate that is not declared.
        if group.head == "preference":
            raise group.place.invalid(
                "a preference can only stand in a goal, a precondition or ':constraints', "
                "under nothing but 'and' and 'forall'"
            )
        if operator := operator_of(self._words, group):
            raise NestedOperator(operator, group.place)

    def _names_an_object(self, node: Node) -> bool:
        if self._words.is_object_fluent(node):
            return True
        return isinstance(node, Word) and (
            node.key in self._words.objects
            or (number(node) is None and node.key not in self._words.functions)
        )

    def amount(self, node: Node, scope: Scope) -> Amount:
        if (value := number(node)) is not None:
            return value
        if isinstance(node, Group) and (parts := arithmetic(node)):
            return Arithmetic(node.head, tuple(self.amount(part, scope) for part in parts))
        return self._words.function(node, scope)

    def _sets_an_object_fluent(self, group: Group) -> bool:
        """Where `assign` is a predicate too, it is the keyword if it can be."""
        return any(map(self._words.is_object_fluent, group.items[1:2]))

    def effects(
        self,
        node: Node,
        scope: Scope,
        parameters: tuple[Parameter, ...] = (),
        condition: Condition = TRUE,
    ) -> list[Effect | Update]:
        """Flatten an effect: each literal gets the quantifiers and conditions around it."""
        group = as_group(node, "an effect")
        head, place = group.head, group.place
        if head == "assign" and self._sets_an_object_fluent(group):
            target, value = operands(group, 2)
            atom = self._words.assignment(target, value, scope)
            return [Effect(parameters, condition, atom, UNDEFINED not in atom.arguments, place)]
        if self._words.is_atom(group):
            return [Effect(parameters, condition, self._words.atom(group, scope), True, place)]
        if head == "and" or not group.items:
            parts = group.items[1:]
            return [e for part in parts for e in self.effects(part, scope, parameters, condition)]
        if head == "forall":
            more, scope, body = self.quantified(group, scope)
            return self.effects(body, scope, parameters + more, condition)
        if head == "when":
            test, body = operands(group, 2)
            both = Compound("and", (condition, self.condition(test, scope)))
            return self.effects(body, scope, parameters, both)
        if head == "not":
            atom = self._words.atom(operands(group, 1)[0], scope)
            return [Effect(parameters, condition, atom, False, place)]
        if head in _UPDATES:
            target, given = operands(group, 2)
            function, amount = self._words.function(target, scope), self.amount(given, scope)
            return [Update(parameters, condition, _UPDATES[head], function, amount, place)]
        if head in ("or", "exists", "imply", *_COMPARISONS):
            raise place.invalid(f"'{head}' cannot be an effect")
        self._check_for_misplaced_keyword(group)
        return [Effect(parameters, condition, self._words.atom(group, scope), True, place)]
