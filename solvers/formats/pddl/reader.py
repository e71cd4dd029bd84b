"""A domain and a problem, in either order and with their sections in any order, as one task."""

from collections.abc import Callable
from fractions import Fraction

from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.pddl.checks import check_costs, stratify
from aspland.solvers.formats.pddl.formulas import Vocabulary, known, number
from aspland.solvers.formats.pddl.syntax import (
    Group,
    Node,
    Word,
    as_group,
    as_word,
    operands,
    parse,
    typed_list,
)
from aspland.solvers.task.lifted import Atom, Derivation, Lifted, Schema
from aspland.solvers.task.source import Place, Source

_SECTIONS = {
    "domain": (
        ":requirements",
        ":types",
        ":constants",
        ":predicates",
        ":functions",
        ":derived",
        ":action",
    ),
    "problem": (":domain", ":requirements", ":objects", ":init", ":goal", ":metric", ":length"),
}
_UNSUPPORTED = {
    ":durative-action": "temporal planning",
    ":process": "continuous change",
    ":event": "exogenous events",
    ":constraints": "trajectory constraints",
    ":task": "hierarchical planning",
    ":method": "hierarchical planning",
    ":htn": "hierarchical planning",
    ":axiom": "PDDL 1.2 axioms; write :derived",
}


def read_pddl(sources: list[Source], warn: Callable[[str], None]) -> Lifted:
    definitions: dict[str, Group] = {}
    for source in sources:
        nodes = [n for n in parse(source) if not (isinstance(n, Group) and n.head == "in-package")]
        if not nodes:
            raise Place(source, 0).invalid("the file holds no '(define ...)'")
        for node in nodes:
            kind, definition = _definition(node)
            if definitions.setdefault(kind, definition) is not definition:
                raise node.place.invalid(f"a second {kind}; give one domain and one problem")
    for kind in _SECTIONS:
        if kind not in definitions:
            raise Place(sources[0], 0).invalid(f"no {kind} was given with this file")
    return _Reader(definitions, warn).task()


def _definition(node: Node) -> tuple[str, Group]:
    if isinstance(node, Word) or node.head != "define" or len(node.items) < 2:
        raise node.place.invalid("expected '(define ...)'; is there a ')' too many before this?")
    title = as_group(node.items[1], "'domain NAME' or 'problem NAME'")
    if title.head not in _SECTIONS:
        raise title.place.invalid("expected '(domain NAME)' or '(problem NAME)'")
    as_word(operands(title, 1)[0], "a name")
    return title.head, node


class _Reader:
    def __init__(self, definitions: dict[str, Group], warn: Callable[[str], None]) -> None:
        self._definitions = definitions
        self._warn = warn
        self._words = Vocabulary()
        self._sections: dict[str, list[Group]] = {}
        for kind, definition in definitions.items():
            for node in definition.items[2:]:
                section = as_group(node, "a section")
                if section.head in _UNSUPPORTED:
                    raise node.place.unsupported(f"{_UNSUPPORTED[section.head]} ('{section.head}')")
                if section.head not in _SECTIONS[kind]:
                    hint = did_you_mean(section.head, list(_SECTIONS[kind]))
                    raise node.place.invalid(f"unknown {kind} section '{section.head}'{hint}")
                self._sections.setdefault(section.head, []).append(section)

    def task(self) -> Lifted:
        words = self._words
        self._check_domain_name()
        self._declare_types_and_objects()
        self._declare_signatures(":predicates", words.predicates, "predicate")
        self._declare_signatures(":functions", words.functions, "function")
        words.functions.setdefault("total-cost", 0)
        derivations = [self._derivation(section) for section in self._sections.get(":derived", [])]
        derived = {derivation.name for derivation in derivations}
        schemas: dict[str, Schema] = {}
        for section in self._sections.get(":action", []):
            schema = self._schema(section, derived)
            if schemas.setdefault(schema.name, schema) is not schema:
                raise section.place.invalid(f"action '{schema.name}' is defined twice")
        init, values = self._init(derived)
        goal = self._only(":goal")
        if goal is None:
            raise self._definitions["problem"].place.invalid("the problem has no ':goal'")
        condition = words.condition(operands(goal, 1)[0], {})
        metric = self._metric()
        return Lifted(
            words.objects,
            words.predicates,
            check_costs(schemas, derived, metric, values, self._warn),
            stratify(derivations),
            init,
            values,
            condition,
            metric is not None,
            words.spelling,
        )

    def _entries(self, head: str) -> list[list[Node]]:
        return [section.items[1:] for section in self._sections.get(head, [])]

    def _only(self, head: str) -> Group | None:
        sections = self._sections.get(head, [])
        if len(sections) > 1:
            raise sections[1].place.invalid(f"a second '{head}'")
        return sections[0] if sections else None

    def _check_domain_name(self) -> None:
        if (section := self._only(":domain")) is not None:
            wanted = as_word(operands(section, 1)[0], "a name")
            title = as_group(self._definitions["domain"].items[1], "a title")
            given = as_word(title.items[1], "a name")
            if wanted.key != given.key:
                self._warn(
                    f"{wanted.place}: the problem is for domain '{wanted.text}', "
                    f"but the domain given is '{given.text}'"
                )

    def _declare_types_and_objects(self) -> None:
        words = self._words
        for entries in self._entries(":types"):
            for node, parents in typed_list(entries):
                above = words.parents.setdefault(words.declare(node, "a type"), set())
                for parent in parents:
                    above.add(words.declare(parent, "a type"))
                    words.parents.setdefault(parent.key, set())
        for entries in self._entries(":constants") + self._entries(":objects"):
            for node, types in typed_list(entries):
                name = words.declare(node, "an object")
                if name in words.objects and node.place.source.guessed and not name.isascii():
                    # In the wrong code page, two names can differ by case alone.
                    raise node.place.invalid(
                        f"'{name}' seems to be declared twice; give --encoding"
                    )
                closure = {"object", *words.objects.get(name, ())}
                pending = set(words.types(types))
                while pending:
                    closure |= pending
                    pending = {up for kind in pending for up in words.parents[kind]} - closure
                words.objects[name] = frozenset(closure)

    def _declare_signatures(self, head: str, arities: dict[str, int], what: str) -> None:
        for entries in self._entries(head):
            for node, types in typed_list(entries):
                group = as_group(node, f"a {what}")
                if not group.items:
                    raise group.place.invalid(f"expected a {what}, found '()'")
                if types and types[0].key not in ("number", "int", "integer", "float", "real"):
                    raise types[0].place.unsupported(f"a {what} of type '{types[0].text}'")
                name = self._words.declare(group.items[0], f"a {what}")
                # Published domains repeat a variable here, where its name means nothing.
                arguments = typed_list(group.items[1:])
                for variable, kinds in arguments:
                    self._words.parameters([variable], {})
                    self._words.types(kinds)
                if arities.setdefault(name, len(arguments)) != len(arguments):
                    raise group.place.invalid(f"{what} '{name}' is declared twice")

    def _derivation(self, section: Group) -> Derivation:
        words = self._words
        title, body = operands(section, 2)
        head = as_group(title, "a predicate")
        if not head.items:
            raise head.place.invalid("expected a predicate, found '()'")
        name = words.declare(head.items[0], "a predicate")
        known(as_word(head.items[0], "a predicate"), words.predicates, "predicate")
        parameters, scope = words.parameters(head.items[1:], {})
        if len(parameters) != words.predicates[name]:
            raise head.place.invalid(f"'{name}' takes {words.predicates[name]} argument(s)")
        return Derivation(name, parameters, words.condition(body, scope), section.place)

    def _schema(self, section: Group, derived: set[str]) -> Schema:
        words = self._words
        if len(section.items) < 2:
            raise section.place.invalid("the action has no name")
        name = words.declare(section.items[1], "the action's name")
        parts: dict[str, Node] = {}
        rest = iter(section.items[2:])
        for node in rest:
            keyword = as_word(node, "':parameters', ':precondition' or ':effect'")
            known(keyword, (":parameters", ":precondition", ":effect"), "part of an action")
            value = next(rest, None)
            if value is None or parts.setdefault(keyword.key, value) is not value:
                raise keyword.place.invalid(f"'{keyword.text}' needs exactly one value")
        nothing = Group([], section.place)
        variables = as_group(parts.get(":parameters", nothing), "parameters")
        parameters, scope = words.parameters(variables.items, {})
        condition = words.condition(parts.get(":precondition", nothing), scope)
        effects = words.effects(parts.get(":effect", nothing), scope)
        changes = tuple(effect for effect in effects if isinstance(effect.change, bool))
        costs = tuple(effect for effect in effects if not isinstance(effect.change, bool))
        for effect in changes:
            if effect.atom.name in derived:
                raise effect.place.invalid(f"an effect sets the derived '{effect.atom.name}'")
        return Schema(name, parameters, condition, changes, costs, section.place)

    def _init(self, derived: set[str]) -> tuple[set[Atom], dict[Atom, tuple[Fraction, Place]]]:
        words = self._words
        truth: dict[Atom, bool] = {}
        values: dict[Atom, tuple[Fraction, Place]] = {}
        for node in (node for entries in self._entries(":init") for node in entries):
            group = as_group(node, "a fact")
            if group.head == "=":
                target, given = operands(group, 2)
                function = words.function(target, {})
                if (value := number(given)) is None:
                    found = as_word(given, "a number").text
                    raise given.place.invalid(f"expected a number such as 4.25, found '{found}'")
                if values.setdefault(function, (value, given.place))[0] != value:
                    raise group.place.invalid(f"a second, different value for '{function.name}'")
                continue
            if group.head == "at" and isinstance(group.items[-1], Group):
                raise group.place.unsupported("temporal planning (timed initial literals)")
            positive = group.head != "not"
            atom = words.atom(group if positive else operands(group, 1)[0], {})
            if atom.name in derived:
                raise group.place.invalid(f"':init' sets the derived '{atom.name}'")
            if truth.setdefault(atom, positive) != positive:
                raise group.place.invalid("':init' has this fact both true and false")
        return {atom for atom, positive in truth.items() if positive}, values

    def _metric(self) -> Atom | None:
        if (section := self._only(":metric")) is None:
            return None
        direction, expression = operands(section, 2)
        word = as_word(direction, "'minimize'")
        if known(word, ("minimize", "maximize"), "direction") == "maximize":
            raise word.place.unsupported("'maximize'; only a cost to minimize")
        name = expression.key if isinstance(expression, Word) else expression.head
        if name in ("total-time", "is-violated") and name not in self._words.functions:
            raise expression.place.unsupported(f"a metric over '{name}'")
        if name in ("+", "-", "*", "/"):
            raise expression.place.unsupported(f"arithmetic ('{name}') in the ':metric'")
        return self._words.function(expression, {})
