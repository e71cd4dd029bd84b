"""Reads the declarations of a PDDL task, and conditions, effects and amounts that use them."""

import functools
import re
from collections.abc import Iterator
from fractions import Fraction

from .lifted import (
    ARITHMETIC,
    COMPARISONS,
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Effect,
    Junction,
    Literal,
    Quantified,
)
from .text import Tree, unreadable

Scope = dict[str, str]
"""For each variable that may be used, the name that it has in the whole task."""

_NUMBER = re.compile(r"-?([0-9]{1,100}(\.[0-9]{0,100})?|\.[0-9]{1,100})")
_RESERVED = {"and", "or", *ARITHMETIC, *COMPARISONS}


class Vocabulary:
    """The names of a task. It notes the variables that it meets, and the functions' uses."""

    def __init__(self, sections: dict[str, list[Tree]]) -> None:
        self._parents: dict[str, set[str]] = {"object": set()}
        for name, parents in _typed_names(sections.get(":types", [])):
            self._parents.setdefault(name, set()).update(parents)
            for parent in parents:
                self._parents.setdefault(parent, set())
        self.objects: dict[str, set[str]] = {}
        for section in (":constants", ":objects"):
            for name, types in _typed_names(sections.get(section, [])):
                self.objects.setdefault(name, set()).update(self._with_ancestors(types))
        self.predicates = self._arities(sections.get(":predicates", []))
        self.functions = self._arities([["total-cost"], *_numeric(sections.get(":functions", []))])
        self.ranges: dict[str, dict[str, None]] = {}
        self.read_functions: set[str] = set()
        self.increased_functions: set[str] = set()

    def _declared(self, types: list[str]) -> set[str]:
        for name in types:
            if name not in self._parents:
                raise unreadable(name, "a declared type")
        return set(types)

    def _with_ancestors(self, types: list[str]) -> set[str]:
        found = {"object", *self._declared(types)}
        while more := {parent for name in found for parent in self._parents[name]} - found:
            found |= more
        return found

    def _arities(self, declarations: list[Tree]) -> dict[str, int]:
        """The types of the arguments restrict nothing."""
        arities: dict[str, int] = {}
        for declaration in declarations:
            match declaration:
                case [str(name), *parameters] if is_name(name):
                    typed = _typed(parameters)
                    sound = all(_is_variable(word) and self._declared(t) for word, t in typed)
                    if sound and arities.setdefault(name, len(typed)) == len(typed):
                        continue
            raise unreadable(declaration, "the one declaration of a predicate or function")
        return arities

    def variables(self, declarations: list[Tree]) -> Scope:
        scope: Scope = {}
        for name, types in _typed(declarations):
            if not _is_variable(name) or name in scope:
                raise unreadable(declarations, "a list of distinct variables")
            wanted = self._declared(types)
            scope[name] = unique = f"{name} {len(self.ranges)}"
            self.ranges[unique] = {x: None for x, has in self.objects.items() if has & wanted}
        return scope

    def _applied(self, tree: Tree, arities: dict[str, int], scope: Scope) -> Atom | None:
        """The atom, if the tree is one of these symbols with the right number of known terms."""
        match tree:
            case [str(symbol), *terms] if arities.get(symbol) == len(terms):
                words = [term for term in terms if isinstance(term, str)]
                known = [scope.get(w, w) for w in words if w in scope or w in self.objects]
                if len(known) == len(terms):
                    return (symbol, *known)
        return None

    def atom(self, tree: Tree, scope: Scope) -> Atom | None:
        return self._applied(tree, self.predicates, scope)

    def call(self, tree: Tree, scope: Scope) -> Atom:
        if call := self._applied(tree, self.functions, scope):
            return call
        raise unreadable(tree, "a declared function of known objects")

    def amount(self, tree: Tree, scope: Scope) -> Amount:
        match tree:
            case str() if _NUMBER.fullmatch(tree):
                return Fraction(tree)
            case ["-", part]:
                return Arithmetic("-", Fraction(0), self.amount(part, scope))
            case ["+" | "*" as sign, _, _, *_] | ["-" | "/" as sign, _, _]:
                parts = [self.amount(part, scope) for part in tree[1:]]
                return functools.reduce(functools.partial(Arithmetic, str(sign)), parts)
        call = self.call(tree, scope)
        self.read_functions.add(call[0])
        return call

    def condition(self, tree: Tree, scope: Scope, positive: bool = True) -> Condition:
        """The condition, or its negation if `positive` is false."""
        if atom := self.atom(tree, scope) or self._applied(tree, {"=": 2}, scope):
            return Literal(positive, atom)
        match tree:
            case []:
                return Junction(positive, ())
            case ["not", part]:
                return self.condition(part, scope, not positive)
            case ["and" | "or" as word, *parts]:
                read = tuple(self.condition(part, scope, positive) for part in parts)
                return Junction((word == "and") == positive, read)
            case ["imply", premise, conclusion]:
                return self.condition(["or", ["not", premise], conclusion], scope, positive)
            case ["forall" | "exists" as word, list(declarations), part]:
                inner = self.variables(declarations)
                body = self.condition(part, scope | inner, positive)
                return Quantified((word == "forall") == positive, tuple(inner.values()), body)
            case [str(sign), one, other] if sign in COMPARISONS:
                left, right = self.amount(one, scope), self.amount(other, scope)
                return Comparison(positive, sign, left, right)
        raise unreadable(tree, "a condition on declared predicates and objects")

    def effects(self, tree: Tree, scope: Scope) -> list[Effect]:
        return list(self._effects_under((), (), tree, scope))

    def _effects_under(
        self, variables: tuple[str, ...], premises: tuple[Condition, ...], tree: Tree, scope: Scope
    ) -> Iterator[Effect]:
        """`variables` and `premises` are those of each `forall` and `when` around the tree."""
        effect = Effect(variables, Junction(True, premises), [], [])
        for part in conjuncts(tree):
            match part:
                case _ if atom := self.atom(part, scope):
                    effect.literals.append(Literal(True, atom))
                case ["not", negated] if atom := self.atom(negated, scope):
                    effect.literals.append(Literal(False, atom))
                case ["increase", target, amount]:
                    call = self.call(target, scope)
                    self.increased_functions.add(call[0])
                    effect.increases.append((call, self.amount(amount, scope)))
                case ["when", premise, body]:
                    more = (*premises, self.condition(premise, scope))
                    yield from self._effects_under(variables, more, body, scope)
                case ["forall", list(declarations), body]:
                    inner = self.variables(declarations)
                    wider = (*variables, *inner.values())
                    yield from self._effects_under(wider, premises, body, scope | inner)
                case _:
                    raise unreadable(part, "an effect that adds, deletes or increases")
        if effect.literals or effect.increases:
            yield effect


def conjuncts(tree: Tree) -> list[Tree]:
    match tree:
        case ["and", *parts] | ([] as parts):
            return [conjunct for part in parts for conjunct in conjuncts(part)]
    return [tree]


def _is_variable(word: str) -> bool:
    return word.startswith("?")


def is_name(word: str) -> bool:
    return not word.startswith(("?", "-", ":")) and word not in _RESERVED


def _typed(items: list[Tree]) -> list[tuple[str, list[str]]]:
    """Reads `a b - t c - (either u v) d` as each word with its types."""
    typed: list[tuple[str, list[str]]] = []
    waiting: list[str] = []
    rest = iter(items)
    for item in rest:
        if item == "-":
            types = _types(next(rest, []))
            typed += [(word, types) for word in waiting]
            waiting = []
        elif isinstance(item, str):
            waiting.append(item)
        else:
            raise unreadable(item, "a name")
    return typed + [(word, ["object"]) for word in waiting]


def _types(tree: Tree) -> list[str]:
    match tree:
        case str() if is_name(tree):
            return [tree]
        case ["either", *parts] if parts:
            return [name for part in parts for name in _types(part)]
    raise unreadable(tree, "a type")


def _typed_names(items: list[Tree]) -> list[tuple[str, list[str]]]:
    typed = _typed(items)
    for word, _ in typed:
        if not is_name(word):
            raise unreadable(word, "a name")
    return typed


def _numeric(functions: list[Tree]) -> list[Tree]:
    """The declarations without each `- number`."""
    declarations = []
    rest = iter(functions)
    for item in rest:
        if item != "-":
            declarations.append(item)
        elif (kind := next(rest, [])) != "number":
            raise unreadable(kind, "the type of a function: it reads no object fluents")
    return declarations
