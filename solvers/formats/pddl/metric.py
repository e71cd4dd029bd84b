"""From the `:metric`, a weighted sum of functions, to the cost of each action."""

from fractions import Fraction
from typing import NamedTuple

from aspland.solvers.formats.pddl.formulas import OPERATORS, number
from aspland.solvers.formats.pddl.initial import Values
from aspland.solvers.formats.pddl.syntax import Group, Node, Word, as_word, operands
from aspland.solvers.formats.pddl.vocabulary import Vocabulary, known
from aspland.solvers.task.lifted import (
    TRUE,
    Arithmetic,
    Atom,
    Compound,
    Effect,
    Schema,
    signed_atoms,
)
from aspland.solvers.task.source import Place

_STEPS = Atom(":steps", ())
"""Stands for `total-time`, which each action increases by 1."""


class _Sum(NamedTuple):
    weights: dict[Atom, Fraction]
    constant: Fraction = Fraction(0)

    def times(self, factor: Fraction) -> "_Sum":
        weights = {function: weight * factor for function, weight in self.weights.items()}
        return _Sum(weights, self.constant * factor)

    def plus(self, other: "_Sum") -> "_Sum":
        weights = dict(self.weights)
        for function, weight in other.weights.items():
            weights[function] = weights.get(function, 0) + weight
        return _Sum(weights, self.constant + other.constant)


def priced(
    schemas: list[Schema],
    section: Group | None,
    words: Vocabulary,
    values: Values,
    derived: set[str],
) -> list[Schema]:
    """The schemas, with cost effects that add up to what each does to the metric."""
    increased = {e.atom.name: e.place for s in reversed(schemas) for e in reversed(s.costs)}
    if section is None:
        for name, place in increased.items():
            cause = "but there is no :metric, so each action costs 1"
            words.warn("metric", place, f"'{name}' is increased, {cause}")
        return [schema._replace(costs=()) for schema in schemas]
    reader = _MetricReader(words, values, increased)
    metric = reader.metric(section)
    reader.warn_of_slips(metric, section.place)
    changing = derived | {effect.atom.name for schema in schemas for effect in schema.effects}
    return [s._replace(costs=_weighted(s, metric.weights, changing)) for s in schemas]


def _weighted(
    schema: Schema, weights: dict[Atom, Fraction], changing: set[str]
) -> tuple[Effect, ...]:
    costs = []
    for effect in (*schema.costs, Effect((), TRUE, _STEPS, Fraction(1), schema.place)):
        assert not isinstance(effect.change, bool)
        for function, weight in weights.items():
            if function.name != effect.atom.name:
                continue
            if any(atom.name in changing for atom, _ in signed_atoms(effect.condition)):
                raise effect.place.unsupported("costs that depend on the state ('when')")
            pairs = zip(effect.atom.arguments, function.arguments, strict=True)
            same = (Atom("=", pair) for pair in pairs)
            amount = effect.change if weight == 1 else Arithmetic("*", (weight, effect.change))
            condition = Compound("and", (effect.condition, *same))
            costs.append(effect._replace(condition=condition, change=amount))
    return tuple(costs)


class _MetricReader:
    def __init__(self, words: Vocabulary, values: Values, increased: dict[str, Place]) -> None:
        self._words = words
        self._values = values
        self._increased = increased
        self._idle: list[str] = []

    def metric(self, section: Group) -> _Sum:
        direction, expression = operands(section, 2)
        word = as_word(direction, "'minimize'")
        if known(word, ("minimize", "maximize"), "direction") == "maximize":
            raise word.place.unsupported("'maximize'; only a cost to minimize")
        return self._sum(expression)

    def _sum(self, node: Node) -> _Sum:
        if (value := number(node)) is not None:
            return _Sum({}, value)
        name = node.key if isinstance(node, Word) else node.head
        if isinstance(node, Group) and name in OPERATORS:
            return self._combined(node, [self._sum(part) for part in node.items[1:]])
        if name == "total-time" and name not in self._increased:
            return _Sum({_STEPS: Fraction(1)})
        if name == "is-violated" and name not in self._words.functions:
            raise node.place.unsupported(f"a metric over '{name}'")
        function = self._words.function(node, {})
        if name not in self._increased:
            self._idle.append(name)
            if function in self._values:
                return _Sum({}, self._values[function][0])
        return _Sum({function: Fraction(1)})

    def _combined(self, group: Group, parts: list[_Sum]) -> _Sum:
        if group.head == "-" and len(parts) == 1:
            return parts[0].times(Fraction(-1))
        if len(parts) < 2:
            raise group.place.invalid(f"'{group.head}' needs two operands")
        total = parts[0]
        for part in parts[1:]:
            if group.head in "+-":
                total = total.plus(part.times(Fraction(1 if group.head == "+" else -1)))
            elif group.head == "*" and not total.weights:
                total = part.times(total.constant)
            elif part.weights:
                raise group.place.unsupported(
                    f"a ':metric' that is not a weighted sum ('{group.head}')"
                )
            elif group.head == "/" and not part.constant:
                raise group.place.invalid("the ':metric' divides by zero")
            else:
                total = total.times(part.constant if group.head == "*" else 1 / part.constant)
        return total

    def warn_of_slips(self, metric: _Sum, place: Place) -> None:
        warn = self._words.warn
        counted = {function.name for function in metric.weights}
        for name, effect in self._increased.items():
            if name not in counted:
                warn("metric", effect, f"'{name}' is increased, but the :metric ignores it")
        free = counted.isdisjoint([*self._increased, _STEPS.name])
        for name in dict.fromkeys(self._idle):
            # Otherwise the function has a value, and serves as a weight.
            if free or name in counted:
                outcome = ", so every plan costs 0" if free else ""
                warn("metric", place, f"no action increases '{name}' of the :metric{outcome}")
        if metric.constant:
            warn("metric", place, "the constant part of the :metric is left out of the cost")
        for function in metric.weights:
            if function in self._values and self._values[function][0]:
                cause = f"the initial value of '{function.name}' is left out of the cost"
                warn("metric", self._values[function][1], cause)
