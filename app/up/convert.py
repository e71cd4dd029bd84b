"""The library's problem as our lifted task."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from aspland.solvers.task.errors import InvalidInput, UnsupportedInput
from aspland.solvers.task.lifted import (
    Atom,
    Condition,
    Constraint,
    Effect,
    Lifted,
    Schema,
    Update,
    conjuncts,
)
from aspland.up.costs import without_idle_rewards
from aspland.up.domains import Domains
from aspland.up.expressions import (
    NOWHERE,
    Expressions,
    Scope,
    computed_arguments,
    conjunction,
    for_all,
    implication,
)
from aspland.up.fluents import is_bounded, is_numeric, tallies, with_gaps
from aspland.up.names import Names
from aspland.up.objective import Objective
from aspland.up.ranges import Range

FEATURES = frozenset(
    {
        "ACTION_BASED",
        "FLAT_TYPING",
        "HIERARCHICAL_TYPING",
        "BOOL_ACTION_PARAMETERS",
        "BOUNDED_INT_ACTION_PARAMETERS",
        "BOOL_FLUENT_PARAMETERS",
        "BOUNDED_INT_FLUENT_PARAMETERS",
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
        "FLUENTS_IN_ACTIONS_COST",
        "INT_NUMBERS_IN_ACTIONS_COST",
        "REAL_NUMBERS_IN_ACTIONS_COST",
        "UNDEFINED_INITIAL_NUMERIC",
        "BOUNDED_TYPES",
        "INT_FLUENTS",
        "REAL_FLUENTS",
        "SIMPLE_NUMERIC_PLANNING",
        "GENERAL_NUMERIC_PLANNING",
        "INCREASE_EFFECTS",
        "DECREASE_EFFECTS",
        "STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS",
        "FLUENTS_IN_NUMERIC_ASSIGNMENTS",
        "OBJECT_FLUENTS",
        "STATIC_FLUENTS_IN_OBJECT_ASSIGNMENTS",
        "FLUENTS_IN_OBJECT_ASSIGNMENTS",
        "STATE_INVARIANTS",
        "TRAJECTORY_CONSTRAINTS",
        "OVERSUBSCRIPTION",
        "INT_NUMBERS_IN_OVERSUBSCRIPTION",
        "REAL_NUMBERS_IN_OVERSUBSCRIPTION",
        "FINAL_VALUE",
    }
)
"""The features of a ProblemKind that we claim."""

_REFUSED_BY_NAME = frozenset(
    {"UNDEFINED_INITIAL_SYMBOLIC", "UNBOUNDED_INT_ACTION_PARAMETERS", "REAL_ACTION_PARAMETERS"}
)
"""Not claimed, but the refusal names what is to blame. An object fluent may lack a value."""


def convert(problem: Any, names: Names) -> Lifted:
    """A task for the writer, which differs from one that was read in its object fluents.

    Raises InputError, in the user's names, if the problem is not one that we solve.
    """
    if lacking := problem.kind.features - FEATURES - _REFUSED_BY_NAME:
        raise UnsupportedInput(f"not supported: {', '.join(sorted(lacking))}")
    if len(problem.quality_metrics) > 1:
        raise UnsupportedInput("not supported: more than one quality metric")
    for fluent in filter(with_gaps(problem).__contains__, problem.fluents):
        if fluent.type.is_bool_type():
            raise UnsupportedInput(
                f"not supported: UNDEFINED_INITIAL_SYMBOLIC; give '{fluent.name}' a default value"
            )
    return without_idle_rewards(_Converter(problem, names).task())


class _Converter:
    def __init__(self, problem: Any, names: Names) -> None:
        self._problem = problem
        self._names = names
        self._domains = Domains(problem, names)
        self._expressions = Expressions(problem, names, self._domains)
        self._initial = {atom: (fluent, value) for fluent, atom, value in self._initial_values()}
        self._objective = Objective(problem, names, self._expressions)
        self._tallies = tallies(problem)
        self._ranges = {f: Range(f, self._expressions) for f in filter(is_bounded, problem.fluents)}

    def task(self) -> Lifted:
        problem, key, domains = self._problem, self._names.key, self._domains
        objects = {key(o): frozenset(map(key, o.type.ancestors)) for o in problem.all_objects}
        symbolic = [fluent for fluent in problem.fluents if not is_numeric(fluent)]
        schemas = [self._schema(action) for action in problem.actions]
        goal = conjunction(*(self._expressions.condition(goal, {}) for goal in problem.goals))
        constraints: list[Constraint] = []
        for node in problem.trajectory_constraints:
            constraints += self._expressions.constraints(node, {})
        for limits in self._ranges.values():
            constraints += limits.invariants()
        numbers = domains.numbers() | {
            atom: Fraction(value.constant_value())
            for atom, (fluent, value) in self._initial.items()
            if is_numeric(fluent)
        }
        valued = [key(fluent) for fluent in symbolic if fluent.type.is_user_type()]
        return Lifted(
            objects=objects | domains.objects(),
            predicates={key(f): f.arity + f.type.is_user_type() for f in symbolic} | domains.tables,
            schemas=schemas,
            strata=[],
            init=set(self._initial_facts()) | domains.entries,
            values={atom: (number, NOWHERE) for atom, number in numbers.items()},
            goal=goal,
            metric=not self._objective.counts_steps,
            constraints=tuple(constraints),
            preferences=tuple(self._objective.preferences),
            objective=self._objective.metric(),
            object_functions=frozenset([*valued, *domains.tables]),
            spelling=self._names.spelling(),
        )

    def _schema(self, action: Any) -> Schema:
        parameters, scope = self._expressions.parameters(action.parameters, {})
        conditions = [self._expressions.condition(part, scope) for part in action.preconditions]
        conditions += self._objective.preconditions(action, scope)
        effects: list[Effect] = []
        updates: dict[Any, list[Update]] = {}
        for effect in action.effects:
            conditions += self._values_needed(effect, scope)
            if not is_numeric(fluent := effect.fluent.fluent()):
                effects += self._effects(effect, scope)
            elif fluent not in self._tallies:
                updates.setdefault(fluent, []).append(self._expressions.update(effect, scope))
        for fluent, changes in updates.items():
            if fluent in self._ranges:
                conditions += self._ranges[fluent].preconditions(changes)
        return Schema(
            name=self._names.key(action),
            parameters=parameters,
            precondition=conjunction(*conditions),
            effects=tuple(effects),
            costs=tuple(self._objective.costs(action, scope)),
            place=NOWHERE,
            updates=tuple(itertools.chain(*updates.values())),
        )

    def _values_needed(self, effect: Any, outer: Scope) -> Iterator[Condition]:
        """Preconditions that the effect reads no missing value, where PDDL would let it."""
        expressions, fluent = self._expressions, effect.fluent.fluent()
        is_tally = fluent in self._tallies
        unchecked = is_tally or fluent.type.is_bool_type() or any(computed_arguments(effect.value))
        read = [effect.value] if unchecked else []
        if is_tally and all(node.fluent() != fluent for node in self._objective.counted):
            read.append(effect.fluent)
        parameters, scope = expressions.parameters(effect.forall, outer)
        if conjuncts(decided := expressions.has_value(effect.condition, scope)):
            yield for_all(parameters, decided)
        known = conjunction(
            expressions.has_arguments(effect.fluent, scope),
            *(expressions.has_value(node, scope) for node in read),
        )
        if conjuncts(known):
            fires = expressions.condition(effect.condition, scope)
            yield for_all(parameters, implication(fires, known))

    def _effects(self, effect: Any, outer: Scope) -> Iterator[Effect]:
        """An assignment of a formula deletes the atom, and adds it if the formula holds.

        As in the library, an atom that is both added and deleted is added.
        """
        parameters, condition, scope = self._expressions.firing(effect, outer)
        atom = self._expressions.atom(effect.fluent, scope)
        if effect.fluent.type.is_user_type():
            assigned = _with_value(atom, self._expressions.term(effect.value, scope))
            yield Effect(parameters, condition, assigned, True, NOWHERE)
        elif effect.value.is_bool_constant():
            yield Effect(parameters, condition, atom, effect.value.is_true(), NOWHERE)
        else:
            value = self._expressions.condition(effect.value, scope)
            yield Effect(parameters, conjunction(condition, value), atom, True, NOWHERE)
            yield Effect(parameters, condition, atom, False, NOWHERE)

    def _initial_facts(self) -> Iterator[Atom]:
        for atom, (fluent, value) in self._initial.items():
            if fluent.type.is_user_type():
                yield _with_value(atom, self._expressions.term(value, {}))
            elif value.is_true():
                yield atom

    def _initial_values(self) -> Iterator[tuple[Any, Atom, Any]]:
        """Each fluent, atom and constant: the defaults, then the values that override them.

        The library's `initial_values` would list each false atom, and change the user's problem.
        """
        problem, key = self._problem, self._names.key
        for fluent, default in problem.fluents_defaults.items():
            if not (value := _constant(default, fluent, fluent.name)).is_false():
                name = key(fluent)
                for objects in itertools.product(*map(self._domains.members, fluent.signature)):
                    yield fluent, Atom(name, objects), value
        for node, given in problem.explicit_initial_values.items():
            fluent = node.fluent()
            if not all(argument.is_constant() for argument in node.args):
                raise InvalidInput(
                    f"{node} has an initial value, but its arguments are not constants"
                )
            yield fluent, self._expressions.atom(node, {}), _constant(given, fluent, node)


def _with_value(function: Atom, value: str) -> Atom:
    return Atom(function.name, (*function.arguments, value))


def _constant(node: Any, fluent: Any, owner: Any) -> Any:
    if not (simple := node if node.is_constant() else node.simplify()).is_constant():
        raise InvalidInput(f"the initial value of {owner} is not a constant: {node}")
    if is_bounded(fluent):
        rising = (fluent.type.lower_bound, simple.constant_value(), fluent.type.upper_bound)
        if (given := [number for number in rising if number is not None]) != sorted(given):
            raise InvalidInput(f"the initial value of {owner} is not in {fluent.type}: {node}")
    return simple
