"""Random planning problems as plain data, and what they mean. This imports nothing of ours.

An expression is a tuple that starts with its operator. A term is ("object", name),
("parameter", name, type) or ("variable", name, type), where a type is a name, "bool" or
("int", lowest, highest). A state maps each ground fluent that has a value, as (name, objects), to
that value.
"""

import collections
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
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "iff": operator.eq,
}
TRUE = ("constant", True)
TALLY = "tally"
"""The name of a fluent that may grow for ever, since only a metric reads it."""


class Fluent(NamedTuple):
    """`kind` is "bool", "int", "real", ("int" or "real", lowest, highest) or ("object", type)."""

    kind: str | tuple
    signature: tuple
    default: object


class Effect(NamedTuple):
    variables: tuple
    condition: tuple
    fluent: tuple
    value: tuple
    verb: str = "assign"


class Action(NamedTuple):
    parameters: tuple
    preconditions: list
    effects: list
    cost: tuple


class Model(NamedTuple):
    """`types` maps to parents and `objects` to types.

    `metric` is None, "length", "costs", ("gains", {goal: gain}), or "minimize" or "maximize" with
    an expression. A constraint is its variables, an operator and one or two conditions.
    """

    types: dict
    objects: dict
    fluents: dict
    initial: dict
    actions: dict
    goals: list
    metric: str | tuple | None
    has_floats: bool
    constraints: tuple = ()

    def ancestors(self, kind):
        return [] if kind is None else [kind, *self.ancestors(self.types[kind])]

    def members(self, kind):
        if kind not in self.types:
            return [False, True] if kind == "bool" else list(range(kind[1], kind[2] + 1))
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
            return constant if isinstance(constant, bool | str) else Fraction(constant)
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
        case ("and" | "or" as symbol, *parts):
            return _junction(symbol == "or", value, ((part, binding) for part in parts))
        case ("forall" | "exists" as symbol, variables, body):
            cases = ((body, inner) for inner in model.bindings(variables, binding))
            return _junction(symbol == "exists", value, cases)
        case ("implies", left, right):
            return value(("or", ("not", left), right))
        case (symbol, left, right):
            return BINARY[symbol](value(left), value(right))
    raise ValueError(expression)


def _junction(decisive, value, cases):
    """One decisive part settles it, even if another has no value."""
    missing = False
    for case in cases:
        try:
            if value(*case) == decisive:
                return decisive
        except Undefined:
            missing = True
    if missing:
        raise Undefined
    return not decisive


def holds(model, state, condition, binding):
    try:
        return evaluate(model, state, condition, binding)
    except Undefined:
        return False


def initial_state(model):
    defaults = {
        (name, objects): fluent.default
        for name, fluent in model.fluents.items()
        for objects in model.tuples(fluent.signature)
        if fluent.default is not None
    }
    return defaults | model.initial


def step(model, state, action, binding):
    """The next state and the cost, or None if the action does not apply."""
    if not all(holds(model, state, part, binding) for part in action.preconditions):
        return None
    fired = collections.defaultdict(list)
    try:
        cost = 0 if isinstance(model.metric, tuple) else 1
        cost = evaluate(model, state, action.cost, binding) if model.metric == "costs" else cost
        for effect in action.effects:
            for inner in model.bindings(effect.variables, binding):
                if evaluate(model, state, effect.condition, inner):
                    change = (effect.verb, evaluate(model, state, effect.value, inner))
                    fired[ground(model, state, effect.fluent, inner)].append(change)
        changes = {key: _outcome(model, state, key, each) for key, each in fired.items()}
    except Undefined:
        return None
    return state | changes, cost


def _outcome(model, state, key, changes):
    """Adding beats deleting. A conflict, or a number or argument out of range, gives no value."""
    kind, signature, _ = model.fluents[key[0]]
    if key[1] not in model.tuples(signature):
        raise Undefined
    assigned = [value for verb, value in changes if verb == "assign"]
    if kind == "bool":
        return any(assigned)
    if assigned and len(assigned) == len(changes) and len(set(assigned)) == 1:
        value = assigned[0]
    elif not assigned and key in state:
        value = state[key] + sum(n if verb == "increase" else -n for verb, n in changes)
    else:
        raise Undefined
    if kind[0] in ("int", "real") and not kind[1] <= value <= kind[2]:
        raise Undefined
    return value


def _watch(symbol, memory, first, second=False):
    """What a constraint remembers after one more state: "fine", "past", "owed" or "broken"."""
    if memory == "broken":
        return memory
    match symbol:
        case "always":
            return "fine" if first else "broken"
        case "sometime":
            return "past" if first or memory == "past" else "owed"
        case "at-most-once" if first:
            return "broken" if memory == "past" else "during"
        case "at-most-once":
            return "fine" if memory == "fine" else "past"
        case "sometime-before":
            if memory != "past" and first:
                return "broken"
            return "past" if second else memory
        case "sometime-after":
            return "fine" if second else "owed" if first else memory
    raise ValueError(symbol)


def remember(model, state, memories=None):
    """The memory of each ground constraint after this state."""
    cases = [
        (symbol, [holds(model, state, condition, binding) for condition in conditions])
        for variables, symbol, *conditions in model.constraints
        for binding in model.bindings(variables, {})
    ]
    pairs = zip(cases, memories or ["fine"] * len(cases), strict=True)
    return tuple(_watch(symbol, memory, *truths) for (symbol, truths), memory in pairs)


def is_goal(model, state, memories):
    kept = {"owed", "broken"}.isdisjoint(memories)
    return kept and all(holds(model, state, goal, {}) for goal in model.goals)


def score(model, state, cost):
    """The value of the metric after a plan whose steps cost `cost`."""
    match model.metric:
        case ("gains", gains):
            return sum(Fraction(n) for goal, n in gains.items() if holds(model, state, goal, {}))
        case (_, expression):
            return evaluate(model, state, expression, {})
    return cost


def moves(model, state, memories):
    for name, action in model.actions.items():
        for binding in model.bindings(action.parameters, {}):
            if outcome := step(model, state, action, binding):
                later = remember(model, outcome[0], memories)
                if "broken" not in later:
                    yield (name, list(binding.values())), *outcome, later


def _least_cost(model):
    """Of a plan, or None, by Dijkstra's algorithm."""
    order, start = itertools.count(), initial_state(model)
    frontier, seen = [(0, next(order), start, remember(model, start))], set()
    while frontier:
        cost, _, state, memories = heapq.heappop(frontier)
        if (key := (frozenset(state.items()), memories)) in seen:
            continue
        seen.add(key)
        if is_goal(model, state, memories):
            return cost
        for _, successor, price, later in moves(model, state, memories):
            heapq.heappush(frontier, (cost + price, next(order), successor, later))
    return None


def _graph(model):
    """The goal states and, for each state, the edges to it with what they add to the score.

    The start is state 0. States that differ only in the tally are one.
    """

    def number(state, memories):
        key = frozenset(item for item in state.items() if item[0][0] != TALLY), memories
        if key not in numbers:
            numbers[key] = len(states)
            states.append((state, memories))
        return numbers[key]

    numbers, states, edges, start = {}, [], collections.defaultdict(set), initial_state(model)
    number(start, remember(model, start))
    for source, (state, memories) in enumerate(states):
        before = score(model, state, 0)
        for _, successor, price, later in moves(model, state, memories):
            edges[number(successor, later)].add((source, score(model, successor, price) - before))
    return [n for n, state in enumerate(states) if is_goal(model, *state)], edges


def sign_of(model):
    return -1 if isinstance(model.metric, tuple) and model.metric[0] != "minimize" else 1


def optimum(model):
    """The best score of a plan, or None. It is infinite if every plan has a better one.

    Where steps may improve the score, Bellman and Ford's algorithm works back from the goals.
    """
    if not isinstance(model.metric, tuple) and TALLY not in model.fluents:
        return _least_cost(model)
    (goals, edges), sign = _graph(model), sign_of(model)
    to_go, changed, rounds = dict.fromkeys(goals, 0), set(goals), 0
    while changed:
        if (rounds := rounds + 1) > len(to_go):
            return -sign * math.inf
        targets, changed = changed, set()
        for target in targets:
            for source, growth in edges[target]:
                if (cost := to_go[target] + sign * growth) < to_go.get(source, math.inf):
                    to_go[source] = cost
                    changed.add(source)
    return score(model, initial_state(model), 0) + sign * to_go[0] if goals else None


def plans_up_to(model, length):
    """Every plan of at most that many steps."""
    start = initial_state(model)
    layer = [([], start, remember(model, start))]
    for steps_left in range(length, -1, -1):
        yield from (plan for plan, state, memories in layer if is_goal(model, state, memories))
        layer = [
            ([*plan, call], successor, later)
            for plan, state, memories in (layer if steps_left else ())
            for call, successor, _, later in moves(model, state, memories)
        ]


def replay(model, plan):
    """The score of a list of (action, objects), or None if it is no plan."""
    state, total = initial_state(model), 0
    memories = remember(model, state)
    for name, objects in plan:
        action = model.actions[name]
        binding = dict(zip(action.parameters, objects, strict=True))
        if binding not in model.bindings(action.parameters, {}):
            return None
        if (outcome := step(model, state, action, binding)) is None:
            return None
        state, total = outcome[0], total + outcome[1]
        memories = remember(model, state, memories)
    return score(model, state, total) if is_goal(model, state, memories) else None


def random_model(seed):
    return Generator(random.Random(seed)).generate()


class Generator:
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
        return ("not", atom) if holds(self.model, initial_state(self.model), atom, {}) else atom

    def effect(self, scope):
        rng = self.rng
        variables = self.bound("variable", [0, 0, 0, 1, 1, 2])
        scope += variables
        if (fluent := self.atom(scope)) is None:
            return None
        condition = self.condition(scope) if rng.random() < 0.3 else TRUE
        value = self.condition(scope) if rng.random() < 0.25 else ("constant", rng.random() < 0.65)
        used = free_variables(("and", condition, fluent, value))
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


def free_variables(expression):
    match expression:
        case ("variable", _, _):
            return {expression}
        case ("forall" | "exists", variables, body):
            return free_variables(body) - set(variables)
    return set().union(*(free_variables(part) for part in expression if isinstance(part, tuple)))
