"""A domain and a problem, in either order and with their sections in any order, as one task."""

from collections.abc import Callable

from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.pddl.declarations import (
    declare_objects,
    declare_signatures,
    declare_types,
)
from aspland.solvers.formats.pddl.extensions import first_extension
from aspland.solvers.formats.pddl.formulas import Formulas
from aspland.solvers.formats.pddl.initial import read_init
from aspland.solvers.formats.pddl.metric import priced
from aspland.solvers.formats.pddl.strata import stratify
from aspland.solvers.formats.pddl.syntax import (
    ACTION_PARTS,
    Group,
    Node,
    Word,
    as_group,
    as_word,
    operands,
    parse,
)
from aspland.solvers.formats.pddl.updates import without_idle_updates
from aspland.solvers.formats.pddl.vocabulary import Vocabulary, known
from aspland.solvers.support.collector import collector_paused
from aspland.solvers.task.errors import InvalidInput
from aspland.solvers.task.lifted import (
    Condition,
    Constraint,
    Derivation,
    Effect,
    Lifted,
    Preference,
    Schema,
    Update,
)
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
        ":constraints",
    ),
    "problem": (
        ":domain",
        ":requirements",
        ":objects",
        ":init",
        ":goal",
        ":constraints",
        ":metric",
        ":length",
    ),
}


@collector_paused()
def read_pddl(sources: list[Source], warn: Callable[[str], None]) -> Lifted:
    nodes = [node for source in sources for node in _top_level(source)]
    try:
        return _Reader(_definitions(nodes, Place(sources[0], 0)), warn).task()
    except InvalidInput as mistake:
        raise first_extension(nodes) or mistake from None


def _top_level(source: Source) -> list[Node]:
    nodes = [n for n in parse(source) if not (isinstance(n, Group) and n.head == "in-package")]
    if not nodes:
        raise Place(source, 0).invalid("the file holds no '(define ...)'")
    return nodes


def _definitions(nodes: list[Node], start: Place) -> dict[str, Group]:
    definitions: dict[str, Group] = {}
    for node in nodes:
        kind, definition = _definition(node)
        if definitions.setdefault(kind, definition) is not definition:
            raise node.place.invalid(f"a second {kind}; give one domain and one problem")
    for kind in _SECTIONS:
        if kind not in definitions:
            raise start.invalid(f"no {kind} was given with this file")
    return definitions


def _definition(node: Node) -> tuple[str, Group]:
    if isinstance(node, Word) or node.head != "define" or len(node.items) < 2:
        raise node.place.invalid("expected '(define ...)'; is there a ')' too many before this?")
    title = as_group(node.items[1], "'domain NAME' or 'problem NAME'")
    if title.head not in _SECTIONS:
        raise title.place.invalid("expected '(domain NAME)' or '(problem NAME)'")
    as_word(operands(title, 1)[0], "a name")
    return title.head, node


def _section(node: Node, kind: str) -> Group:
    keyword = node.key if isinstance(node, Word) else node.head
    if keyword in ACTION_PARTS:
        raise node.place.invalid(
            f"'{keyword}' stands outside its action; is there a ')' too many before it?"
        )
    section = as_group(node, "a section")
    if keyword not in _SECTIONS[kind]:
        other = "problem" if kind == "domain" else "domain"
        if keyword in _SECTIONS[other]:
            raise node.place.invalid(f"'{keyword}' belongs in the {other}, not in the {kind}")
        hint = did_you_mean(keyword, list(_SECTIONS[kind]))
        raise node.place.invalid(f"unknown {kind} section '{keyword}'{hint}")
    return section


def _action_parts(nodes: list[Node]) -> dict[str, Node]:
    parts: dict[str, Node] = {}
    rest = iter(nodes)
    for node in rest:
        if isinstance(node, Group):
            raise node.place.invalid(_stray_group(node, last=next(reversed(parts), None)))
        known(node, ACTION_PARTS, "part of an action")
        value = next(rest, None)
        if value is None or parts.setdefault(node.key, value) is not value:
            raise node.place.invalid(f"'{node.text}' needs exactly one value")
    return parts


def _stray_group(group: Group, last: str | None) -> str:
    """Why a bracket opens where the next part of an action should be named."""
    if group.head in ACTION_PARTS:
        return f"write '{group.head} (...)', with no bracket before the keyword"
    if group.head.startswith(":"):
        return f"'{group.head}' stands inside an action; is a ')' missing before it?"
    if last in (":precondition", ":effect"):
        return f"'{last}' takes one formula; join several with '(and ...)'"
    return "expected ':parameters', ':precondition' or ':effect', found '('"


class _Reader:
    def __init__(self, definitions: dict[str, Group], warn: Callable[[str], None]) -> None:
        self._definitions = definitions
        self._warn = warn
        self._sections: dict[str, list[Group]] = {}
        for kind, definition in definitions.items():
            for node in definition.items[2:]:
                section = _section(node, kind)
                self._sections.setdefault(section.head, []).append(section)
        self._words = Vocabulary(definitions["domain"].place, warn)
        self._formulas = Formulas(self._words)

    def task(self) -> Lifted:
        words = self._words
        self._check_domain_name()
        # The domain goes first, so that a fault of its own is not blamed on the problem.
        declare_types(words, self._entries(":types"))
        declare_objects(words, self._entries(":constants"))
        declare_signatures(words, self._entries(":predicates"), "predicate")
        declare_signatures(words, self._entries(":functions"), "function")
        words.functions.setdefault("total-cost", ())
        declare_objects(words, self._entries(":objects"))
        derivations = [self._derivation(section) for section in self._sections.get(":derived", [])]
        derived = {derivation.name for derivation in derivations}
        schemas = [self._schema(section, derived) for section in self._sections.get(":action", [])]
        init, values = read_init(words, self._entries(":init"), derived)
        goal, soft_goals = self._goal()
        constraints, preferences = self._constraints()
        metric = self._only(":metric")
        task = Lifted(
            words.objects,
            {name: len(signature) for name, signature in words.predicates.items()},
            schemas,
            stratify(derivations),
            init,
            values,
            goal,
            metric is not None,
            words.spelling,
            tuple(constraints),
            (*soft_goals, *preferences),
        )
        if words.object_functions:
            from aspland.solvers.formats.pddl.object_fluents import without_object_fluents

            task = without_object_fluents(task, words)
        return without_idle_updates(priced(task, metric, words), words.compared)

    def _goal(self) -> tuple[Condition, list[Preference]]:
        if (section := self._only(":goal")) is None:
            raise self._definitions["problem"].place.invalid("the problem has no ':goal'")
        goal, wishes = self._formulas.requirement(operands(section, 1)[0], {})
        return goal, [
            Preference(name, parameters, (Constraint((), "at end", (wish,), place),), place)
            for name, parameters, wish, place in wishes
        ]

    def _constraints(self) -> tuple[list[Constraint], list[Preference]]:
        if not (sections := self._entries(":constraints")):
            return [], []
        from aspland.solvers.formats.pddl.constraints import Constraints  # Few tasks need it.

        constraints = Constraints(self._words, self._formulas)
        for entries in sections:
            for node in entries:
                constraints.read(node)
        return constraints.hard, constraints.soft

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

    def _derivation(self, section: Group) -> Derivation:
        words = self._words
        title, body = operands(section, 2)
        head = as_group(title, "a predicate")
        if not head.items:
            raise head.place.invalid("expected a predicate, found '()'")
        name = words.declare(head.items[0], "a predicate")
        known(as_word(head.items[0], "a predicate"), words.predicates, "predicate")
        parameters, scope = words.parameters(head.items[1:], {})
        if len(parameters) != (arity := len(words.predicates[name])):
            raise head.place.invalid(f"'{name}' takes {arity} argument(s)")
        return Derivation(name, parameters, self._formulas.condition(body, scope), section.place)

    def _schema(self, section: Group, derived: set[str]) -> Schema:
        words = self._words
        if len(section.items) < 2:
            raise section.place.invalid("the action has no name")
        name = words.declare(section.items[1], "the action's name")
        parts = _action_parts(section.items[2:])
        nothing = Group(section.source, section.offset, [])
        variables = as_group(parts.get(":parameters", nothing), "parameters")
        parameters, scope = words.parameters(variables.items, {})
        condition, wishes = self._formulas.requirement(parts.get(":precondition", nothing), scope)
        mentions = tuple(self._formulas.mentions)
        effects = self._formulas.effects(parts.get(":effect", nothing), scope)
        changes = tuple(effect for effect in effects if isinstance(effect, Effect))
        updates = tuple(effect for effect in effects if isinstance(effect, Update))
        for effect in changes:
            if effect.atom.name in derived:
                raise effect.place.invalid(f"an effect sets the derived '{effect.atom.name}'")
        return Schema(
            name,
            parameters,
            condition,
            changes,
            (),
            section.place,
            updates,
            tuple(wishes),
            mentions,
        )
