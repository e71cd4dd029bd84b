"""The sections that declare types, objects, predicates and functions."""

from collections.abc import Iterable
from typing import Literal

from aspland.solvers.formats.pddl.syntax import Node, Word, as_group, as_word, typed_list
from aspland.solvers.formats.pddl.vocabulary import Vocabulary

_NUMBER_TYPES = ("number", "int", "integer", "float", "real")


def declare_types(words: Vocabulary, sections: list[list[Node]]) -> None:
    words.has_types_section = bool(sections)
    for entries in sections:
        for node, parents in typed_list(entries):
            above = words.parents.setdefault(words.declare(node, "a type"), set())
            for parent in parents:
                above.add(words.declare(parent, "a type"))
                words.parents.setdefault(parent.key, set())


def declare_objects(words: Vocabulary, sections: list[list[Node]]) -> None:
    """Everything is an `object`, and so also of each type that is declared above `object`."""
    universal = _with_ancestors(words, ["object"])
    for entries in sections:
        for node, types in words.typed(entries):
            word = as_word(node, "an object")
            name = words.declare(word, "an object")
            own = _with_ancestors(words, words.types(types))
            if name in words.objects:
                _declared_again(words, word)
            else:
                words.declared[name] = word
            if len(universal) > 1 and "object" not in own:
                words.warn(
                    "above object",
                    word.place,
                    f"'{word.text}' is an 'object', as everything is, and so also of each type "
                    f"above that: {', '.join(sorted(universal - {'object'}))}",
                )
            words.objects[name] = own | universal | words.objects.get(name, frozenset())


def _with_ancestors(words: Vocabulary, types: Iterable[str]) -> frozenset[str]:
    closure: set[str] = set()
    pending = set(types)
    while pending:
        closure |= pending
        pending = {parent for kind in pending for parent in words.parents[kind]} - closure
    return frozenset(closure)


def _declared_again(words: Vocabulary, word: Word) -> None:
    if word.place.source.guessed and not word.key.isascii():
        # In the wrong code page, two names can differ by case alone.
        raise word.place.invalid(f"'{word.key}' seems to be declared twice; give --encoding")
    first = words.declared[word.key]
    if first.written == word.written:
        slip = f"the object '{word.text}' is declared twice"
    else:
        slip = f"'{first.written}' and '{word.written}' are one object, as case is ignored"
    words.warn("declared twice", word.place, f"{slip}; it has the types of both declarations")


def declare_signatures(
    words: Vocabulary, sections: list[list[Node]], what: Literal["predicate", "function"]
) -> None:
    for entries in sections:
        for node, types in typed_list(entries):
            group = as_group(node, f"a {what}")
            if not group.items:
                raise group.place.invalid(f"expected a {what}, found '()'")
            name = words.declare(group.items[0], f"a {what}")
            if name in ("and", "or") and not any(isinstance(n, Word) for n in group.items[1:]):
                raise group.place.invalid(f"expected a {what}, found the keyword '{name}'")
            table = words.predicates if what == "predicate" else words.functions
            if types and types[0].key not in _NUMBER_TYPES:
                if what == "predicate":
                    raise types[0].place.unsupported(f"a predicate of type '{types[0].text}'")
                table = words.object_functions
                words.value_types[name] = words.types(types) | words.value_types.get(name, set())
            arguments = words.typed(group.items[1:])
            # Published domains repeat a variable here, where its name means nothing.
            for variable, _ in arguments:
                words.parameters([variable], {})
            signature = [words.types(kinds) for _, kinds in arguments]
            earlier = table.get(name, signature)
            if len(earlier) != len(signature):
                raise group.place.invalid(f"{what} '{name}' is declared twice")
            table[name] = tuple(a | b for a, b in zip(earlier, signature, strict=True))
            if name in words.value_types and (name in words.predicates or name in words.functions):
                other = "predicate" if name in words.predicates else "numeric function"
                raise group.place.invalid(f"'{name}' is both an object fluent and a {other}")
