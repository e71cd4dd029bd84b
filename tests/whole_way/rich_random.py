"""Random tasks with numbers, object fluents, constraints and preferences. None is discarded."""

import functools
import math
from dataclasses import is_dataclass, replace
from fractions import Fraction

import fluent_families
import lifted_families as families
import lifted_random
import trajectory_meaning
from exhaustive import PastLimit, far_state, optimum
from fluent_families import SPENT
from fluent_formulas import domain_scope, extend, problem_scope, some_action
from fluent_meaning import World
from lifted_data import (
    TOTAL_COST,
    TOTAL_TIME,
    And,
    Arithmetic,
    Assign,
    Atom,
    Axiom,
    Call,
    Compare,
    Equal,
    Exists,
    Forall,
    Increase,
    Lookup,
    Minus,
    Modal,
    Not,
    Preference,
    Typed,
    Update,
    Violations,
    When,
    find,
)
from lifted_formulas import pick

FEATURES = ("numbers", "objects", "constraints", "preferences")

_FAMILIES = {
    families.adl: 5,
    families.strips: 4,
    families.transport: 2,
    families.tokens: 2,
    families.network: 1,
}
_MODALS = {
    "always": 2,
    "sometime": 3,
    "at end": 1,
    "at-most-once": 3,
    "sometime-before": 3,
    "sometime-after": 3,
}
_TRIES, _STATES_OF_A_TRY = 5, 60
"""More would make more constraints ask for a detour, and each task slower to generate."""

_PREFERENCE_NAMES = ("wish", "wish", "hope", "whim", "")
_WEIGHTS = [Fraction(text) for text in ("0", "1", "1", "2", "3", "5", "10", "0.5", "2.5")]


def random_task(kind, rng, has_goal=True):
    """The kind is one of the FEATURES, or `mixed` for several."""
    features = rng.sample(FEATURES, pick(rng, {2: 5, 3: 3, 4: 1})) if kind == "mixed" else [kind]
    task = pick(rng, _FAMILIES)(rng)
    if {"numbers", "objects"} & set(features):
        _add_fluents(rng, task, features)
    if len(task.actions) > 1 and rng.random() < 0.05:
        task.actions[0] = replace(task.actions[0], name=task.actions[1].name)
    if rng.random() < 0.6:
        lifted_random._add_costs(rng, task)
    if "numbers" in features:
        _add_numeric_costs(rng, task)
    world = World(task)
    task.goal = _goal(rng, task, world) if has_goal else And()
    if "constraints" in features:
        _add_constraints(rng, task, world)
    if "preferences" in features:
        _add_preferences(rng, task, world)
    if task.metric is not None and rng.random() < (0.35 if "preferences" in features else 0.1):
        benefit = Arithmetic("-", rng.choice(_WEIGHTS), task.metric)
        task.metric, task.maximize = rng.choice([benefit, benefit, Minus(task.metric)]), True
    if "numbers" in features and rng.random() < 0.3:
        fluent_families.add_tally(rng, task)
    return task


def _add_fluents(rng, task, features):
    # Fluents multiply the states, so most tasks give up some actions for them.
    del task.actions[rng.choice([0, 1, 2, 3, 3]) :]
    if "objects" in features:
        fluent_families.add_object_fluents(rng, task)
    if "numbers" in features:
        fluent_families.add_numbers(rng, task)
    if rng.random() < 0.2:
        scope = domain_scope(rng, task)
        parameters = scope.variables(rng.randint(0, 1))
        task.strata.append([Axiom("alarm", parameters, scope.within(parameters).condition(1))])
        task.predicates["alarm"] = parameters
    task.predicates["mark"] = (Typed("?x"),)[: int("objects" in features)]
    task.predicates["lit"] = ()
    for _ in range(rng.randint(0, 3)):
        index, scope = some_action(rng, task)
        match rng.choice(["precondition", "when", "effect"]):
            case "precondition":
                extend(task, index, needs=[scope.condition(rng.randint(0, 2))])
            case "when":
                extend(task, index, effects=[When(scope.condition(1), scope.literal(("lit",)))])
            case "effect":
                extend(task, index, effects=[scope.effect(("mark", "mark", "lit"), 1)])


def _add_numeric_costs(rng, task):
    """The metric may count a function that is read too, and a cost may read one that changes."""
    spending = [update for update in find(task.actions, Update) if update.target == SPENT]
    if spending and rng.random() < 0.75:
        weight = Fraction(rng.choice([1, 2]) * (1 if spending[0].operator == "increase" else -1))
        _add_to_metric(task, Arithmetic("*", weight, SPENT))
    elif TOTAL_COST.name in task.functions and rng.random() < 0.08:
        index, scope = some_action(rng, task)
        number = scope.number()
        square = Increase(TOTAL_COST, Arithmetic("*", number, number))
        toll = When(scope.comparison(), Increase(TOTAL_COST, Fraction(2)))
        extend(task, index, effects=[rng.choice([square, toll])])


def _add_to_metric(task, summand):
    task.metric = summand if task.metric is None else Arithmetic("+", task.metric, summand)


def _goal(rng, task, world):
    scope = problem_scope(rng, task)
    match pick(rng, {"empty": 2, "formula": 2, "far": 14, "mixed": 3, "both": 2}):
        case "empty":
            return And()
        case "formula":
            return scope.condition(2)
        case "mixed":
            return And((*news(rng, world), *news(rng, world)))
        case "both":
            return And((*news(rng, world), scope.condition(1)))
    return And(news(rng, world))


def news(rng, world):
    """A few conditions that hold in a far state, and not at first."""
    return differences(rng, world.initial, far_state(world, rng))


def differences(rng, first, state):
    facts = sorted(state.facts ^ first.facts)
    found = [Atom(*fact) if fact in state.facts else Not(Atom(*fact)) for fact in facts]
    for key in sorted(first.values.keys() | state.values.keys()):
        old, new = first.values.get(key), state.values.get(key)
        if old != new:
            found.append(_change(rng, key, old, new))
    return tuple(rng.sample(found, min(len(found), rng.randint(1, 4))))


def _change(rng, key, old, new):
    if isinstance(new, Fraction):
        beyond = "=" if old is None else ">=" if new > old else "<="
        return Compare(rng.choice(["=", beyond]), Call(*key), new)
    if new is None:
        return Not(Exists((Typed("?x"),), Equal(Lookup(*key), "?x")))
    return Equal(Lookup(*key), new)


def _add_constraints(rng, task, world):
    for _ in range(pick(rng, {1: 5, 2: 3, 3: 1})):
        if rng.random() < 0.25:
            constraint = _hard_constraint(domain_scope(rng, task), world)
            task.domain_constraints = And((*task.domain_constraints.parts, constraint))
        else:
            constraint = _hard_constraint(problem_scope(rng, task), world)
            task.constraints = And((*task.constraints.parts, constraint))


def _hard_constraint(scope, world):
    """A blind one mostly rules out every plan or none. So most are the best of a few tries."""

    def cost_with(constraint):
        task = replace(scope.task, constraints=And((*scope.task.constraints.parts, constraint)))
        try:
            return optimum(trajectory_meaning.World(task, world), _STATES_OF_A_TRY)
        except PastLimit:
            return math.inf

    chosen = _constraint(scope, world)
    if scope.rng.random() < 0.25 or (before := cost_with(And())) == math.inf:
        return chosen
    for _ in range(_TRIES):
        constraint = _constraint(scope, world)
        if (cost := cost_with(constraint)) < math.inf:
            chosen = constraint
            if cost > before:
                break
    return chosen


def _constraint(scope, world):
    rng = scope.rng
    match pick(rng, {"plain": 12, "forall": 3, "and": 1}):
        case "forall":
            return _for_all(scope, lambda inner: _constraint(inner, world))
        case "and":
            return And(tuple(_constraint(scope, world) for _ in range(rng.randint(0, 2))))
    operator = pick(rng, _MODALS)
    conditions = [_event(scope, world) for _ in range(1 + operator.startswith("sometime-"))]
    if operator == "always" or (operator == "at-most-once" and rng.random() < 0.5):
        conditions = [Not(conditions[0])]
    return Modal(operator, tuple(conditions))


def _for_all(scope, make_body):
    variables = scope.variables(1)
    return Forall(variables, make_body(scope.within(variables)))


def _event(scope, world):
    """Mostly something that can come true on the way, since a blind condition seldom changes."""
    rng = scope.rng
    variables = [term for term in scope.terms if term.startswith("?")]
    found = [new for new in news(rng, world) if _objects_in(new) <= set(scope.terms)]
    if not found or rng.random() < 0.2:
        return scope.condition(rng.randint(0, 2))
    event = found[0] if rng.random() < 0.7 else And(tuple(found[:2]))
    if variables and (objects := sorted(_objects_in(event))):
        chosen = rng.choice(objects)
        return _replaced(event, lambda node: node == chosen, variables[-1])
    return event


def _objects_in(condition):
    terms = [term for applied in find(condition, Atom | Call | Lookup) for term in applied.terms]
    terms += [equal.right for equal in find(condition, Equal)]
    return {term for term in terms if not term.startswith("?")}


def _add_preferences(rng, task, world):
    scope = problem_scope(rng, task)
    hard = task.goal.parts if isinstance(task.goal, And) else (task.goal,)
    task.goal = And(tuple(_named(rng, goal) if rng.random() < 0.3 else goal for goal in hard))
    for _ in range(pick(rng, {1: 3, 2: 4, 3: 2})):
        place = pick(rng, {"goal": 3, "constraint": 4, "precondition": 3 * bool(task.actions)})
        if place == "goal":
            task.goal = And((*task.goal.parts, _preference(scope, world, _event)))
        elif place == "constraint":
            task.constraints = And(
                (*task.constraints.parts, _preference(scope, world, _constraint))
            )
        else:
            index, inner = some_action(rng, task)
            extend(task, index, needs=[_preference(inner, world, _event)])
    if rng.random() < 0.9:
        _weigh_preferences(rng, task)


def _preference(scope, world, make_body):
    if scope.rng.random() < 0.25:
        return _for_all(scope, lambda inner: _preference(inner, world, make_body))
    return _named(scope.rng, make_body(scope, world))


def _named(rng, body):
    return Preference(rng.choice(_PREFERENCE_NAMES), body)


def _weigh_preferences(rng, task):
    if task.metric is None and rng.random() < 0.7:
        task.metric = TOTAL_TIME
    names = {p.name for p in find([task.actions, task.goal, task.constraints], Preference)}
    for name in sorted(names - {""}):
        for _ in range(pick(rng, {0: 1, 1: 12, 2: 1})):
            factors = rng.sample([rng.choice(_WEIGHTS), Violations(name)], 2)
            _add_to_metric(
                task, Arithmetic("*", *factors) if rng.random() < 0.85 else Violations(name)
            )


def without_features(task):
    """The classical task that is left if all else asks nothing and does nothing."""

    def is_feature(node):
        if isinstance(node, Atom | Equal):
            return any(find(node, Lookup))
        return isinstance(node, Compare | Update | Assign | Modal | Preference) and (
            not isinstance(node, Compare) or any(c.name in changing for c in find(node, Call))
        )

    changing = {update.target.name for update in find(task.actions, Update)}
    drop = functools.partial(_replaced, is_old=is_feature, new=And())
    actions = [
        replace(
            a,
            effect=_replaced(a.effect, lambda n: isinstance(n, Not) and is_feature(n.part), And()),
        )
        for a in task.actions
    ]
    return drop(replace(task, actions=actions))


def _replaced(node, is_old, new):
    if is_old(node):
        return new
    if is_dataclass(node):
        return type(node)(*(_replaced(part, is_old, new) for part in vars(node).values()))
    if isinstance(node, list | tuple):
        return type(node)(_replaced(part, is_old, new) for part in node)
    return node
