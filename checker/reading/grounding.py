"""Instantiates a PDDL task over a set of atoms, taking all others to be false.

If the set has the initial atoms and each add of the result, then no other atom ever holds, and so
no action that can apply is missed.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from ..verdicts import CannotCheck, Clock
from .joins import Joins
from .lifted import (
    COMPARISONS,
    TOTAL_TIME,
    Atom,
    Binding,
    Comparison,
    Condition,
    Effect,
    Junction,
    Literal,
    Problem,
    Schema,
    bound,
    value_of,
)
from .propositional import FALSE, NEVER, TRUE, Alternatives, Conjunction, GroundAction, GroundTask

_MAX_ALTERNATIVES = 64
"""A condition with more gets a derived atom, rather than as many copies of what it guards."""


def ground(
    problem: Problem, guessed: Iterable[Atom], clock: Clock
) -> tuple[GroundTask, dict[Atom, int]]:
    """The task, and the numbers of the atoms that actions may change."""
    effects = [effect for schema in problem.schemas for effect in schema.effects]
    arities = {atom[0]: len(atom) for effect in effects for _, atom in effect.literals}
    static = [atom for atom in problem.init if atom[0] not in arities]
    atoms = {
        atom for atom in (*problem.init, *guessed) if atom and arities.get(atom[0]) == len(atom)
    }
    while True:
        attempt = _Attempt(problem, static, sorted(atoms), clock)
        task = attempt.task()
        if not attempt.missed:
            return task, attempt.numbers
        atoms |= attempt.missed


class _Attempt:
    """Grounds over one set of atoms. `missed` collects the adds that lie outside it."""

    def __init__(
        self, problem: Problem, static: list[Atom], changing: list[Atom], clock: Clock
    ) -> None:
        self._problem, self._clock = problem, clock
        self._static = set(static)
        self._step_cost = problem.weights.get(TOTAL_TIME, Fraction(0))
        self._joins = Joins(problem, static + changing, clock)
        self._fresh = itertools.count(NEVER + 1)
        self.numbers = {atom: next(self._fresh) for atom in changing}
        self.missed: set[Atom] = set()
        self._derived: dict[Atom, int] = {}
        self._undefined: list[Atom] = []
        self._abbreviations: dict[tuple[int, Alternatives], int] = {}
        self._axioms: dict[int, Alternatives] = {}
        self._strata: dict[int, int] = {}
        # Actions and the goal are read after all derived predicates.
        self._stratum = len(problem.strata)

    def task(self) -> GroundTask:
        actions = [
            action
            for schema in self._problem.schemas
            for binding in self._joins.bindings(schema.parameters, schema.precondition, True, {})
            for action in self._actions(schema, binding)
        ]
        goal = self._as_one(self._condition(self._problem.goal, {}))
        while self._undefined:
            self._define(self._undefined.pop())
        init = frozenset(self.numbers[atom] for atom in self._problem.init if atom in self.numbers)
        atoms = frozenset(range(next(self._fresh)))
        return GroundTask(atoms, init, goal, actions, self._axioms, self._strata)

    def _actions(self, schema: Schema, binding: Binding) -> list[GroundAction]:
        """A copy for each alternative of the precondition."""
        self._clock.tick("grounding")
        if not (alternatives := self._condition(schema.precondition, binding)):
            return []
        name = f"({' '.join(bound((schema.name, *schema.parameters), binding))})"
        instances = list(self._instances(schema.effects, binding))
        if (cost := self._cost(name, instances)) is None:
            return []
        effects = self._effects(instances)
        return [GroundAction(name, pre, effects, cost) for pre in alternatives]

    def _instances(
        self, effects: list[Effect], outer: Binding
    ) -> Iterator[tuple[Effect, Binding, Alternatives]]:
        for effect in effects:
            for binding in self._joins.bindings(effect.variables, effect.condition, True, outer):
                if condition := self._condition(effect.condition, binding):
                    yield effect, binding, condition

    def _cost(
        self, name: str, instances: list[tuple[Effect, Binding, Alternatives]]
    ) -> Fraction | None:
        """None if an amount is undefined, so that the step does not apply."""
        cost = self._step_cost
        for effect, binding, condition in instances:
            for function, amount in effect.increases:
                weight = self._problem.weights.get(bound(function, binding), 0)
                value = value_of(amount, self._problem.values, binding)
                if condition != TRUE and (value is None or weight * value):
                    raise CannotCheck(f"the cost of {name} depends on the state")
                if value is None:
                    return None
                cost += weight * value
        return cost

    def _effects(
        self, instances: list[tuple[Effect, Binding, Alternatives]]
    ) -> dict[int, Alternatives]:
        effects: dict[int, Alternatives] = {}
        for effect, binding, condition in instances:
            for positive, pattern in effect.literals:
                atom = bound(pattern, binding)
                if atom in self.numbers:
                    literal = self.numbers[atom] if positive else ~self.numbers[atom]
                    effects[literal] = effects.get(literal, FALSE) + condition
                elif positive:
                    self.missed.add(atom)
        return {e: when for e, when in effects.items() if e >= 0 or effects.get(~e) != TRUE}

    def _condition(self, condition: Condition, binding: Binding) -> Alternatives:
        if isinstance(condition, Literal):
            return self._literal(condition.positive, bound(condition.atom, binding))
        if isinstance(condition, Comparison):
            left = value_of(condition.left, self._problem.values, binding)
            right = value_of(condition.right, self._problem.values, binding)
            compare = COMPARISONS[condition.sign]
            holds = left is not None and right is not None and compare(left, right)
            return TRUE if holds == condition.positive else FALSE
        if isinstance(condition, Junction):
            parts = (self._condition(part, binding) for part in condition.parts)
        else:
            # Only a body that can be false matters to `forall`, and one that can hold to `exists`.
            every, variables, body = condition
            inner = self._joins.bindings(variables, body, not every, binding)
            parts = (self._condition(body, each) for each in inner)
        return self._all(parts) if condition.every else self._any(parts)

    def _literal(self, positive: bool, atom: Atom) -> Alternatives:
        if atom in self.numbers:
            number = self.numbers[atom]
        elif atom[0] in self._problem.definitions:
            if atom not in self._derived:
                self._derived[atom] = next(self._fresh)
                self._undefined.append(atom)
            number = self._derived[atom]
        else:
            return TRUE if (atom in self._static) == positive else FALSE
        return (frozenset([number if positive else ~number]),)

    def _all(self, parts: Iterable[Alternatives]) -> Alternatives:
        common: set[int] = set()
        choices = []
        for part in parts:
            if not part:
                return FALSE
            if len(part) == 1:
                common |= part[0]
            else:
                choices.append(part)
        certain = frozenset(common)
        if not choices:
            return (certain,)
        if math.prod(map(len, choices)) > _MAX_ALTERNATIVES:
            return (certain.union(*map(self._as_one, choices)),)
        return tuple(dict.fromkeys(certain.union(*each) for each in itertools.product(*choices)))

    def _any(self, parts: Iterable[Alternatives]) -> Alternatives:
        found: dict[Conjunction, None] = {}
        for part in parts:
            if TRUE[0] in part:
                return TRUE
            found |= dict.fromkeys(part)
        return tuple(found) if len(found) <= _MAX_ALTERNATIVES else (self._as_one(tuple(found)),)

    def _as_one(self, alternatives: Alternatives) -> Conjunction:
        """What the alternatives share, and a derived atom for the rest."""
        if not alternatives:
            return frozenset([NEVER])
        shared = frozenset.intersection(*alternatives)
        if shared in alternatives:
            return shared
        rest = tuple(each - shared for each in alternatives)
        if (self._stratum, rest) not in self._abbreviations:
            number = self._abbreviations[self._stratum, rest] = next(self._fresh)
            self._axioms[number], self._strata[number] = rest, self._stratum
        return shared | {self._abbreviations[self._stratum, rest]}

    def _define(self, atom: Atom) -> None:
        self._clock.tick("grounding")
        predicate, *arguments = atom
        self._stratum = self._problem.strata[predicate]
        ways = []
        for parameters, body in self._problem.definitions[predicate]:
            binding = dict(zip(parameters, arguments, strict=True))
            if all(name in self._problem.ranges[variable] for variable, name in binding.items()):
                ways.append(self._condition(body, binding))
        number = self._derived[atom]
        self._axioms[number], self._strata[number] = self._any(ways), self._stratum
