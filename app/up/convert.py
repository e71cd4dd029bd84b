"""The library's problem as our lifted task."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from aspland.protocol.jobs import InputFile
from aspland.solvers.task.errors import InvalidInput, UnsupportedInput
from aspland.solvers.task.lifted import TRUE, Amount, Atom, Effect, Lifted, Schema
from aspland.solvers.task.source import Place, Source
from aspland.up.expressions import Expressions, Scope, conjunction
from aspland.up.names import Names

FEATURES = frozenset(
    {
        "ACTION_BASED",
        "FLAT_TYPING",
        "HIERARCHICAL_TYPING",
        "NEGATIVE_CONDITIONS",
        "DISJUNCTIVE_CONDITIONS",
        "EQUALITIES",
        "EXISTENTIAL_CONDITIONS",
        "UNIVERSAL_CONDITIONS",
        "CONDITIONAL_EFFECTS",
        "FORALL_EFFECTS",
        "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
        "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
        "PLAN_LENGTH",
        "ACTIONS_COST",
        "STATIC_FLUENTS_IN_ACTIONS_COST",
        "INT_NUMBERS_IN_ACTIONS_COST",
        "REAL_NUMBERS_IN_ACTIONS_COST",
        "UNDEFINED_INITIAL_NUMERIC",
        "BOUNDED_TYPES",
    }
)
"""The features of a ProblemKind that we claim."""

_PARTIAL_FEATURES = frozenset(
    {
        "INT_FLUENTS",
        "REAL_FLUENTS",
        "SIMPLE_NUMERIC_PLANNING",
        "GENERAL_NUMERIC_PLANNING",
        "FINAL_VALUE",
        "INCREASE_EFFECTS",
        "STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS",
    }
)
"""A kind cannot tell static numbers and a cost counter from numeric planning, so we claim none."""

NOWHERE = Place(Source(InputFile("problem", "")), 0)
TOTAL_COST = Atom("total-cost", ())


def convert(problem: Any, names: Names) -> Lifted:
    """Raises InputError, in the user's names, if the problem is not one that we solve."""
    if lacking := problem.kind.features - FEATURES - _PARTIAL_FEATURES:
        raise UnsupportedInput(f"not supported: {', '.join(sorted(lacking))}")
    if len(problem.quality_metrics) > 1:
        raise UnsupportedInput("not supported: more than one quality metric")
    return _Converter(problem, names).task()


def cost_counter(problem: Any) -> Any:
    """The fluent expression whose final value is minimized, or None.

    The library's PDDL reader leaves `total-cost` in this form if it has no initial value.
    """
    for metric in problem.quality_metrics:
        if metric.is_maximize_expression_on_final_state():
            raise UnsupportedInput(f"not supported: the metric '{metric}'")
        if metric.is_minimize_expression_on_final_state():
            counter = metric.expression
            if not counter.is_fluent_exp() or counter.args or is_bounded(counter.fluent()):
                raise UnsupportedInput(f"not supported: the metric '{metric}'")
            return counter
    return None


def is_bounded(fluent: Any) -> bool:
    kind = fluent.type
    numeric = kind.is_int_type() or kind.is_real_type()
    return bool(numeric and (kind.lower_bound, kind.upper_bound) != (None, None))


class _Converter:
    def __init__(self, problem: Any, names: Names) -> None:
        self._problem = problem
        self._names = names
        self._expressions = Expressions(problem, names)
        self._counter = cost_counter(problem)
        self._action_costs = next(
            (metric for metric in problem.quality_metrics if metric.is_minimize_action_costs()),
            None,
        )

    def task(self) -> Lifted:
        problem, key = self._problem, self._names.key
        objects = {key(o): frozenset(map(key, o.type.ancestors)) for o in problem.all_objects}
        predicates = {key(f): f.arity for f in problem.fluents if f.type.is_bool_type()}
        schemas = [self._schema(action) for action in problem.actions]
        goal = conjunction(*(self._expressions.condition(goal, {}) for goal in problem.goals))
        initial = dict(self._initial_values())
        return Lifted(
            objects=objects,
            predicates=predicates,
            schemas=schemas,
            strata=[],
            init={atom for atom, value in initial.items() if value is True},
            values={
                atom: (Fraction(value), NOWHERE)
                for atom, value in initial.items()
                if atom.name not in predicates
            },
            goal=goal,
            metric=self._counter is not None or self._action_costs is not None,
            spelling=self._names.spelling(),
        )

    def _schema(self, action: Any) -> Schema:
        parameters, scope = self._expressions.parameters(action.parameters, {})
        conditions = (self._expressions.condition(part, scope) for part in action.preconditions)
        changes = (effect for effect in action.effects if effect.fluent != self._counter)
        return Schema(
            name=self._names.key(action),
            parameters=parameters,
            precondition=conjunction(*conditions),
            effects=tuple(part for effect in changes for part in self._effects(effect, scope)),
            costs=tuple(
                Effect((), TRUE, TOTAL_COST, cost, NOWHERE) for cost in self._costs(action, scope)
            ),
            place=NOWHERE,
        )

    def _effects(self, effect: Any, outer: Scope) -> Iterator[Effect]:
        """An assignment of a formula deletes the atom, and adds it if the formula holds.

        As in the library, an atom that is both added and deleted is added.
        """
        if not effect.fluent.type.is_bool_type():
            raise UnsupportedInput(f"not supported: numeric planning ({effect})")
        parameters, scope = self._expressions.parameters(effect.forall, outer)
        atom = self._expressions.atom(effect.fluent, scope)
        condition = self._expressions.condition(effect.condition, scope)
        if effect.value.is_bool_constant():
            yield Effect(parameters, condition, atom, effect.value.is_true(), NOWHERE)
            return
        value = self._expressions.condition(effect.value, scope)
        yield Effect(parameters, conjunction(condition, value), atom, True, NOWHERE)
        yield Effect(parameters, condition, atom, False, NOWHERE)

    def _costs(self, action: Any, scope: Scope) -> Iterator[Amount]:
        if self._action_costs is not None:
            if (cost := self._action_costs.get_action_cost(action)) is None:
                raise InvalidInput(
                    f"the action '{action.name}' has no cost; give it one, "
                    "or give MinimizeActionCosts a default"
                )
            yield self._expressions.amount(cost, scope)
        for effect in action.effects:
            if effect.fluent == self._counter:
                if not effect.is_increase() or effect.is_conditional() or effect.is_forall():
                    raise UnsupportedInput(f"not supported: the cost effect '{effect}'")
                yield self._expressions.amount(effect.value, scope)

    def _initial_values(self) -> Iterator[tuple[Atom, bool | int | Fraction]]:
        """The defaults, then the values that override them.

        The library's `initial_values` would list each false atom, and change the user's problem.
        """
        problem, key = self._problem, self._names.key
        for fluent, default in problem.fluents_defaults.items():
            if (value := _constant(default, fluent.name)) is not False:
                domains = ([key(o) for o in problem.objects(p.type)] for p in fluent.signature)
                name = key(fluent)
                yield from ((Atom(name, objects), value) for objects in itertools.product(*domains))
        for node, given in problem.explicit_initial_values.items():
            yield self._expressions.atom(node, {}), _constant(given, node)


def _constant(node: Any, owner: Any) -> bool | int | Fraction:
    if not (simple := node if node.is_constant() else node.simplify()).is_constant():
        raise InvalidInput(f"the initial value of {owner} is not a constant: {node}")
    value: bool | int | Fraction = simple.constant_value()
    return value
