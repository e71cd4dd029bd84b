"""Random planning problems as plain data, and what they mean. This imports nothing of ours.

An expression is a tuple that starts with its operator. A term is ("object", name),
("parameter", name, type) or ("variable", name, type). A state maps each ground fluent that has a
value, as (name, objects), to that value.
"""

import heapq
import itertools
import math
import operator
import random
from fractions import Fraction
from typing import NamedTuple

TYPE_NAMES = ["object", "Object", "number", "either", "leaf0", "a type"]
OBJECT_NAMES = ["cup", "Cup", "?x", "1", "x_0", "(é;", "-"]
FLUENT_NAMES = ["and", "not", "p", "P", "=", "at home", "total-cost", "increase"]
ACTION_NAMES = ["go", "Go", "GO", ":action", "前进"]
COSTS = [0, 1, 1, 2, 3, 10, Fraction(1, 3), Fraction(5, 7), Fraction(1, 1000), 0.25]
FLOATS = [0.1, math.sqrt(2), 100, 1e-20]
BINARY = {
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "iff": operator.eq,
    "implies": operator.le,
}
TRUE = ("constant", True)


class Fluent(NamedTuple):
    kind: str
    signature: tuple
    default: object


class Effect(NamedTuple):
    variables: tuple
    condition: tuple
    fluent: tuple
    value: tuple


class Action(NamedTuple):
    parameters: tuple
    preconditions: list
    effects: list
    cost: tuple


class Model(NamedTuple):
    """`types` maps to parents and `objects` to types. `metric` is None, "length" or "costs"."""

    types: dict
    objects: dict
    fluents: dict
    initial: dict
    actions: dict
    goals: list
    metric: str | None
    has_floats: bool

    def ancestors(self, kind):
        return [] if kind is None else [kind, *self.ancestors(self.types[kind])]

    def members(self, kind):
        return [name for name, own in self.objects.items() if kind in self.ancestors(own)]

    def tuples(self, kinds):
        return itertools.product(*map(self.members, kinds))

    def bindings(self, terms, outer):
        for objects in self.tuples(kind for _, _, kind in terms):
            yield outer | dict(zip(terms, objects, strict=True))


class Undefined(Exception):
    """A fluent has no value."""


def ground(model, state, fluent, binding):
    _, name, *terms = fluent
    return name, tuple(evaluate(model, state, term, binding) for term in terms)


def evaluate(model, state, expression, binding):
    def value(part, inner=binding):
        return evaluate(model, state, part, inner)

    match expression:
        case ("constant", constant):
            return constant if isinstance(constant, bool) else Fraction(constant)
        case ("object", name):
            return name
        case ("parameter" | "variable", _, _):
            return binding[expression]
        case ("fluent", *_):
            if (key := ground(model, state, expression, binding)) not in state:
                raise Undefined
            return value(("constant", state[key]))
        case ("not", part):
            return not value(part)
        case ("and", *parts):
            return all(map(value, parts))
        case ("or", *parts):
            return any(map(value, parts))
        case ("forall", variables, body):
            return all(value(body, inner) for inner in model.bindings(variables, binding))
        case ("exists", variables, body):
            return any(value(body, inner) for inner in model.bindings(variables, binding))
        case (symbol, left, right):
            return BINARY[symbol](value(left), value(right))
    raise ValueError(expression)


def initial_state(model):
    defaults = {
        (name, objects): fluent.default
        for name, fluent in model.fluents.items()
        for objects in model.tuples(fluent.signature)
        if fluent.default is not None
    }
    return defaults | model.initial


def step(model, state, action, binding):
    """The next state and the cost, or None if the action does not apply. Adding beats deleting."""
    if not all(evaluate(model, state, part, binding) for part in action.preconditions):
        return None
    try:
        cost = evaluate(model, state, action.cost, binding) if model.metric == "costs" else 1
    except Undefined:
        return None
    changes = {}
    for effect in action.effects:
        for inner in model.bindings(effect.variables, binding):
            if evaluate(model, state, effect.condition, inner):
                key = ground(model, state, effect.fluent, inner)
                changes[key] = changes.get(key) or evaluate(model, state, effect.value, inner)
    return state | changes, cost


def is_goal(model, state):
    return all(evaluate(model, state, goal, {}) for goal in model.goals)


def optimum(model):
    """The cost of a cheapest plan, or None, by Dijkstra's algorithm."""
    order = itertools.count()
    frontier, seen = [(0, next(order), initial_state(model))], set()
    while frontier:
        cost, _, state = heapq.heappop(frontier)
        if (key := frozenset(state.items())) in seen:
            continue
        seen.add(key)
        if is_goal(model, state):
            return cost
        for action in model.actions.values():
            for binding in model.bindings(action.parameters, {}):
                if outcome := step(model, state, action, binding):
                    heapq.heappush(frontier, (cost + outcome[1], next(order), outcome[0]))
    return None


def replay(model, plan):
    """The cost of a list of (action, objects), or None if it is no plan."""
    state, total = initial_state(model), 0
    for name, objects in plan:
        action = model.actions[name]
        binding = dict(zip(action.parameters, objects, strict=True))
        if binding not in model.bindings(action.parameters, {}):
            return None
        if (outcome := step(model, state, action, binding)) is None:
            return None
        state, total = outcome[0], total + outcome[1]
    return total if is_goal(model, state) else None


def random_model(seed):
    return _Generator(random.Random(seed)).generate()


class _Generator:
    """Nothing is filtered. Variables have two names, so they often shadow each other."""

    def __init__(self, rng):
        self.rng = rng
        metric = rng.choice([None, "length", "costs", "costs", "costs"])
        self.model = Model({}, {}, {}, {}, {}, [], metric, rng.random() < 0.15)
        self.numbers = COSTS + FLOATS * 3 if self.model.has_floats else COSTS

    def generate(self):
        rng, model = self.rng, self.model
        for name in rng.sample(TYPE_NAMES, rng.randint(1, 3)):
            model.types[name] = rng.choice([None, *model.types])
        for name in rng.sample(OBJECT_NAMES, rng.choice([0, 1, 2, 3, 3, 3])):
            model.objects[name] = self.type()
        for name in rng.sample(FLUENT_NAMES, rng.randint(2, 4)):
            self.add_fluent(name, "bool", [False, False, False, True], [False, False, True, None])
        self.add_fluent("price", "real", self.numbers, [None, *self.numbers[:3]], gaps=True)
        if rng.random() < 0.3:
            self.add_fluent("size", "int", [-1, 0, 1, 2], [None, 1])
        for name in rng.sample(ACTION_NAMES, rng.choice([0, 1, 2, 3, 4, 4, 5, 5])):
            model.actions[name] = self.action()
        model.goals.extend(self.goal() for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 2, 3])))
        return model

    def type(self):
        return self.rng.choice(list(self.model.types))

    def add_fluent(self, name, kind, values, defaults, gaps=False):
        rng = self.rng
        signature = tuple(self.type() for _ in range(rng.choice([0, 0, 1, 1, 1, 2])))
        self.model.fluents[name] = fluent = Fluent(kind, signature, rng.choice(defaults))
        for objects in self.model.tuples(signature):
            if (fluent.default is None and not gaps) or rng.random() < 0.6:
                self.model.initial[name, objects] = rng.choice(values)

    def bound(self, role, counts):
        names = self.rng.sample(["x", "X"], self.rng.choice(counts))
        return tuple((role, name, self.type()) for name in names)

    def terms(self, kind, scope):
        inside = [term for term in scope if kind in self.model.ancestors(term[2])]
        return inside * 3 + [("object", name) for name in self.model.members(kind)]

    def applied(self, names, scope):
        """One of the fluents with arguments, or None if no terms fit any."""
        for name in self.rng.sample(names, len(names)):
            choices = [self.terms(kind, scope) for kind in self.model.fluents[name].signature]
            if all(choices):
                return ("fluent", name, *map(self.rng.choice, choices))
        return None

    def atom(self, scope):
        return self.applied([n for n, f in self.model.fluents.items() if f.kind == "bool"], scope)

    def leaf(self, scope):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.1 and (terms := self.terms(self.type(), scope)):
            return ("==", rng.choice(terms), rng.choice(terms))
        if roll > 0.85 and "size" in self.model.fluents:
            size = self.applied(["size"], scope) or ("constant", 1)
            sides = rng.sample([size, ("constant", rng.choice([0, 1, Fraction(1, 3)]))], 2)
            return (rng.choice(["<", "<=", "=="]), *sides)
        atom = self.atom(scope) if rng.random() < 0.95 else None
        return atom or ("constant", rng.random() < 0.5)

    def condition(self, scope, depth=2):
        rng = self.rng
        if not depth or rng.random() < 0.45:
            return self.leaf(scope)
        symbol = rng.choice(["not", "not", "and", "or", "implies", "iff", "forall", "exists"])
        if symbol in ("forall", "exists"):
            variables = self.bound("variable", [1, 1, 2])
            return (symbol, variables, self.condition(scope + variables, depth - 1))
        count = {"not": 1, "implies": 2, "iff": 2}.get(symbol, rng.choice([0, 2, 2, 2, 3]))
        return (symbol, *(self.condition(scope, depth - 1) for _ in range(count)))

    def goal(self):
        """Often to flip a fluent that some effect sets, or few plans would have any steps."""
        changed = [e.fluent[1] for action in self.model.actions.values() for e in action.effects]
        if self.rng.random() < 0.25 or (atom := self.applied(changed, ())) is None:
            return self.condition(())
        return ("not", atom) if evaluate(self.model, initial_state(self.model), atom, {}) else atom

    def effect(self, scope):
        rng = self.rng
        variables = self.bound("variable", [0, 0, 0, 1, 1, 2])
        scope += variables
        if (fluent := self.atom(scope)) is None:
            return None
        condition = self.condition(scope) if rng.random() < 0.3 else TRUE
        value = self.condition(scope) if rng.random() < 0.25 else ("constant", rng.random() < 0.65)
        used = _free(("and", condition, fluent, value))
        # The library forgets a variable that the effect does not use.
        return Effect(tuple(v for v in variables if v in used), condition, fluent, value)

    def cost(self, scope):
        rng = self.rng
        constant = ("constant", rng.choice(self.numbers))
        if rng.random() < 0.6 or (price := self.applied(["price"], scope)) is None:
            return constant
        third = ("/", price, ("constant", 3))
        return rng.choice([price, third, ("+", price, constant), ("*", price, ("constant", 2))])

    def action(self):
        rng = self.rng
        scope = self.bound("parameter", [0, 0, 1, 1, 2])
        preconditions = [self.condition(scope) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        effects = (self.effect(scope) for _ in range(rng.choice([0, 1, 2, 2, 3, 3])))
        return Action(scope, preconditions, list(filter(None, effects)), self.cost(scope))


def _free(expression):
    match expression:
        case ("variable", _, _):
            return {expression}
        case ("forall" | "exists", variables, body):
            return _free(body) - set(variables)
    return set().union(*(_free(part) for part in expression if isinstance(part, tuple)))
