"""Tiny tasks whose numbers need no bounds. Each family is a function of a `Sketch`.

They have few actions, so that a search of a hundred states finds plans of many steps.
"""

import functools
import itertools
from fractions import Fraction

import lifted_families as families
from fluent_formulas import SIGNS, extend, some_action
from lifted_data import (
    Action,
    And,
    Arithmetic,
    Atom,
    Call,
    Compare,
    Forall,
    Minus,
    Not,
    Or,
    Typed,
    Update,
    When,
)
from lifted_formulas import pick

_NAMES = ("charge", "height", "weight", "water")
"""Random formulas know these as functions that change."""

_UNITS = {"1": 30, "0.5": 2, "0.1": 3, "1/3": 3, "2.5": 1, "-1": 2}
_EDGES = (2**15, 2**31, 2**63, 2**15, 2**31, 2**63, 2**16, 2**32, 2**53, 2**64)
_STRIDES = (1, 1, 1, 1, 2, 2, 3, 5, -1, -1, -1, -2, -3, Fraction(1, 2), Fraction(-2, 3), 0)
_FACTORS = (1, 1, 1, 1, -1, -1, -1, 2, 2, -2, 3, Fraction(1, 2), Fraction(1, 3))
_OPPOSITES = {"<": ">=", "<=": ">", ">=": "<", ">": "<="}
_MIRRORED = {"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<"}
_X, _Y = Typed("?x"), Typed("?y")


class Sketch:
    """A task in the making. Families think in small marks on a ruler, which may be anywhere.

    The mark n stands for `origin + unit * n`. In a `fenced` task, most actions keep what they
    change near the origin, so that a search can see all states.
    """

    def __init__(self, rng, fenced):
        self.rng, self.fenced = rng, fenced
        self.task = families._declare({}, {"lit": 0})
        self.numbers = []
        self.origin, self.unit = 0, Fraction(pick(rng, _UNITS))
        edge = rng.choice(_EDGES)
        match pick(rng, {"zero": 30, "negative": 3, "edge": 4, "long strides": 3}):
            case "negative":
                self.origin = -rng.randint(1, 9)
            case "edge":
                self.origin = rng.choice([1, 1, -1]) * (edge - rng.randint(0, 5))
            case "long strides":
                # Python hashes all multiples of 2^61 - 1 alike, so that is no stride here.
                self.unit = Fraction(edge // rng.choice([1, 2, 4]) - rng.choice([0, 3]))

    def declare(self, marks):
        """A function for each initial mark. None leaves it without a value."""
        calls = [Call(name) for name in _NAMES if name not in self.task.functions][: len(marks)]
        for call, mark in zip(calls, marks, strict=True):
            self.task.functions[call.name] = ()
            self.start(call, mark)
        return calls

    def start(self, call, mark):
        self.numbers.append(call)
        if mark is not None:
            self.task.values[call] = self.level(mark)

    def flag(self, name):
        atom = Atom(f"{name}{len(self.task.predicates)}")
        self.task.predicates[atom.name] = ()
        return atom

    def level(self, mark):
        return self.origin + self.unit * mark

    def act(self, name, needs, effects, parameters=()):
        if self.fenced:
            names = {call.name for call in self.numbers}
            changed = dict.fromkeys(e.target for e in effects if isinstance(e, Update))
            needs = [*needs, *(self._fence(call) for call in changed if call.name in names)]
        name += str(len(self.task.actions))
        self.task.actions.append(Action(name, parameters, And(tuple(needs)), And(tuple(effects))))

    def _fence(self, call):
        """A function without a value passes."""
        low, high = sorted(
            [self.level(self.rng.randint(-1, 0)), self.level(self.rng.randint(2, 3))]
        )
        sides = Compare(">=", call, low), Compare("<=", call, high)
        if call in self.task.values:
            return And(sides)
        return Not(Or((Compare("<", call, low), Compare(">", call, high))))

    def move(self, call, marks):
        """A constant effect, in one of several spellings."""
        amount = self.unit * marks
        match pick(self.rng, {"natural": 16, "negated": 1, "assigned": 1}):
            case "negated":
                return Update("decrease" if amount > 0 else "increase", call, -abs(amount))
            case "assigned":
                return Update("assign", call, Arithmetic("+", call, amount))
        return Update("increase" if amount > 0 else "decrease", call, abs(amount))

    def compare(self, factors, sign, marks):
        """Compares a weighted sum of the marks of some functions."""
        sign = sign if self.unit > 0 else _MIRRORED[sign]
        limit = self.origin * sum(factors.values()) + self.unit * marks
        return comparison(self.rng, factors, sign, limit)

    def at_least(self, call, marks):
        if self.rng.random() < 0.25:
            return self.compare({call: 1}, ">", marks - 1)
        return self.compare({call: 1}, ">=", marks)

    def factors(self):
        count = min(len(self.numbers), pick(self.rng, {1: 5, 2: 4, 3: 1}))
        return {call: self.rng.choice(_FACTORS) for call in self.rng.sample(self.numbers, count)}

    def condition(self):
        """A linear comparison whose truth changes near the origin."""
        sign = self.rng.choice([*SIGNS, *_OPPOSITES])
        found = self.compare(self.factors(), sign, self.rng.randint(-2, 5))
        return Not(found) if sign == "=" and self.rng.random() < 0.6 else found

    def guard(self):
        """Mostly a condition that leaves some room at the start."""
        if self.rng.random() < 0.3:
            return self.condition()
        sign, room = self.rng.choice(list(_OPPOSITES)), self.rng.randint(1, 6)
        found = self.compare(self.factors(), sign, room if "<" in sign else -room)
        return Or((found, self.condition())) if self.rng.random() < 0.1 else found


def comparison(rng, factors, sign, limit):
    """Compares a weighted sum with a number, in one of several spellings."""
    left, right = dict(factors), Fraction(limit)
    if len(left) > 1 and rng.random() < 0.4:
        call, factor = left.popitem()
        moved = weighted_sum(rng, {call: -factor})
        right = Arithmetic("+", moved, right) if right else moved
    left = weighted_sum(rng, left)
    match pick(rng, {"plain": 5, "mirrored": 2, "negated": sign != "="}):
        case "mirrored":
            return Compare(_MIRRORED[sign], right, left)
        case "negated":
            return Not(Compare(_OPPOSITES[sign], left, right))
    return Compare(sign, left, right)


def weighted_sum(rng, factors):
    def times(term, factor):
        if abs(factor) == 1:
            return term if factor > 0 else Minus(term)
        if rng.random() < 0.15 and factor:
            return Arithmetic("/", term, 1 / Fraction(factor))
        return Arithmetic("*", *rng.sample([Fraction(factor), term], 2))

    def plus(total, pair):
        term, factor = pair
        if factor < 0 and rng.random() < 0.7:
            return Arithmetic("-", total, times(term, -factor))
        return Arithmetic("+", total, times(term, factor))

    first, *others = factors.items()
    return functools.reduce(plus, others, times(*first))


def counters(sketch):
    """Constant effects under linear conditions, with no regard for sense."""
    rng = sketch.rng
    calls = sketch.declare(rng.choices([0, 0, 0, 1, 2, -1], k=pick(rng, {1: 3, 2: 6, 3: 2})))
    for _ in range(pick(rng, {1: 2, 2: 8, 3: 6, 4: 2})):
        changed = rng.sample(calls, rng.randint(1, min(2, len(calls))))
        needs = [sketch.guard() for _ in range(pick(rng, {0: 4, 1: 5, 2: 1}))]
        sketch.act("turn", needs, [sketch.move(call, rng.choice(_STRIDES)) for call in changed])
    for _ in range(pick(rng, {0: 5, 1: 3, 2: 1})):
        sketch.act("note", [sketch.condition()], [sketch.flag("noted")])


def row(sketch):
    """One counter for each object, which the goal wants in rising order."""
    rng, task = sketch.rng, sketch.task
    names = "abc"[: rng.randint(2, 3)]
    task.constants += map(Typed, names)
    task.functions["stock"] = (_X,)
    for name in names:
        sketch.start(Call("stock", (name,)), rng.choice([0, 0, 0, 1, 2]))
    one, other = Call("stock", ("?x",)), Call("stock", ("?y",))
    sketch.act("raise", [], [sketch.move(one, rng.choice([1, 1, 2]))], (_X,))
    if len(names) == 2 and rng.random() < 0.6:
        effects = [sketch.move(one, -1), sketch.move(other, rng.choice([1, 1, 2]))]
        sketch.act("pass", [sketch.at_least(one, 1)], effects, (_X, _Y))
    elif rng.random() < 0.4:
        effect = When(sketch.at_least(one, 1), sketch.move(one, -1))
        sketch.act("drain", [], [Forall((_X,), effect)])
    if rng.random() < 0.6:
        pairs = itertools.pairwise(sketch.numbers)
        sign, gap = rng.choice([">", ">=", "="]), rng.randint(0, 1)
        task.goal = And(tuple(sketch.compare({b: 1, a: -1}, sign, gap) for a, b in pairs))


def errands(sketch):
    """Go somewhere and do something there that needs a comparison, in any order."""
    rng, task = sketch.rng, sketch.task
    (call,) = sketch.declare([rng.randint(0, 2)])
    places = [f"place{n}" for n in range(rng.randint(2, 3))]
    task.constants += map(Typed, places)
    task.predicates["at"] = (_X,)
    task.init.append(Atom("at", (places[0],)))
    ring = set(itertools.pairwise([*places, places[0]]))
    links = [
        p for p in itertools.permutations(places, 2) if rng.random() < 0.3 + 0.65 * (p in ring)
    ]
    task.init += [Atom("link", link) for link in links]
    here, there = Atom("at", ("?x",)), Atom("at", ("?y",))
    needs, effects = [here, Atom("link", ("?x", "?y"))], [Not(here), there]
    if rng.random() < 0.4:
        needs.append(sketch.at_least(call, rng.choice([1, 1, -1])))
        effects.append(sketch.move(call, -1))
    sketch.act("go", needs, effects, (_X, _Y))
    source = [Atom("at", (rng.choice(places[:2]),))][: pick(rng, {0: 1, 1: 3})]
    sketch.act("fill", source, [sketch.move(call, rng.randint(1, 3))])
    _add_jobs(sketch, lambda: [Atom("at", (rng.choice(places),)), _demand(sketch, call)])


def _demand(sketch, call):
    sign = pick(sketch.rng, {">=": 6, ">": 2, "=": 2, "<=": 1})
    return sketch.compare({call: 1}, sign, sketch.rng.randint(1, 3))


def voyage(sketch):
    """The same where places are regions of a line or a plane."""
    rng = sketch.rng
    calls = sketch.declare([0] * pick(rng, {1: 3, 2: 2}))
    for call in calls:
        sketch.act("forth", [], [sketch.move(call, rng.choice([1, 1, 2, Fraction(3, 2)]))])
    sketch.act("back", [], [sketch.move(call, -rng.choice([1, 1, 2])) for call in calls])

    def region():
        factors = {call: rng.choice([1, 1, -1]) for call in calls}
        low = rng.randint(-4, 4)
        sides = [sketch.compare(factors, ">=", low), sketch.compare(factors, "<=", low + 1)]
        return rng.choice([sides, sides, sides[:1], sides[1:], [sketch.compare(factors, "=", low)]])

    _add_jobs(sketch, region)


def _add_jobs(sketch, make_needs):
    rng, done = sketch.rng, []
    for _ in range(pick(sketch.rng, {1: 2, 2: 6, 3: 2})):
        atom = rng.choice(done) if done and rng.random() < 0.15 else sketch.flag("done")
        needs = make_needs() + [earlier for earlier in done if rng.random() < 0.15]
        used = [sketch.move(rng.choice(sketch.numbers), rng.choice([-1, -1, -2, 1]))]
        if rng.random() < 0.35:
            sketch.act("do", [Not(atom), *needs], [atom, *used])
        else:
            sketch.act("do", needs, [atom])
        done.append(atom)
    if rng.random() < 0.85:
        sketch.task.goal = And(tuple(done))


def workshop(sketch):
    """Recipes turn goods into later ones. Some need a catalyst, and some close a cycle."""
    rng = sketch.rng
    goods = sketch.declare([rng.randint(0, 3), *rng.choices([0, 0, 0, 1], k=rng.randint(1, 2))])
    recipes = list(itertools.pairwise(goods))
    if rng.random() < 0.5:
        recipes.append((goods[-1], rng.choice(goods)))
    if rng.random() < 0.65:
        sketch.act("gather", _catalysts(sketch, goods), [sketch.move(goods[0], rng.randint(1, 2))])
    for source, product in recipes:
        used, made = rng.choice([1, 1, 2]), rng.choice([1, 1, 2, 3])
        needs = [sketch.at_least(source, used), *_catalysts(sketch, goods)]
        sketch.act("make", needs, [sketch.move(source, -used), sketch.move(product, made)])
    if rng.random() < 0.5:
        sketch.task.goal = And((sketch.at_least(goods[-1], rng.randint(2, 5)),))


def _catalysts(sketch, goods):
    rng = sketch.rng
    match pick(rng, {"none": 7, "good": 2, "tool": 1}):
        case "good":
            return [sketch.at_least(rng.choice(goods), 1)]
        case "tool":
            tool = sketch.flag("tool")
            sketch.act("build", [sketch.at_least(rng.choice(goods), rng.randint(0, 2))], [tool])
            return [tool]
    return []


def vehicle(sketch):
    """A position changes by a speed, which is bounded or grows."""
    rng = sketch.rng
    sketch.origin = sketch.origin if rng.random() < 0.3 else 0
    position, speed = sketch.declare([0, rng.choice([0, 0, 1, -1])])
    for stride, sign in [(1, "<"), (-1, ">")][: rng.randint(1, 2)]:
        limit = [sketch.compare({speed: 1}, sign, stride * rng.randint(0, 3))]
        sketch.act("shift", rng.choice([limit, limit, []]), [sketch.move(speed, stride)])
    amount = weighted_sum(rng, {speed: rng.choice(_FACTORS)})
    effects = [Update(rng.choice(["increase", "increase", "decrease"]), position, amount)]
    if rng.random() < 0.25:
        effects.append(rng.choice([sketch.move(speed, -1), Update("increase", speed, position)]))
    sketch.act("drive", [sketch.guard()][: rng.randint(0, 1)], effects)


def registers(sketch):
    """Assignments, doubling, halving and products, of functions that may start without a value."""
    rng = sketch.rng
    marks = [rng.choice([1, 1, 2, 3, 0, -1]), rng.choice([0, 1, 2, None, None])]
    calls = sketch.declare(marks[: pick(rng, {1: 1, 2: 3})])
    sketch.act("count", [], [sketch.move(rng.choice(calls), rng.choice([1, 1, -1, 2]))])
    for call in calls:
        if call not in sketch.task.values and rng.random() < 0.9:
            value = rng.choice([calls[0], sketch.level(rng.randint(0, 2))])
            sketch.act(
                "set", [sketch.guard()][: rng.randint(0, 1)], [Update("assign", call, value)]
            )
    for _ in range(rng.randint(1, 2)):
        effects = [_computation(sketch, rng.choice(calls)) for _ in range(pick(rng, {1: 4, 2: 1}))]
        product = Compare(rng.choice(SIGNS), Arithmetic("*", calls[0], calls[-1]), sketch.level(4))
        sketch.act("compute", rng.choice([[], [], [sketch.guard()], [product]]), effects)


def _computation(sketch, call):
    rng = sketch.rng
    other = rng.choice(sketch.numbers)
    ways = {
        Update("scale-up", call, Fraction(rng.choice([2, 2, 2, 3, -1, -2, 0]))): 4,
        Update("scale-down", call, Fraction(rng.choice([2, 2, 3]))): 3,
        Update("assign", call, sketch.level(rng.randint(-1, 4))): 2,
        Update("assign", call, weighted_sum(rng, sketch.factors())): 3,
        Update(rng.choice(["increase", "decrease"]), call, other): 2,
        Update(rng.choice(["scale-up", "scale-down"]), call, other): 1,
        Update("assign", call, Arithmetic(rng.choice("**/"), rng.choice(sketch.numbers), other)): 1,
    }
    return pick(rng, ways)


def classical(sketch):
    """A classical task, some of whose actions count or read the count."""
    rng = sketch.rng
    sketch.task = task = rng.choice([families.strips, families.adl, families.tokens])(rng)
    del task.actions[2:]
    task.predicates["lit"] = ()
    (call,) = sketch.declare([0])
    sketch.act("turn", [], [sketch.move(call, rng.choice(_STRIDES))])
    for _ in range(rng.randint(1, 3)):
        index, scope = some_action(rng, task)
        needs = rng.choice([[], [sketch.guard()], [scope.condition(1)]])
        extend(task, index, needs, [sketch.move(call, rng.choice(_STRIDES))][: rng.randint(0, 1)])


def degenerate(sketch):
    """No action, or one that does nothing, never applies, or undoes itself."""
    rng = sketch.rng
    (call,) = sketch.declare([rng.choice([0, 0, 1, None])])
    never = Compare("<", call, call)
    ways = [
        ([], []),
        ([], [sketch.move(call, 0)]),
        ([], [sketch.move(call, 1)]),
        ([never], [sketch.move(call, 1)]),
        ([Not(never)], [sketch.move(call, 1), sketch.move(call, -1)]),
        ([], [Update("assign", call, call)]),
        ([], [Update("scale-down", call, Fraction(0))]),
    ]
    for needs, effects in rng.sample(ways, rng.randint(0, 2)):
        sketch.act("idle", needs, effects)
