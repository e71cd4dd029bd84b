"""Terms of object fluents, such as `(place ?truck)`, and how a formula gets rid of them.

The function `place` becomes a predicate with the value as a last argument. Then
`(open (place ?t))` reads `(exists (?p) (and (place ?t ?p) (open ?p)))`, which is false if the term
is undefined.
"""

import itertools
from collections.abc import Iterable

from aspland.solvers.formats.pddl.vocabulary import Vocabulary
from aspland.solvers.task.formulas import Leaf, Quantified, renamed, rewritten
from aspland.solvers.task.lifted import Atom, Compound, Condition, Parameter, conjuncts

Pins = dict[str, str]
"""Terms whose value is known to be a certain object or variable."""


def all_of(parts: Iterable[Condition]) -> Condition:
    return Compound("and", tuple(parts))


def exists(parameters: Iterable[Parameter], body: Condition) -> Condition:
    return Compound("exists", (body,), bound) if (bound := tuple(parameters)) else body


def negated(condition: Condition) -> Condition:
    return Compound("not", (condition,))


class Terms:
    """`ranges` has the types that each function's values may have.

    `origins` maps each atom and comparison that was made here to the one that the user wrote.
    """

    def __init__(self, words: Vocabulary, ranges: dict[str, frozenset[str]]) -> None:
        self.words = words
        self.ranges = ranges
        self.origins: dict[Leaf, Leaf] = {}
        self._written = {text.casefold() for text in words.spelling.values() if text[0] == "?"}

    def variable(self, function: str, beside: Iterable[Parameter] = ()) -> Parameter:
        """A new variable for a value of the function, spelt unlike these and unlike the user's."""
        spelling = self.words.spelling
        taken = self._written | {spelling[other.name].casefold() for other in beside}
        stem = f"?{spelling[function]}"
        texts = itertools.chain([stem], (f"{stem}{number}" for number in itertools.count(2)))
        text = next(text for text in texts if text.casefold() not in taken)
        return Parameter(self.words.variable(text), self.ranges[function])

    def sides(self, test: Condition) -> tuple[str, str] | None:
        """For an equality with a term: that term, and the other side."""
        if not isinstance(test, Atom) or test.name != "=":
            return None
        left, right = test.arguments
        if left in self.words.terms:
            return left, right
        return (right, left) if right in self.words.terms else None

    def pins(self, condition: Condition) -> Pins:
        """What is known of terms wherever the condition holds."""
        equalities = filter(None, map(self.sides, conjuncts(condition)))
        return {term: value for term, value in equalities if value not in self.words.terms}

    def flat(self, condition: Condition, pins: Pins | None = None) -> Condition:
        """The condition without terms. It means the same wherever the pins hold."""

        def quantified(test: Leaf, _: Quantified) -> Condition:
            lookup = Lookup(self, pins or {})
            flat = lookup.test(test)
            return lookup.around([flat]) if lookup.parameters else flat

        return rewritten(condition, quantified)


class Lookup:
    """Gives each term a variable. The `definitions` hold where the variables have their values."""

    def __init__(self, terms: Terms, pins: Pins) -> None:
        self._terms = terms
        self._values = dict(pins)
        self.parameters: list[Parameter] = []
        self.definitions: list[Atom] = []

    def value(self, word: str) -> str:
        if word not in self._terms.words.terms:
            return word
        if word not in self._values:
            function, arguments = renamed(self._terms.words.terms[word], self.value)
            variable = self._terms.variable(function, self.parameters)
            self.definitions.append(Atom(function, (*arguments, variable.name)))
            self.parameters.append(variable)
            self._values[word] = variable.name
        return self._values[word]

    def has_value(self, term: str, value: str) -> Atom:
        function = self._terms.words.terms[term]
        return renamed(Atom(function.name, (*function.arguments, value)), self.value)

    def test(self, test: Leaf) -> Leaf:
        known = len(self.definitions)
        sides = self._terms.sides(test)
        flat = self.has_value(*sides) if sides else renamed(test, self.value)
        self._terms.origins |= dict.fromkeys([*self.definitions[known:], flat], test)
        return flat

    def around(self, tests: Iterable[Condition]) -> Condition:
        """All terms so far are defined, and with their values the tests hold."""
        return exists(self.parameters, all_of([*self.definitions, *tests]))
