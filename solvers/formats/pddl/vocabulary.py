"""The names that the files declare, and the checks on each use of one."""

from collections import Counter
from collections.abc import Callable, Collection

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
from aspland.solvers.task.lifted import Atom, Parameter
from aspland.solvers.task.source import Place

Scope = dict[str, str]
"""Maps each variable as written to a name that no other variable of the task has."""

Signature = tuple[frozenset[str], ...]
"""The types that each argument of a predicate or function may have."""

UNDEFINED = ":undefined"
"""The value that takes an object fluent's value away."""

_WARNINGS_OF_A_KIND = 10
_KEYWORD_HOMES = {
    **dict.fromkeys(("and", "not", "forall"), "a condition or an effect"),
    **dict.fromkeys(("or", "imply", "exists", "<", "<=", "=", ">=", ">"), "a condition"),
    **dict.fromkeys(("when", "increase", "decrease", "assign"), "an effect"),
    "either": "a list of types",
}


def known(word: Word, names: Collection[str], what: str) -> str:
    if word.key not in names:
        hint = did_you_mean(word.key, list(names))
        raise word.place.invalid(f"unknown {what} '{word.text}'{hint}")
    return word.key


def glued_dash(place: Place, glued: str, name: str, kind: str) -> Exception:
    return place.invalid(f"'{glued}' is read as one name; put spaces in: '{name} - {kind}'")


def _bracketed(node: Node) -> Group:
    """A function without arguments may be written without brackets."""
    return node if isinstance(node, Group) else Group(node.source, node.offset, [node], node.key)


class Vocabulary:
    """`objects` maps each object to all its types, and `declared` a name to its declaration.

    `compared` names the functions that the comparisons so far have read. `functions` has
    the numeric ones; the others are in `object_functions` and `value_types`. As an argument, one
    of those is a key of `terms`.
    """

    def __init__(self, domain: Place, warn: Callable[[str], None]) -> None:
        self.parents: dict[str, set[str]] = {"object": set()}
        self.objects: dict[str, frozenset[str]] = {}
        self.predicates: dict[str, Signature] = {}
        self.functions: dict[str, Signature] = {}
        self.object_functions: dict[str, Signature] = {}
        self.value_types: dict[str, frozenset[str]] = {}
        self.terms: dict[str, Atom] = {}
        self.spelling: dict[str, str] = {}
        self.declared: dict[str, Word] = {}
        self.compared: set[str] = set()
        self.has_types_section = False
        self._domain = domain
        self._warn = warn
        self._warnings: Counter[str] = Counter()

    def warn(self, kind: str, place: Place, message: str) -> None:
        """A generated file can repeat one slip thousands of times, so only the first are told."""
        self._warnings[kind] += 1
        if self._warnings[kind] <= _WARNINGS_OF_A_KIND:
            self._warn(f"{place}: {message}")

    def declare(self, node: Node, what: str) -> str:
        word = as_word(node, what)
        if word.key[0] in "?:" or word.key == "=":
            raise word.place.invalid(f"expected {what}, found '{word.text}'")
        self.spelling.setdefault(word.key, word.text)
        self.declared.setdefault(word.key, word)
        return word.key

    def types(self, words: list[Word]) -> frozenset[str]:
        return frozenset([self._type(word) for word in words] or ["object"])

    def _type(self, word: Word) -> str:
        if word.key in self.parents:
            return word.key
        if self.has_types_section:
            self._check_for_glued_dash(word, self.parents)
            return known(word, self.parents, "type")
        cause = f"the domain has no ':types' section; add '(:types {word.text} ...)'"
        if word.place.source is self._domain.source:
            raise word.place.invalid(f"unknown type '{word.text}': {cause}")
        raise self._domain.invalid(f"{cause}, as {word.place} uses that type")

    def typed(self, nodes: list[Node]) -> list[tuple[Node, list[Word]]]:
        """`typed_list`, for a list that uses the declared types."""
        for i, node in enumerate(nodes[:-1]):
            if isinstance(node, Word) and node.key.endswith("-") and len(node.key) > 1:
                kind, *after = nodes[i + 1 : i + 3]
                typed_itself = any(isinstance(n, Word) and n.key == "-" for n in after)
                if isinstance(kind, Group) and kind.head == "either":
                    raise glued_dash(node.place, node.text, node.text[:-1], "(either ...)")
                if isinstance(kind, Word) and kind.key in self.parents and not typed_itself:
                    raise glued_dash(node.place, node.text, node.text[:-1], kind.text)
        return typed_list(nodes)

    def parameters(self, nodes: list[Node], outer: Scope) -> tuple[tuple[Parameter, ...], Scope]:
        inner: Scope = {}
        result = []
        for node, types in self.typed(nodes):
            word = as_word(node, "a variable")
            if not word.key.startswith("?"):
                untyped = f", or a '-' before the type '{word.text}'" * (word.key in self.parents)
                raise word.place.invalid(f"expected a variable such as '?{word.text}'{untyped}")
            if word.key in inner:
                raise word.place.invalid(f"variable '{word.text}' is declared twice")
            inner[word.key] = name = self.variable(word.text)
            self.declared[word.key] = word
            result.append(Parameter(name, self.types(types)))
        return tuple(result), outer | inner

    def variable(self, text: str, prefix: str = "?v") -> str:
        """A name that no other variable has."""
        name = f"{prefix}{len(self.spelling)}"
        self.spelling[name] = text
        return name

    def is_atom(self, group: Group) -> bool:
        """A predicate may be named like a keyword: `(exists ?x)` can be nothing but an atom."""
        if group.head not in self.predicates:
            return False
        return Group not in map(type, group.items) or all(
            isinstance(node, Word) or self.is_object_fluent(node) for node in group.items
        )

    def is_object_fluent(self, node: Node) -> bool:
        if isinstance(node, Group):
            return node.head in self.object_functions
        return node.key in self.object_functions and node.key not in self.objects

    def atom(self, node: Node, scope: Scope) -> Atom:
        return self._applied(as_group(node, "an atom"), scope, self.predicates, "predicate")

    def function(self, node: Node, scope: Scope) -> Atom:
        return self._applied(_bracketed(node), scope, self.functions, "function")

    def assignment(self, target: Node, value: Node, scope: Scope) -> Atom:
        """An object fluent, with the value that it gets as a last argument."""
        name, arguments = self._object_fluent(target, scope)
        if self._is_undefined(value):
            return Atom(name, (*arguments, UNDEFINED))
        given = self.term(value, scope)
        self._check_type(self.spelling[name], value, given, self.value_types[name])
        return Atom(name, (*arguments, given))

    def _object_fluent(self, node: Node, scope: Scope) -> Atom:
        return self._applied(_bracketed(node), scope, self.object_functions, "function")

    def _is_undefined(self, node: Node) -> bool:
        return isinstance(node, Word) and node.key == "undefined" and node.key not in self.objects

    def term_for(self, function: Atom) -> str:
        """The key of an object fluent in `terms`. It has brackets, as no name does."""
        key = f"({' '.join([function.name, *function.arguments])})"
        self.terms[key] = function
        return key

    def _applied(self, group: Group, scope: Scope, table: dict[str, Signature], what: str) -> Atom:
        return self._faultless(group, scope, table) or self._checked(group, scope, table, what)

    def _faultless(self, group: Group, scope: Scope, table: dict[str, Signature]) -> Atom | None:
        """The quick way for nearly all atoms. None if there may be something to tell the user."""
        signature = table.get(group.head)
        if signature is None or len(signature) != len(group.items) - 1:
            return None
        arguments = []
        for position, wanted in enumerate(signature, 1):
            node = group.items[position]
            if not isinstance(node, Word):
                return None
            if node.key in scope:
                arguments.append(scope[node.key])
            elif wanted.isdisjoint(self.objects.get(node.key, ())):
                return None
            else:
                arguments.append(node.key)
        return Atom(group.head, tuple(arguments))

    def _checked(self, group: Group, scope: Scope, table: dict[str, Signature], what: str) -> Atom:
        if not group.items:
            raise group.place.invalid(f"expected a {what}, found '()'")
        head = as_word(group.items[0], f"a {what}")
        if head.key not in table:
            self._check_for_misplaced_name(head, what)
            known(head, [*table, *self.object_functions], what)
        signature = table[head.key]
        nodes = operands(group, len(signature))
        arguments = tuple([self.term(node, scope) for node in nodes])
        for node, argument, wanted in zip(nodes, arguments, signature, strict=True):
            self._check_type(head.text, node, argument, wanted)
        return Atom(head.key, arguments)

    def _check_type(self, taker: str, node: Node, argument: str, wanted: frozenset[str]) -> None:
        if argument in self.objects and wanted.isdisjoint(self.objects[argument]):
            self.warn(
                "wrong type",
                node.place,
                f"'{taker}' takes a {' or '.join(sorted(wanted))} here, "
                f"and '{self.spelling[argument]}' is not one",
            )

    def _check_for_misplaced_name(self, word: Word, what: str) -> None:
        if word.key.startswith(":"):
            raise word.place.invalid(f"'{word.text}' is out of place; is a ')' missing before it?")
        if home := _KEYWORD_HOMES.get(word.key):
            raise word.place.invalid(
                f"expected a {what}, found the keyword '{word.text}', which can only start {home}"
            )
        if types := self.value_types.get(word.key):
            wanted = "number" if what == "function" else what
            actual = f"a function of type {' or '.join(sorted(types))}"
            raise word.place.invalid(f"expected a {wanted}, but '{word.text}' is {actual}")
        if word.key in self.predicates or word.key in self.functions:
            actual = "predicate" if word.key in self.predicates else "function"
            raise word.place.invalid(f"expected a {what}, but '{word.text}' is a {actual}")

    def term(self, node: Node, scope: Scope) -> str:
        if self.is_object_fluent(node):
            return self.term_for(self._object_fluent(node, scope))
        if isinstance(node, Group) and node.head in self.functions:
            raise node.place.invalid(f"expected an object, but '{node.head}' is a number")
        if isinstance(node, Group) and node.head and self.object_functions:
            hint = did_you_mean(node.head, list(self.object_functions))
            raise node.place.invalid(f"expected an object, but '{node.head}' is no function{hint}")
        word = as_word(node, "an object or a variable")
        if word.key in scope:
            return scope[word.key]
        if word.key in self.objects:
            return word.key
        if self.object_functions and self._is_undefined(word):
            raise word.place.invalid("'undefined' is no object, and can only be assigned")
        is_variable = word.key.startswith("?")
        names = scope if is_variable else self.objects
        self._check_for_glued_dash(word, names)
        return known(word, names, "variable" if is_variable else "object")

    def _check_for_glued_dash(self, unknown: Word, names: Collection[str]) -> None:
        """A name is unknown because its declaration lacks the spaces around the dash."""
        for kind in ("", *self.parents):
            if (glued := f"{unknown.key}-{kind}") in names:
                raise glued_dash(self.declared[glued].place, glued, unknown.text, kind or "TYPE")
