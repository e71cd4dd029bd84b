"""What a step means if numbers and object fluents change. Nothing here imports aspland."""

import collections
import operator
from fractions import Fraction

import lifted_meaning
from lifted_data import (
    TOTAL_TIME,
    And,
    Arithmetic,
    Assign,
    Atom,
    Call,
    Compare,
    Equal,
    Forall,
    Increase,
    Lookup,
    Minus,
    Not,
    Preference,
    Update,
    Violations,
    find,
)

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
    "increase": operator.add,
    "decrease": operator.sub,
    "scale-up": operator.mul,
    "scale-down": operator.truediv,
}
_UNDEFINED = (KeyError, ZeroDivisionError)


class _Clash(Exception):
    """Two effects of one step disagree about a function."""


class State:
    """The facts that hold, and the value of each function that has one, by (name, objects)."""

    def __init__(self, facts, values):
        self.facts, self.values = frozenset(facts), values
        self._hash = hash((self.facts, frozenset(values.items())))

    def __hash__(self):
        return self._hash

    def __eq__(self, other):
        return (self.facts, self.values) == (other.facts, other.values)


Step = collections.namedtuple("Step", "name cost violated after")
"""`cost` leaves out the preferences, whose names `violated` has once for each violation."""


class World(lifted_meaning.World):
    """Knows no constraints, and takes each preference as met.

    `successors` leaves out the states with very large or fine numbers, and then sets `cut`.
    `steps` leaves out nothing.
    """

    max_number = 40
    """A search stops at a numerator or a denominator past this, as there may be no end of them."""

    def __init__(self, task):
        self._tracked = _tracked(task)
        self._initial_values = {(f.name, f.terms): value for f, value in task.values.items()}
        self._steps = {}
        self.cut = False
        super().__init__(task)
        self._weights = {call: self.weight(call) for call in find(task.metric, Call)}

    def holds(self, condition, state, binding):
        return self._holds(condition, state, binding)

    def instances(self, formula, binding):
        """The parts of a formula below its `and`s and `forall`s, each with its binding."""
        match formula:
            case And(parts):
                return [found for part in parts for found in self.instances(part, binding)]
            case Forall(variables, body):
                inner = self._bindings(variables, binding)
                return [found for each in inner for found in self.instances(body, each)]
        return [(formula, binding)]

    def preferences(self, formula, binding):
        return [pair for pair in self.instances(formula, binding) if type(pair[0]) is Preference]

    def metric(self, changes):
        """The metric's value after some of its Calls and Violations have grown from the start."""
        values = collections.defaultdict(Fraction, self._initial_values)
        for leaf, change in changes.items():
            values[leaf if isinstance(leaf, Violations) else (leaf.name, leaf.terms)] += change
        return _value(self._task.metric, values, {})

    def weight(self, leaf):
        """What one more of a Call or a Violations adds to the cost. The metric is linear."""
        if self._task.metric is None:
            return 0
        return (-1 if self._task.maximize else 1) * (self.metric({leaf: 1}) - self.metric({}))

    def steps(self, state):
        if state not in self._steps:
            self._steps[state] = list(self._applicable(state))
        return self._steps[state]

    def searched_steps(self, state):
        steps = [step for step in self.steps(state) if _is_small(step.after, self.max_number)]
        self.cut |= len(steps) < len(self.steps(state))
        return steps

    def _expand(self, state):
        return [(step.name, step.cost, step.after) for step in self.searched_steps(state)]

    def step(self, name, action, binding, state):
        """None if the action does not apply."""
        if not self._holds(action.precondition, state, binding):
            return None
        fired = list(self._fired(action.effect, state, binding))
        try:
            after = self._after(state, fired)
            cost = self._step_cost(state, fired, after)
        except (_Clash, *_UNDEFINED):
            return None
        wishes = self.preferences(action.precondition, binding)
        violated = [p.name for p, inner in wishes if not self._holds(p.body, state, inner)]
        return Step(name, cost, violated, after)

    def _applicable(self, state):
        return filter(None, (self.step(*instance, state) for instance in self._instances))

    def _holds(self, condition, state, binding):
        try:
            match condition:
                case Atom():
                    return _ground(condition, state.values, binding) in state.facts
                case Equal(left, right):
                    return _term(left, state.values, binding) == _term(right, state.values, binding)
                case Compare(sign, left, right):
                    sides = [_value(side, state.values, binding) for side in (left, right)]
                    return _OPERATORS[sign](*sides)
                case Preference():
                    return True
        except _UNDEFINED:
            return False
        return super()._holds(condition, state, binding)

    def _step_cost(self, state, fired, after):
        if self._task.metric is None:
            return 1
        cost = self._weights.get(TOTAL_TIME, 0)
        for effect, binding in fired:
            if isinstance(effect, Increase | Update) and effect.target in self._weights:
                change = _OPERATORS[_operator(effect)](0, _amount(effect, state.values, binding))
                cost += self._weights[effect.target] * change
        return cost

    def _after(self, state, fired):
        before = state.values
        deleted, added, changes = set(), set(), collections.defaultdict(list)
        for effect, binding in fired:
            if isinstance(effect, Not):
                deleted.add(_ground(effect.part, before, binding))
            elif isinstance(effect, Atom):
                added.add(_ground(effect, before, binding))
            else:
                change = _operator(effect), _amount(effect, before, binding)
                target = _ground(effect.target, before, binding)
                if effect.target.name in self._tracked:
                    changes[target].append(change)
        values = before | {key: _changed(before, key, some) for key, some in changes.items()}
        facts = {fact for fact in state.facts - deleted if fact[0] not in self._derived} | added
        return self._state(facts, {key: v for key, v in values.items() if v is not None})

    def _with_derived(self, facts):
        return self._state(facts, self._initial_values)

    def _state(self, facts, values):
        state = State(facts, values)
        for stratum in self._task.strata:
            while new := self._newly_derived(stratum, state) - state.facts:
                state = State(state.facts | new, values)
        return state

    def _newly_derived(self, stratum, state):
        return {
            (axiom.name, tuple(binding.values()))
            for axiom in stratum
            for binding in self._bindings(axiom.parameters, {})
            if self._holds(axiom.body, state, binding)
        }


def _tracked(task):
    """The functions in a state, by name: all but those that only grow and that nothing reads."""
    everything = [*task.actions, task.strata, task.goal, task.constraints, task.domain_constraints]
    changes = list(find(task.actions, Increase | Update | Assign))
    names = {call.name for call in find(list(find(everything, Compare)), Call)}
    names |= {change.target.name for change in changes if _operator(change) != "increase"}
    amounts = [change.amount for change in find(changes, Increase | Update)]
    return names | {call.name for call in find(amounts, Call)}


def _operator(effect):
    if isinstance(effect, Update):
        return effect.operator
    return "increase" if isinstance(effect, Increase) else "assign"


def _amount(effect, values, binding):
    if isinstance(effect, Assign):
        return effect.value and _term(effect.value, values, binding)
    return _value(effect.amount, values, binding)


def _changed(values, key, changes):
    """The value of one function after all the changes that one step makes to it."""
    operators = {name for name, _ in changes}
    if operators == {"assign"} and len(set(changes)) == 1:
        return changes[0][1]
    if len(changes) > 1 and not operators <= {"increase", "decrease"}:
        raise _Clash
    value = values[key]
    for name, amount in changes:
        value = _OPERATORS[name](value, amount)
    return value


def _is_small(state, max_number):
    numbers = (value for value in state.values.values() if isinstance(value, Fraction))
    return all(max(abs(n.numerator), n.denominator) <= max_number for n in numbers)


def _term(term, values, binding):
    if isinstance(term, Lookup):
        return values[_ground(term, values, binding)]
    return binding.get(term, term)


def _ground(applied, values, binding):
    return applied.name, tuple([_term(term, values, binding) for term in applied.terms])


def _value(expression, values, binding):
    match expression:
        case Call():
            return values[_ground(expression, values, binding)]
        case Violations():
            return values[expression]
        case Minus(part):
            return -_value(part, values, binding)
        case Arithmetic(sign, left, right):
            return _OPERATORS[sign](_value(left, values, binding), _value(right, values, binding))
    return expression
