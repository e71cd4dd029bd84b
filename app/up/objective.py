"""The library's quality metrics as costs of steps and weights of soft goals."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from aspland.solvers.task.errors import InvalidInput, UnsupportedInput
from aspland.solvers.task.lifted import (
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Constraint,
    Effect,
    Metric,
    Preference,
)
from aspland.up.expressions import (
    NOWHERE,
    Expressions,
    Scope,
    computed_arguments,
    conjunction,
    negation,
)
from aspland.up.fluents import effects_on, tallies
from aspland.up.names import Names
from aspland.up.ranges import same

TOTAL_COST = Atom("total-cost", ())
_MOST_LEVELS = 64
"""The widest range whose final value is priced by soft goals. Each level takes one.

Unlike rewards, these can be rounded with a true lower bound, and older daemons take them.
"""

_Sum = dict[Any, Fraction]
"""The weight of each ground fluent in a linear expression. That of None is the constant part."""


class Objective:
    """The value of a plan under the problem's metric is `offset + sign * cost`.

    `counted` has the cost of one unit of each ground fluent whose changes are paid step by step.
    One that is assigned is paid for at the end.
    """

    def __init__(self, problem: Any, names: Names, expressions: Expressions) -> None:
        self._problem = problem
        self._names = names
        self._expressions = expressions
        self._action_costs: Any = None
        self._offset, self._sign = Fraction(0), 1
        self._weights: dict[str, Fraction] = {}
        self._finals: dict[Atom, Fraction] = {}
        self.preferences: list[Preference] = []
        self.counted: dict[Any, Fraction] = {}
        self.counts_steps = all(
            metric.is_minimize_sequential_plan_length() for metric in problem.quality_metrics
        )
        for metric in problem.quality_metrics:
            if metric.is_minimize_action_costs():
                self._action_costs = metric
            elif metric.is_oversubscription():
                self._add_gains(metric.goals)
            elif not self.counts_steps:
                self._add_final_value(metric)

    def metric(self) -> Metric:
        weights, finals = tuple(self._weights.items()), tuple(self._finals.items())
        return Metric(self._offset, self._sign, weights, rewards=True, finals=finals)

    def preconditions(self, action: Any, scope: Scope) -> Iterator[Condition]:
        """Without a value for its computed arguments, a cost would not be paid."""
        if self._action_costs is not None and any(computed_arguments(cost := self._cost(action))):
            yield self._expressions.has_value(cost, scope)

    def costs(self, action: Any, scope: Scope) -> Iterator[Effect]:
        if self._action_costs is not None:
            parameters, definitions, inner = self._expressions.lookup([self._cost(action)], scope)
            amount = self._expressions.amount(self._cost(action), inner)
            yield Effect(parameters, conjunction(*definitions), TOTAL_COST, amount, NOWHERE)
        for effect in action.effects:
            for node, weight in self.counted.items():
                if node.fluent() == effect.fluent.fluent():
                    yield self._cost_of_change(effect, scope, node, weight)

    def _cost(self, action: Any) -> Any:
        if (cost := self._action_costs.get_action_cost(action)) is None:
            raise InvalidInput(
                f"the action '{action.name}' has no cost; give it one, "
                "or give MinimizeActionCosts a default"
            )
        return cost

    def _cost_of_change(self, effect: Any, scope: Scope, node: Any, weight: Fraction) -> Effect:
        update = self._expressions.update(effect, scope)
        hits = same(update.function, self._expressions.atom(node, {}))
        factor = weight if effect.is_increase() else -weight
        amount = update.amount if factor == 1 else Arithmetic("*", (factor, update.amount))
        condition = conjunction(update.condition, hits)
        return Effect(update.parameters, condition, TOTAL_COST, amount, NOWHERE)

    def _add_gains(self, gains: dict[Any, int | Fraction]) -> None:
        """The cost is what a plan falls short of all the positive gains and no negative one."""
        self._sign = -1
        for goal, given in gains.items():
            gain = Fraction(given)
            reached = self._expressions.condition(goal, {})
            self._offset += max(gain, Fraction(0))
            self._prefer(reached if gain >= 0 else negation(reached), abs(gain))

    def _prefer(self, condition: Condition, weight: Fraction) -> None:
        name = self._names.fresh("soft goal")
        at_end = Constraint((), "at end", (condition,), NOWHERE)
        self.preferences.append(Preference(name, (), (at_end,), NOWHERE))
        self._weights[name] = weight

    def _add_final_value(self, metric: Any) -> None:
        self._sign = -1 if metric.is_maximize_expression_on_final_state() else 1
        terms = self._linear(metric.expression)
        self._offset = terms.pop(None, Fraction(0))
        for node, factor in terms.items():
            weight, start = self._sign * factor, self._start(node)
            effects = effects_on(self._problem, node.fluent())
            if _has_few_levels(node.type) and not all(_never_gains(e, weight) for e in effects):
                self._offset += factor * self._price_levels(node, weight)
            elif any(effect.is_assignment() for effect in effects):
                self._offset += factor * start
                self._finals[self._expressions.atom(node, {})] = weight
            else:
                self._offset += factor * start
                self.counted[node] = weight

    def _price_levels(self, node: Any, weight: Fraction) -> int:
        """Charge for each unit between the final value and the best one, which is returned."""
        function = self._expressions.atom(node, {})
        lowest, highest = node.type.lower_bound, node.type.upper_bound
        for level in map(Fraction, range(lowest, highest)):
            self._prefer(Comparison("<=" if weight > 0 else ">", function, level), abs(weight))
        return int(lowest if weight > 0 else highest)

    def _start(self, node: Any) -> Fraction:
        """A tally starts at 0 by default: the library's PDDL reader leaves `total-cost` so."""
        if (value := self._problem.initial_value(node)) is not None:
            return Fraction(value.simplify().constant_value())
        fluent, is_whole_metric = node.fluent(), node == self._problem.quality_metrics[0].expression
        is_idle_tally = is_whole_metric and not effects_on(self._problem, fluent)
        if is_idle_tally or fluent in tallies(self._problem):
            return Fraction(0)
        raise InvalidInput(f"the metric reads {node}, which has no initial value")

    def _linear(self, node: Any) -> _Sum:
        if node.is_int_constant() or node.is_real_constant():
            return {None: Fraction(node.constant_value())}
        if node.is_fluent_exp() and all(part.is_constant() for part in node.args):
            self._expressions.atom(node, {})  # Refuses what was not added to the problem.
            changes = effects_on(self._problem, node.fluent())
            return {node: Fraction(1)} if changes else {None: self._start(node)}
        refusal = UnsupportedInput(f"not supported: a metric that is no weighted sum ({node})")
        if not (node.is_plus() or node.is_minus() or node.is_times() or node.is_div()):
            raise refusal
        total, *parts = map(self._linear, node.args)
        for part in parts:
            if node.is_plus() or node.is_minus():
                for term, factor in _scaled(part, Fraction(1 if node.is_plus() else -1)).items():
                    total[term] = total.get(term, 0) + factor
            elif node.is_times() and total.keys() == {None}:
                total = _scaled(part, total[None])
            elif part.keys() != {None} or (node.is_div() and not part[None]):
                raise refusal
            else:
                total = _scaled(total, part[None] if node.is_times() else 1 / part[None])
        return total


def _scaled(terms: _Sum, factor: Fraction) -> _Sum:
    return {term: factor * own for term, own in terms.items()}


def _has_few_levels(kind: Any) -> bool:
    if not kind.is_int_type() or None in (kind.lower_bound, kind.upper_bound):
        return False
    return bool(kind.upper_bound - kind.lower_bound <= _MOST_LEVELS)


def _never_gains(effect: Any, weight: Fraction) -> bool:
    """Whether the effect's share in the cost of a step is a constant, and not negative."""
    if effect.is_assignment() or effect.is_conditional() or not effect.value.is_constant():
        return False
    return bool(effect.value.constant_value() * (weight if effect.is_increase() else -weight) >= 0)
