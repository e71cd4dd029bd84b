"""The `:init` section: the facts that hold at first, and the values of functions."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.pddl.formulas import arithmetic, number
from aspland.solvers.formats.pddl.syntax import Group, Node, Word, as_group, as_word, operands
from aspland.solvers.formats.pddl.vocabulary import UNDEFINED, Vocabulary
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.semantics import UndefinedCost, calculate
from aspland.solvers.task.source import Place

Values = dict[Atom, tuple[Fraction, Place]]


def read_init(
    words: Vocabulary, sections: list[list[Node]], derived: set[str]
) -> tuple[set[Atom], Values]:
    truth: dict[Atom, bool] = {}
    values: Values = {}
    objects: dict[Atom, str] = {}
    for group in _facts(words, (node for entries in sections for node in entries)):
        if group.head == "=":
            target, given = operands(group, 2)
            if (name_word := _undeclared(words, target)) is not None:
                hint = did_you_mean(name_word.key, [*words.functions, *words.object_functions])
                slip = f"the domain has no function '{name_word.text}', so its value is ignored"
                words.warn("undeclared", name_word.place, slip + hint)
                continue
            if words.is_object_fluent(target):
                name, arguments = _plain(words, words.assignment(target, given, {}), group)
                function = Atom(name, arguments[:-1])
                agrees = objects.setdefault(function, arguments[-1]) == arguments[-1]
            else:
                function, value = _plain(words, words.function(target, {}), group), _constant(given)
                agrees = values.setdefault(function, (value, given.place))[0] == value
            if not agrees:
                raise group.place.invalid(f"a second, different value for '{function.name}'")
            continue
        positive = group.head != "not" or words.is_atom(group)
        atom = _plain(words, words.atom(group if positive else operands(group, 1)[0], {}), group)
        if atom.name in derived:
            raise group.place.invalid(f"':init' sets the derived '{atom.name}'")
        if truth.setdefault(atom, positive) != positive:
            raise group.place.invalid("':init' has this fact both true and false")
    facts = {atom for atom, positive in truth.items() if positive}
    facts |= {Atom(f.name, (*f.arguments, o)) for f, o in objects.items() if o != UNDEFINED}
    return facts, values


def _undeclared(words: Vocabulary, target: Node) -> Word | None:
    """The name of a function that is given a value, if it names nothing at all in the task."""
    head = target.items[0] if isinstance(target, Group) and target.items else target
    if not isinstance(head, Word) or number(head) is not None:
        return None
    tables = words.functions, words.object_functions, words.predicates, words.objects
    return None if any(head.key in table for table in tables) else head


def _plain(words: Vocabulary, atom: Atom, group: Group) -> Atom:
    if words.terms and not words.terms.keys().isdisjoint(atom.arguments):
        raise group.place.invalid("':init' takes objects as arguments and values, not functions")
    return atom


def _facts(words: Vocabulary, nodes: Iterable[Node]) -> Iterator[Group]:
    for node in nodes:
        group = as_group(node, "a fact")
        if group.head == "and" and not words.is_atom(group):
            yield from _facts(words, group.items[1:])
        else:
            yield group


def _constant(node: Node) -> Fraction:
    """A number, or arithmetic on numbers, which lets a value such as a third be exact."""
    if isinstance(node, Group) and (parts := arithmetic(node)):
        try:
            return calculate(node.head, [_constant(part) for part in parts])
        except UndefinedCost as cause:
            raise node.place.invalid(f"this is no number: {cause}") from None
    if (value := number(node)) is None:
        found = as_word(node, "a number").text
        raise node.place.invalid(f"expected a number such as 4.25, found '{found}'")
    return value
