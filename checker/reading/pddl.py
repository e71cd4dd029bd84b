"""Reads a PDDL domain and problem."""

from collections.abc import Sequence
from fractions import Fraction

from ..verdicts import CannotCheck, Clock
from .formulas import Vocabulary, conjuncts, is_name
from .lifted import (
    TOTAL_TIME,
    Amount,
    Arithmetic,
    Atom,
    Definition,
    Problem,
    Schema,
    literals_in,
    value_of,
)
from .text import Tree, parse, unreadable

_SECTIONS = {
    "domain": (":types", ":constants", ":predicates", ":functions"),
    "problem": (":domain", ":objects", ":init", ":goal", ":metric"),
}
_REPEATED_SECTIONS = (":action", ":derived")
_ACTION_KEYS = (":parameters", ":precondition", ":effect")


def read_pddl(files: Sequence[tuple[str, str]], clock: Clock) -> Problem:
    sections = _sections([tree for name, text in files for tree in parse(name, text, clock)])
    if len(sections.get(":goal", [])) != 1 or ":init" not in sections:
        raise CannotCheck("the problem needs an :init and one :goal")
    names = Vocabulary(sections)
    init, values = _init(sections[":init"], names, clock)
    goal = names.condition(sections[":goal"][0], {})
    schemas = [_schema(tree, names) for tree in sections[":action"]]
    definitions = _definitions(sections[":derived"], names)

    if changing := names.read_functions & names.increased_functions:
        raise CannotCheck(f"the function {min(changing)} both changes and is read")
    changed = [literal.atom for s in schemas for e in s.effects for literal in e.literals]
    for predicate, *_ in init + changed:
        if predicate in definitions:
            raise CannotCheck(f"the derived predicate {predicate} is in :init or in an effect")

    weights = _metric(sections.get(":metric"), names, values)
    strata = _strata(definitions)
    return Problem(names.ranges, init, values, goal, schemas, definitions, strata, weights)


def _sections(trees: list[Tree]) -> dict[str, list[Tree]]:
    """The contents of each section. For those that may be repeated, the list of them."""
    sections: dict[str, list[Tree]] = {key: [] for key in _REPEATED_SECTIONS}
    for kind, body in _domain_and_problem(trees).items():
        for section in body:
            match section:
                case [":requirements", *_]:
                    pass
                case [str(key), *_] if kind == "domain" and key in _REPEATED_SECTIONS:
                    sections[key].append(section)
                case [str(key), *contents] if key in _SECTIONS[kind] and key not in sections:
                    sections[key] = contents
                case _:
                    raise unreadable(section, f"a section of a classical {kind}")
    return sections


def _domain_and_problem(trees: list[Tree]) -> dict[str, list[Tree]]:
    bodies: dict[str, list[Tree]] = {}
    for tree in trees:
        match tree:
            case ["define", [str(kind), str()], *body] if kind in _SECTIONS and kind not in bodies:
                bodies[kind] = body
            case _:
                raise unreadable(tree, "the one domain or the one problem")
    if len(bodies) < len(_SECTIONS):
        raise CannotCheck("a PDDL task needs both a domain and a problem")
    return bodies


def _init(
    facts: list[Tree], names: Vocabulary, clock: Clock
) -> tuple[list[Atom], dict[Atom, Fraction]]:
    truths: dict[Atom, bool] = {("=", name, name): True for name in names.objects}
    values: dict[Atom, Fraction] = {}
    for fact in conjuncts(["and", *facts]):
        clock.tick("reading")
        match fact:
            case _ if atom := names.atom(fact, {}):
                agrees = truths.setdefault(atom, True)
            case ["not", negated] if atom := names.atom(negated, {}):
                agrees = not truths.setdefault(atom, False)
            case ["=", call, amount]:
                value = value_of(names.amount(amount, {}), {}, {})
                agrees = (
                    value is not None and values.setdefault(names.call(call, {}), value) == value
                )
            case _:
                agrees = False
        if not agrees:
            raise unreadable(fact, "a fact or a value of known objects that agrees with the others")
    return [atom for atom, holds in truths.items() if holds], values


def _schema(tree: Tree, names: Vocabulary) -> Schema:
    match tree:
        case [_, str(name), *rest] if is_name(name):
            pairs = zip(rest[::2], rest[1::2], strict=False)
            parts = {key: part for key, part in pairs if key in _ACTION_KEYS}
            parameters = parts.get(":parameters", [])
            if 2 * len(parts) == len(rest) and isinstance(parameters, list):
                scope = names.variables(parameters)
                precondition = names.condition(parts.get(":precondition", []), scope)
                effects = names.effects(parts.get(":effect", []), scope)
                return Schema(name, tuple(scope.values()), precondition, effects)
    raise unreadable(tree, "an action with only parameters, a precondition and an effect")


def _definitions(trees: list[Tree], names: Vocabulary) -> dict[str, list[Definition]]:
    definitions: dict[str, list[Definition]] = {}
    for tree in trees:
        match tree:
            case [_, [str(predicate), *parameters], body]:
                scope = names.variables(parameters)
                if names.predicates.get(predicate) == len(scope):
                    definition = Definition(tuple(scope.values()), names.condition(body, scope))
                    definitions.setdefault(predicate, []).append(definition)
                    continue
        raise unreadable(tree, "the definition of a declared predicate")
    return definitions


def _strata(definitions: dict[str, list[Definition]]) -> dict[str, int]:
    """A derived predicate comes no earlier than those it reads, and after those it negates."""
    uses = [
        (head, literal.atom[0], 0 if literal.positive else 1)
        for head, ways in definitions.items()
        for way in ways
        for literal in literals_in(way.body)
        if literal.atom[0] in definitions
    ]
    strata = dict.fromkeys(definitions, 0)
    while early := [head for head, read, gap in uses if strata[head] < strata[read] + gap]:
        strata[early[0]] += 1
        if strata[early[0]] == len(strata):
            raise CannotCheck("a derived predicate depends on its own negation")
    return strata


def _metric(
    metric: list[Tree] | None, names: Vocabulary, values: dict[Atom, Fraction]
) -> dict[Atom, Fraction]:
    if metric is None:
        return {TOTAL_TIME: Fraction(1)}
    match metric:
        case ["minimize", tree] if "total-time" not in names.functions:
            names.functions["total-time"] = 0
            amount = names.amount(list(TOTAL_TIME) if tree == "total-time" else tree, {})
            counted = {"total-time", *names.increased_functions}
            return _weights(amount, {f: x for f, x in values.items() if f[0] not in counted})
    raise unreadable(metric, "a metric to minimize")


def _weights(amount: Amount, constants: dict[Atom, Fraction]) -> dict[Atom, Fraction]:
    """The factor of each function in a weighted sum."""
    if value_of(amount, constants, {}) is not None:
        return {}
    if not isinstance(amount, Arithmetic):
        assert isinstance(amount, tuple)
        return {amount: Fraction(1)}
    left, right = _weights(amount.left, constants), _weights(amount.right, constants)
    match amount.sign, value_of(amount.left, constants, {}), value_of(amount.right, constants, {}):
        case "+", _, _:
            return {f: Fraction(left.get(f, 0) + right.get(f, 0)) for f in left | right}
        case "-", _, _:
            return {f: Fraction(left.get(f, 0) - right.get(f, 0)) for f in left | right}
        case ("*", Fraction() as factor, _) | ("*", _, Fraction() as factor):
            return {f: weight * factor for f, weight in (left | right).items()}
        case "/", _, Fraction() as divisor if divisor:
            return {f: weight / divisor for f, weight in left.items()}
    raise CannotCheck("the metric is not a weighted sum")
