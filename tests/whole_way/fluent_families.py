"""Ways in which numbers and object fluents change. Each adds functions and actions to a task."""

from fractions import Fraction

from fluent_formulas import domain_scope, extend, object_names, some_action
from lifted_data import (
    Action,
    And,
    Arithmetic,
    Assign,
    Atom,
    Call,
    Compare,
    Equal,
    Forall,
    Lookup,
    Not,
    Typed,
    Update,
    When,
)
from lifted_formulas import pick

SPENT = Call("spent")
"""Only ever moves one way, so that a metric can count it."""

_X, _Y = Typed("?x"), Typed("?y")
_MIRRORED = {"<": ">", "<=": ">=", ">=": "<=", ">": "<"}
_NEGATED = {"<": ">=", "<=": ">", ">=": "<", ">": "<="}
_UPDATES = {"increase": 5, "decrease": 5, "assign": 3, "scale-up": 1, "scale-down": 1}
_STRIDES = [Fraction(text) for text in ("1", "1", "1", "1", "1", "2", "1/2", "3/2", "0", "-1")]
_FACTORS = [Fraction(text) for text in ("2", "2", "2", "3", "-1", "0")]


def add_numbers(rng, task):
    ways = {_gauges: 8, _load: 2, _jugs: 2, _budget: 3}
    for way in dict.fromkeys(pick(rng, ways) for _ in range(pick(rng, {1: 3, 2: 1}))):
        way(rng, task)


def _declare(rng, task, name, arity, values, defined=0.93):
    task.functions[name] = (_X,)[:arity]
    for terms in [(thing,) for thing in object_names(task)] if arity else [()]:
        if rng.random() < defined:
            task.values[Call(name, terms)] = Fraction(rng.choice(values))


def _host(rng, task, name):
    """An action to take more effects: an old one, or a new and empty one."""
    if task.actions and rng.random() < 0.4:
        return some_action(rng, task)
    scope = domain_scope(rng, task)
    parameters = scope.variables(pick(rng, {0: 4, 1: 5, 2: 1}))
    task.actions.append(Action(f"{name}{len(task.actions)}", parameters, And(), And()))
    return len(task.actions) - 1, scope.within(parameters)


def _gauges(rng, task):
    """Any update, mostly kept in a range by a comparison or by a fact that it uses up."""
    names = rng.choice(
        [["charge"], ["charge"], ["charge", "height"], ["stock"], ["charge", "stock"]]
    )
    for name in names:
        _declare(rng, task, name, int(name == "stock"), ["0", "0", "0", "1", "2", "-1", "1/2"])
    for _ in range(rng.randint(1, 4)):
        index, scope = _host(rng, task, "turn")
        for _ in range(pick(rng, {1: 4, 2: 1})):
            _add_update(scope, index, rng.choice(names))


def _add_update(scope, index, name):
    rng, task = scope.rng, scope.task
    place = pick(rng, {"precondition": 12, "when": 4, "forall": 2, "once": 3, "unguarded": 1})
    if task.functions[name] and not scope.terms:
        place = "forall"
    variables = scope.variables(1) if place == "forall" else ()
    scope = scope.within(variables)
    target = Call(name, tuple(scope.term() for _ in task.functions[name]))
    update, guards = _guarded_update(scope, target)
    match place:
        case "precondition":
            effect = When(scope.condition(1), update) if rng.random() < 0.15 else update
            extend(task, index, guards, [effect])
        case "when":
            extend(task, index, effects=[When(And(guards), update)])
        case "forall":
            condition = And((*guards, scope.condition(0))[: rng.randint(len(guards), 3)])
            extend(task, index, effects=[Forall(variables, When(condition, update))])
        case "once":
            done = Atom(f"done{index}")
            task.predicates[done.name] = ()
            extend(task, index, [Not(done)], [done, update])
        case "unguarded":
            extend(task, index, effects=[update])


def _guarded_update(scope, target):
    """An update, and comparisons that nearly always keep it to finitely many values."""
    rng = scope.rng
    operator = pick(rng, _UPDATES)
    if operator == "assign":
        amount = rng.choice([scope.value(), scope.value(), scope.number(), scope.expression("+-/")])
        return Update(operator, target, amount), ()
    low, high = Fraction(rng.choice([0, 0, 0, -1, -2])), Fraction(rng.randint(1, 4))
    if operator.startswith("scale"):
        guards = (_bound(rng, ">", target, Fraction(1, 2)), _bound(rng, "<=", target, high))
        return Update(operator, target, rng.choice(_FACTORS)), guards
    amount = rng.choice(_STRIDES)
    if rng.random() < 0.2:
        amount = rng.choice([scope.number(), scope.expression("+-*/")])
    after = Arithmetic("+" if operator == "increase" else "-", target, amount)
    update = (
        Update(operator, target, amount) if rng.random() < 0.9 else Update("assign", target, after)
    )
    watched = rng.choice([target, after])
    guards = (_bound(rng, "<", watched, high), _bound(rng, ">", watched, low))
    if isinstance(amount, Fraction):
        rises = (amount > 0) == (operator == "increase")
        return update, guards[:1] if rises else guards[1:]
    return update, guards


def _bound(rng, sign, left, right):
    """The comparison in one of several spellings, and strict or not."""
    sign = rng.choice([sign[0], sign[0] + "="])
    match pick(rng, {"plain": 5, "mirrored": 2, "negated": 1, "difference": 1}):
        case "mirrored":
            return Compare(_MIRRORED[sign], right, left)
        case "negated":
            return Not(Compare(_NEGATED[sign], left, right))
        case "difference":
            return Compare(sign, Arithmetic("-", left, right), Fraction(0))
    return Compare(sign, left, right)


def _load(rng, task):
    """A sum over the things on board, which only those facts keep from falling for ever."""
    _declare(rng, task, "weight", 0, [0, 0, 0, 1], defined=0.97)
    _declare(rng, task, "mass", 1, ["1", "1", "2", "3", "1/2", "0", "-1"])
    task.predicates["aboard"] = (_X,)
    task.init += [Atom("aboard", (thing,)) for thing in object_names(task) if rng.random() < 0.2]
    aboard, weight = Atom("aboard", ("?x",)), Call("weight")
    mass = rng.choice([Call("mass", ("?x",)), Call("mass", ("?x",)), Fraction(1)])
    room = _bound(rng, "<=", Arithmetic("+", weight, mass), Fraction(rng.randint(1, 4)))
    needs = (Not(aboard), room)[: pick(rng, {1: 1, 2: 3})]
    lighter = Update("decrease", weight, mass)
    # With this flaw, the facts no longer bound the sum.
    present = And() if rng.random() < 0.08 else aboard
    task.actions += [
        Action("board", (_X,), And(needs), And((aboard, Update("increase", weight, mass)))),
        Action("leave", (_X,), present, And((Not(aboard), lighter))),
    ]
    if rng.random() < 0.3:
        emptied = rng.choice(
            [Update("assign", weight, Fraction(0)), Forall((_X,), When(aboard, lighter))]
        )
        task.actions.append(Action("clear", (), And(), And((Forall((_X,), Not(aboard)), emptied))))


def _jugs(rng, task):
    """What one gains another loses, so that nothing but the sum bounds each from above."""
    _declare(rng, task, "water", 1, [0, 0, 1, 1, 2] if len(object_names(task)) < 5 else [0, 0, 1])
    source, sink = Call("water", ("?x",)), Call("water", ("?y",))
    amount = rng.choice([Fraction(1), Fraction(1), Fraction(1), Fraction(1, 2), source])
    needs = [
        Compare(">=", source, amount),
        *rng.sample([Atom("link", ("?x", "?y")), Not(Equal("?x", "?y"))], rng.randint(0, 2)),
    ]
    loss = Update("decrease", source, amount)
    if amount == source:
        loss = rng.choice([loss, Update("assign", source, Fraction(0))])
    effect = And((loss, Update("increase", sink, amount)))
    task.actions.append(Action("pour", (_X, _Y), And(tuple(needs)), effect))


def _budget(rng, task):
    """Steps add to a sum that has a limit, or take from one."""
    operator, limit = rng.choice(["increase", "increase", "decrease"]), Fraction(rng.randint(2, 5))
    rises = operator == "increase"
    _declare(rng, task, SPENT.name, 0, [0, 0, 1] if rises else [limit], defined=1)
    for _ in range(rng.randint(1, 3)):
        index, _ = _host(rng, task, "spend")
        guard = _bound(rng, "<", SPENT, limit) if rises else _bound(rng, ">", SPENT, Fraction(0))
        extend(task, index, [guard], [Update(operator, SPENT, abs(rng.choice(_STRIDES)))])


def add_tally(rng, task):
    """A sum that nothing reads. Its amounts may be missing or divide by zero all the same."""
    _declare(rng, task, "mileage", rng.randint(0, 1), [0], defined=0.5)
    for _ in range(rng.randint(1, 2)):
        index, scope = some_action(rng, task)
        variables = scope.variables(pick(rng, {0: 3, 1: 1}) if scope.terms else 1)
        scope = scope.within(variables)
        target = Call("mileage", tuple(scope.term() for _ in task.functions["mileage"]))
        quotient = Arithmetic("/", scope.value(), scope.number())
        amount = rng.choice([scope.number(), quotient, scope.expression("+-*/")])
        effect = Update("increase", target, amount)
        effect = When(scope.condition(1), effect) if rng.random() < 0.4 else effect
        extend(task, index, effects=[Forall(variables, effect) if variables else effect])


def add_object_fluents(rng, task):
    """`holder` and `next` take any object, and `choice` only those of one type."""
    names = object_names(task)
    task.object_functions["holder"] = ((), "object")
    if rng.random() < 0.7:
        task.object_functions["next"] = ((_X,), "object")
    for name, (parameters, _) in task.object_functions.items():
        for terms in [(thing,) for thing in names] if parameters else [()]:
            if names and rng.random() < 0.65:
                task.values[Lookup(name, terms)] = rng.choice(names)
    # On many objects, a `next` that changes would give too many states.
    changing = [name for name in task.object_functions if name == "holder" or len(names) <= 3]
    if task.types and rng.random() < 0.3:
        _add_choice(rng, task)
    for _ in range(rng.randint(1, 4)):
        index, scope = _host(rng, task, "point")
        needs = [scope.condition(0)] if rng.random() < 0.4 else []
        count = pick(rng, {1: 3, 2: 1})
        extend(task, index, needs, [_assignment(scope, rng.choice(changing)) for _ in range(count)])
    if len(names) <= 3 and rng.random() < 0.5:
        _add_visits(rng, task)


def _add_visits(rng, task):
    """A fact that is only reached through a term, by a step that fails while that is undefined."""
    task.predicates |= {"visited": (_X,), "started": ()}
    term = Lookup("holder")
    if "next" in task.object_functions and rng.random() < 0.5:
        term = Lookup("next", (term,))
    effect = And((Atom("visited", (term,)), Atom("started")))
    task.actions.append(Action("visit", (), And(), effect))


def _add_choice(rng, task):
    kind = rng.choice(task.types).name
    task.object_functions["choice"] = ((), kind)
    effect = And((Assign(Lookup("choice"), "?x"),))
    task.actions.append(Action("choose", (Typed("?x", (kind,)),), And(), effect))


def _assignment(scope, name):
    rng = scope.rng
    match pick(rng, {"plain": 8, "when": 2, "forall": 1}) if scope.terms else "forall":
        case "when":
            return When(scope.condition(1), _assignment(scope, name))
        case "forall":
            variables = scope.variables(1)
            inner = scope.within(variables)
            return Forall(variables, When(inner.condition(0), _assignment(inner, name)))
    target = Lookup(name, tuple(scope.term() for _ in scope.task.object_functions[name][0]))
    return Assign(target, None if rng.random() < 0.15 else scope.term())
