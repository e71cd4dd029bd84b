"""Conditions, effects and amounts, checked against what the files declare."""

import re
from collections.abc import Collection
from fractions import Fraction

from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.pddl.syntax import (
    Group,
    Node,
    Word,
    as_group,
    as_word,
    operands,
    typed_list,
)
from aspland.solvers.task.lifted import (
    TRUE,
    Amount,
    Arithmetic,
    Atom,
    Compound,
    Condition,
    Effect,
    Parameter,
)

Scope = dict[str, str]
"""Maps each variable as written to a name that no other variable of the task has."""

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(e[-+]?[0-9]{1,2})?")
_COMPARISONS = ("<", "<=", ">", ">=")
_ASSIGNMENTS = ("decrease", "assign", "scale-up", "scale-down")
_TRAJECTORY = ("always", "sometime", "within", "at-most-once", "sometime-after", "sometime-before")


def number(node: Node) -> Fraction | None:
    return Fraction(node.key) if isinstance(node, Word) and _NUMBER.fullmatch(node.key) else None


def known(word: Word, names: Collection[str], what: str) -> str:
    if word.key not in names:
        hint = did_you_mean(word.key, list(names))
        raise word.place.invalid(f"unknown {what} '{word.text}'{hint}")
    return word.key


class Vocabulary:
    """The declared names, and the readers of formulas over them."""

    def __init__(self) -> None:
        self.parents: dict[str, set[str]] = {"object": set()}
        self.objects: dict[str, frozenset[str]] = {}
        self.predicates: dict[str, int] = {}
        self.functions: dict[str, int] = {}
        self.spelling: dict[str, str] = {}

    def declare(self, node: Node, what: str) -> str:
        word = as_word(node, what)
        if word.key[0] in "?:" or word.key == "=":
            raise word.place.invalid(f"expected {what}, found '{word.text}'")
        self.spelling.setdefault(word.key, word.text)
        return word.key

    def types(self, words: list[Word]) -> frozenset[str]:
        return frozenset([known(word, self.parents, "type") for word in words] or ["object"])

    def parameters(self, nodes: list[Node], outer: Scope) -> tuple[tuple[Parameter, ...], Scope]:
        inner: Scope = {}
        result = []
        for node, types in typed_list(nodes):
            word = as_word(node, "a variable")
            if not word.key.startswith("?"):
                raise word.place.invalid(f"expected a variable such as '?{word.text}'")
            if word.key in inner:
                raise word.place.invalid(f"variable '{word.text}' is declared twice")
            inner[word.key] = name = f"?v{len(self.spelling)}"
            self.spelling[name] = word.text
            result.append(Parameter(name, self.types(types)))
        return tuple(result), outer | inner

    def condition(self, node: Node, scope: Scope) -> Condition:
        group = as_group(node, "a condition")
        head, rest = group.head, group.items[1:]
        if not group.items:
            return TRUE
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
            parameters, scope = self.parameters(as_group(variables, "variables").items, scope)
            parts = (self.condition(body, scope),)
            return Compound("forall" if head == "forall" else "exists", parts, parameters)
        if head == "=" and all(isinstance(part, Word) for part in rest):
            return Atom("=", tuple(self._term(part, scope) for part in operands(group, 2)))
        if head == "=" or head in _COMPARISONS:
            raise group.place.unsupported(f"numeric conditions ('{head}')")
        if head in ("preference", *_TRAJECTORY) and head not in self.predicates:
            raise group.place.unsupported(f"preferences and trajectory constraints ('{head}')")
        return self.atom(group, scope)

    def atom(self, node: Node, scope: Scope) -> Atom:
        return self._applied(as_group(node, "an atom"), scope, self.predicates, "predicate")

    def function(self, node: Node, scope: Scope) -> Atom:
        group = node if isinstance(node, Group) else Group([node], node.place)
        return self._applied(group, scope, self.functions, "function")

    def amount(self, node: Node, scope: Scope) -> Amount:
        if (value := number(node)) is not None:
            return value
        if isinstance(node, Group) and node.head in ("+", "-", "*", "/"):
            parts = [self.amount(part, scope) for part in node.items[1:]]
            if node.head == "-" and len(parts) == 1:
                parts.insert(0, Fraction(0))
            if len(parts) < 2:
                raise node.place.invalid(f"'{node.head}' needs two operands")
            return Arithmetic(node.head, tuple(parts))
        return self.function(node, scope)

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
        if head == "and" or not group.items:
            parts = group.items[1:]
            return [e for part in parts for e in self.effects(part, scope, parameters, condition)]
        if head == "forall":
            variables, body = operands(group, 2)
            more, scope = self.parameters(as_group(variables, "variables").items, scope)
            return self.effects(body, scope, parameters + more, condition)
        if head == "when":
            test, body = operands(group, 2)
            both = Compound("and", (condition, self.condition(test, scope)))
            return self.effects(body, scope, parameters, both)
        if head == "not":
            atom = self.atom(operands(group, 1)[0], scope)
            return [Effect(parameters, condition, atom, False, place)]
        if head not in self.predicates:
            if head == "increase":
                target, amount = operands(group, 2)
                function = self.function(target, scope)
                return [Effect(parameters, condition, function, self.amount(amount, scope), place)]
            if head in _ASSIGNMENTS:
                raise place.unsupported(f"numeric effects ('{head}')")
            if head in ("oneof", "probabilistic"):
                raise place.unsupported(f"uncertain effects ('{head}')")
            if head in ("or", "exists", "imply", "="):
                raise place.invalid(f"'{head}' cannot be an effect")
        return [Effect(parameters, condition, self.atom(group, scope), True, place)]

    def _applied(self, group: Group, scope: Scope, arities: dict[str, int], what: str) -> Atom:
        if not group.items:
            raise group.place.invalid(f"expected a {what}, found '()'")
        name = known(as_word(group.items[0], f"a {what}"), arities, what)
        return Atom(name, tuple(self._term(n, scope) for n in operands(group, arities[name])))

    def _term(self, node: Node, scope: Scope) -> str:
        if isinstance(node, Group) and node.head in self.functions:
            raise node.place.unsupported(f"functions as arguments ('{node.head}')")
        word = as_word(node, "an object or a variable")
        if word.key.startswith("?"):
            return scope[known(word, scope, "variable")]
        return known(word, self.objects, "object")
