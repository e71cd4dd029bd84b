"""What a lifted task means, read straight from its data. Nothing here imports aspland."""

import itertools
import operator
from fractions import Fraction

from lifted_data import (
    TOTAL_TIME,
    And,
    Arithmetic,
    Atom,
    Call,
    Compare,
    Equal,
    Exists,
    Forall,
    Imply,
    Increase,
    Not,
    Or,
    When,
)

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
_UNDEFINED = (KeyError, ZeroDivisionError)


class World:
    """A state is the frozen set of the facts that hold, the derived ones included.

    A fact is a pair of a predicate and its objects.
    """

    def __init__(self, task):
        self._task = task
        self._types_of = {o.name: _types_of(o, task.types) for o in task.constants + task.objects}
        self._derived = {axiom.name for stratum in task.strata for axiom in stratum}
        self._assignments = {}
        self._successors = {}
        self._instances = [
            (f"({' '.join([action.name, *binding.values()])})", action, binding)
            for action in task.actions
            for binding in self._bindings(action.parameters, {})
        ]
        self.names = [name for name, _, _ in self._instances]
        self.initial = self._with_derived({_fact(atom, {}) for atom in task.init})

    def is_goal(self, state):
        return self._holds(self._task.goal, state, {})

    def successors(self, state):
        if state not in self._successors:
            self._successors[state] = list(self._expand(state))
        return self._successors[state]

    def _expand(self, state):
        for name, action, binding in self._instances:
            if self._holds(action.precondition, state, binding):
                fired = list(self._fired(action.effect, state, binding))
                if (cost := self._cost(fired)) is not None:
                    yield name, cost, self._after(state, fired)

    def _bindings(self, variables, outer):
        if variables not in self._assignments:
            names = [variable.name for variable in variables]
            rows = itertools.product(*map(self._members, variables))
            self._assignments[variables] = [dict(zip(names, row, strict=True)) for row in rows]
        return [outer | inner for inner in self._assignments[variables]]

    def _members(self, variable):
        wanted = variable.types or ["object"]
        return [name for name, types in self._types_of.items() if not types.isdisjoint(wanted)]

    def _holds(self, condition, state, binding):
        match condition:
            case Atom():
                return _fact(condition, binding) in state
            case And(parts):
                return all(self._holds(part, state, binding) for part in parts)
            case Not(part):
                return not self._holds(part, state, binding)
            case Or(parts):
                return any(self._holds(part, state, binding) for part in parts)
            case Imply(premise, conclusion):
                return self._holds(Or((Not(premise), conclusion)), state, binding)
            case Forall(variables, body):
                return all(self._holds(body, state, b) for b in self._bindings(variables, binding))
            case Exists(variables, body):
                return any(self._holds(body, state, b) for b in self._bindings(variables, binding))
            case Equal(left, right):
                return binding.get(left, left) == binding.get(right, right)
            case Compare(sign, left, right):
                try:
                    sides = [_value(side, self._task.values, binding) for side in (left, right)]
                except _UNDEFINED:
                    return False
                return _COMPARISONS[sign](*sides)
        raise TypeError(f"not a condition: {condition}")

    def _fired(self, effect, state, binding):
        """The literals and increases that take place, each with its binding."""
        match effect:
            case And(parts):
                for part in parts:
                    yield from self._fired(part, state, binding)
            case Forall(variables, body):
                for inner in self._bindings(variables, binding):
                    yield from self._fired(body, state, inner)
            case When(condition, body):
                if self._holds(condition, state, binding):
                    yield from self._fired(body, state, binding)
            case _:
                yield effect, binding

    def _after(self, state, fired):
        """A fact that is both deleted and added holds afterwards."""
        deleted = {_fact(e.part, binding) for e, binding in fired if isinstance(e, Not)}
        added = {_fact(e, binding) for e, binding in fired if isinstance(e, Atom)}
        return self._with_derived({f for f in state - deleted if f[0] not in self._derived} | added)

    def _with_derived(self, facts):
        for stratum in self._task.strata:
            while new := self._newly_derived(stratum, facts):
                facts |= new
        return frozenset(facts)

    def _newly_derived(self, stratum, facts):
        return {
            fact
            for axiom in stratum
            for binding in self._bindings(axiom.parameters, {})
            if (fact := (axiom.name, tuple(binding.values()))) not in facts
            and self._holds(axiom.body, facts, binding)
        }

    def _cost(self, fired):
        """How much a step raises the metric, which is linear. None if an amount is undefined."""
        increases = [pair for pair in fired if isinstance(pair[0], Increase)]
        try:
            amounts = [(e.target, _value(e.amount, self._task.values, b)) for e, b in increases]
        except _UNDEFINED:
            return None
        if (metric := self._task.metric) is None:
            return 1
        before = dict.fromkeys(_calls(metric), Fraction(0))
        after = before | {TOTAL_TIME: Fraction(1)}
        for target, amount in amounts:
            if target in before:
                after[target] += amount
        return _value(metric, after, {}) - _value(metric, before, {})


def _types_of(thing, declarations):
    """Every object is an `object`, and is of each type above one of its types."""
    types = {"object", *thing.types}
    while new := {up for d in declarations if d.name in types for up in d.types} - types:
        types |= new
    return types


def _fact(atom, binding):
    return atom.name, tuple([binding.get(term, term) for term in atom.terms])


def _value(expression, values, binding):
    match expression:
        case Call():
            return values[Call(*_fact(expression, binding))]
        case Arithmetic(sign, left, right):
            return _ARITHMETIC[sign](_value(left, values, binding), _value(right, values, binding))
    return expression


def _calls(expression):
    if isinstance(expression, Arithmetic):
        return _calls(expression.left) + _calls(expression.right)
    return [expression] if isinstance(expression, Call) else []
