"""From the `:metric`, a weighted sum of functions, to the costs of actions and violations."""

from fractions import Fraction
from typing import NamedTuple

from aspland.solvers.formats.pddl.formulas import arithmetic, number
from aspland.solvers.formats.pddl.syntax import Group, Node, Word, as_group, as_word, operands
from aspland.solvers.formats.pddl.updates import ADDITIVE
from aspland.solvers.formats.pddl.vocabulary import Vocabulary, known
from aspland.solvers.task.formulas import functions_in
from aspland.solvers.task.lifted import (
    TRUE,
    Arithmetic,
    Atom,
    Compound,
    Effect,
    Lifted,
    Metric,
    Schema,
    Update,
)
from aspland.solvers.task.source import Place

_STEPS = Atom(":steps", ())
"""Stands for `total-time`, which each action increases by 1."""

_TOTAL_COST = "total-cost"

_VIOLATED = ":violated"
"""A function from the name of a preference to the number of its violations."""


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


def priced(task: Lifted, section: Group | None, words: Vocabulary) -> Lifted:
    """The task, with cost effects that add up to what each step does to the metric.

    A function that is assigned or scaled counts by its final value instead.
    """
    reader = _MetricReader(words, task)
    if section is None:
        reader.warn_of_missing_metric()
        return task
    sign, metric = reader.metric(section)
    reader.warn_of_slips(metric, section.place)
    # With rewards or penalties, nobody expects the metric's value to be the cost.
    if sign > 0 and not task.has_preferences:
        reader.warn_of_offset(metric, section.place)
    weights = metric.times(Fraction(sign)).weights
    at_first = (w * task.values[f][0] for f, w in metric.weights.items() if f in task.values)
    penalties = _penalties(weights, section.place, words)
    updates = [update for schema in task.schemas for update in schema.updates]
    reset = {update.function.name for update in updates if update.operator not in ADDITIVE}
    finals = tuple((f, weight) for f, weight in weights.items() if f.name in reset)
    stepwise = {f: weight for f, weight in weights.items() if f.name not in reset}
    rewards = sign < 0 or _allows_rewards(weights, updates)
    return task._replace(
        schemas=[schema._replace(costs=_weighted(schema, stepwise)) for schema in task.schemas],
        objective=Metric(sum(at_first, metric.constant), sign, penalties, rewards, finals),
    )


def _allows_rewards(weights: dict[Atom, Fraction], updates: list[Update]) -> bool:
    """Only action costs, as PDDL 3.1 has them, must not be negative."""
    counted = {function.name for function in weights} - {_STEPS.name, _VIOLATED}
    if counted - {_TOTAL_COST} or any(weight < 0 for weight in weights.values()):
        return True
    changing = {update.function.name for update in updates}
    return any(
        update.operator != "increase"
        or any(f.name in changing for f in functions_in(update.amount))
        for update in updates
        if update.function.name in counted
    )


def _penalties(
    weights: dict[Atom, Fraction], place: Place, words: Vocabulary
) -> tuple[tuple[str, Fraction], ...]:
    penalties = tuple((f.arguments[0], w) for f, w in weights.items() if f.name == _VIOLATED)
    for name, weight in penalties:
        if weight < 0:
            violating = f"violating the preference '{words.spelling[name]}'"
            raise place.unsupported(f"a ':metric' that rewards {violating} (a negative weight)")
    return penalties


def _weighted(schema: Schema, weights: dict[Atom, Fraction]) -> tuple[Effect, ...]:
    costs = []
    step = Update((), TRUE, "increase", _STEPS, Fraction(1), schema.place)
    for update in (*schema.updates, step):
        for function, weight in weights.items():
            if function.name != update.function.name:
                continue
            if update.operator == "decrease":
                weight = -weight
            pairs = zip(update.function.arguments, function.arguments, strict=True)
            same = (Atom("=", pair) for pair in pairs)
            amount = update.amount if weight == 1 else Arithmetic("*", (weight, update.amount))
            condition = Compound("and", (update.condition, *same))
            costs.append(
                Effect(update.parameters, condition, update.function, amount, update.place)
            )
    return tuple(costs)


def _tallies(updates: list[Update], compared: set[str]) -> dict[str, Place]:
    """The functions that serve no purpose but a metric, each with its first increase."""
    used = compared | {f.name for update in updates for f in functions_in(update.amount)}
    used |= {update.function.name for update in updates if update.operator != "increase"}
    return {u.function.name: u.place for u in reversed(updates) if u.function.name not in used}


class _MetricReader:
    def __init__(self, words: Vocabulary, task: Lifted) -> None:
        self._words = words
        self._values = task.values
        updates = [update for schema in task.schemas for update in schema.updates]
        self._changed = {update.function.name for update in updates}
        self._tallies = _tallies(updates, words.compared)
        wishes = [(p.name, p.place) for schema in task.schemas for p in schema.preferences]
        wishes += [(p.name, p.place) for p in task.preferences]
        self._preferences: dict[str, Place] = {}
        for name, place in wishes:
            self._preferences.setdefault(name, place)
        self._idle: list[str] = []

    def metric(self, section: Group) -> tuple[int, _Sum]:
        """1 to minimize or -1 to maximize, and what."""
        direction, expression = operands(section, 2)
        word = as_word(direction, "'minimize' or 'maximize'")
        sign = 1 if known(word, ("minimize", "maximize"), "direction") == "minimize" else -1
        return sign, self._sum(expression)

    def _sum(self, node: Node) -> _Sum:
        if (value := number(node)) is not None:
            return _Sum({}, value)
        name = node.key if isinstance(node, Word) else node.head
        if isinstance(node, Group) and (parts := arithmetic(node)):
            return self._combined(node, [self._sum(part) for part in parts])
        if name == "total-time" and name not in self._changed:
            return _Sum({_STEPS: Fraction(1)})
        if name == "is-violated" and name not in self._words.functions:
            wish = operands(as_group(node, "'is-violated NAME'"), 1)[0]
            names = [name for name in self._preferences if name]
            name = known(as_word(wish, "the name of a preference"), names, "preference")
            return _Sum({Atom(_VIOLATED, (name,)): Fraction(1)})
        function = self._words.function(node, {})
        if not self._words.terms.keys().isdisjoint(function.arguments):
            raise node.place.unsupported("an object fluent in the ':metric'")
        if name not in self._changed:
            self._idle.append(name)
            if function in self._values:
                return _Sum({}, self._values[function][0])
        return _Sum({function: Fraction(1)})

    def _combined(self, group: Group, parts: list[_Sum]) -> _Sum:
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

    def warn_of_missing_metric(self) -> None:
        for name, place in self._tallies.items():
            cause = "but there is no :metric, so each action costs 1"
            self._words.warn("metric", place, f"'{name}' is increased, {cause}")
        self._warn_of_idle_preferences(_Sum({}), "there is no :metric")

    def _warn_of_idle_preferences(self, metric: _Sum, cause: str) -> None:
        for name, place in self._preferences.items():
            if not name:
                slip = "this preference has no name for a :metric to count"
            elif Atom(_VIOLATED, (name,)) not in metric.weights:
                slip = f"'{self._words.spelling[name]}' is a preference, but {cause}"
            else:
                continue
            self._words.warn("preference", place, f"{slip}, so violating it costs nothing")

    def warn_of_slips(self, metric: _Sum, place: Place) -> None:
        warn = self._words.warn
        counted = {function.name for function in metric.weights}
        for name, effect in self._tallies.items():
            if name not in counted:
                warn("metric", effect, f"'{name}' is increased, but the :metric ignores it")
        free = counted.isdisjoint([*self._changed, _STEPS.name, _VIOLATED])
        for name in dict.fromkeys(self._idle):
            # Otherwise the function has a value, and serves as a weight.
            if free or name in counted:
                outcome = ", so every plan costs 0" if free else ""
                warn("metric", place, f"no action increases '{name}' of the :metric{outcome}")
        self._warn_of_idle_preferences(metric, "the :metric ignores it")

    def warn_of_offset(self, metric: _Sum, place: Place) -> None:
        warn = self._words.warn
        if metric.constant:
            warn("metric", place, "the constant part of the :metric is left out of the cost")
        for function in metric.weights:
            if function in self._values and self._values[function][0]:
                cause = f"the initial value of '{function.name}' is left out of the cost"
                warn("metric", self._values[function][1], cause)
