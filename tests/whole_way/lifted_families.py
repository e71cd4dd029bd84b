"""Objects, predicates, actions and initial facts of tiny lifted tasks, in several families.

Each family is a function of a random generator. Costs and goals are added in `lifted_random`.
"""

import itertools
from dataclasses import replace

from lifted_data import (
    Action,
    And,
    Atom,
    Axiom,
    Call,
    Equal,
    Exists,
    Forall,
    Not,
    Or,
    Task,
    Typed,
    When,
)
from lifted_formulas import NUMBERS, VARIABLES, Scope, pick, random_types

STATIC = ("fixed", "link")
"""Predicates that every task has and no action changes."""

QUANTITIES = ("level", "size")
"""Functions that never change. A task has both or neither."""

_MAX_CHANGING_FACTS = 9
"""Bounds the states that exhaustive search may meet, as no task is ever discarded."""


def adl(rng):
    """Anything that the language allows, with no regard for sense."""
    task, changing = _vocabulary(rng)
    scope = domain_scope(rng, task)
    scope = _add_axioms(scope) if rng.random() < 0.45 else scope
    for number in range(pick(rng, {0: 1, 1: 2, 2: 4, 3: 10, 4: 10, 5: 5})):
        parameters = scope.variables(pick(rng, {0: 3, 1: 6, 2: 2}))
        inner = scope.within(parameters)
        conditions = [inner.condition(pick(rng, {0: 4, 1: 3, 2: 3, 3: 1})) for _ in range(2)]
        precondition = rng.choice([And(), And(tuple(conditions)), *conditions, conditions[0]])
        count = pick(rng, {0: 1, 1: 8, 2: 8, 3: 3})
        effects = tuple(inner.effect(changing, 2) for _ in range(count))
        task.actions.append(Action(f"act{number}", parameters, precondition, And(effects)))
    return _with_starter(scope, changing) if task.actions else task


def strips(rng):
    """Conjunctions only, and in half of the tasks no negative precondition."""
    task, changing = _vocabulary(rng)
    scope = domain_scope(rng, task)
    literal = rng.choice([Scope.atom, Scope.literal])
    for number in range(rng.randint(3, 6)):
        parameters = scope.variables(pick(rng, {0: 1, 1: 5, 2: 4}))
        inner = scope.within(parameters)
        count = pick(rng, {0: 2, 1: 5, 2: 3})
        needs = tuple(literal(inner, scope.predicates) for _ in range(count))
        adds = [inner.atom(changing) for _ in range(rng.randint(1, 2))]
        used_up = [n for n in needs if isinstance(n, Atom) and n.name in changing]
        deletes = [Not(atom) for atom in [*used_up, inner.atom(changing)] if rng.random() < 0.5]
        task.actions.append(Action(f"act{number}", parameters, And(needs), And((*adds, *deletes))))
    return _with_starter(scope, changing)


def transport(rng):
    """A robot carries boxes between places. Each thing is in one place, unless a flaw is added."""
    places = [f"place{n}" for n in range(pick(rng, {1: 1, 2: 9, 3: 10}))]
    boxes = [f"box{n}" for n in range(rng.randint(1, 2))]
    task = _declare(
        {"place": places, "robot": ["robby"], "box": boxes}, {"at": 2, "held": 1, "free": 0}
    )
    task.types = [Typed("robot", ("thing",)), Typed("box", ("thing",)), Typed("place")]
    task.init += [
        _atom("free"),
        *(_atom(f"at {t} {rng.choice(places)}") for t in ["robby", *boxes]),
    ]
    task.init += [
        Atom("link", p) for p in itertools.product(places, repeat=2) if rng.random() < 0.8
    ]
    busy = rng.choice(["free", "not held ?x", "free, not held ?x"])
    task.actions = [
        _schema("go", "robot place place", "at ?x ?y, link ?y ?z", "not at ?x ?y, at ?x ?z"),
        _schema(
            "take",
            "box place robot",
            f"at ?x ?y, at ?z ?y, {busy}",
            "not at ?x ?y, not free, held ?x",
        ),
        _schema("drop", "box place robot", "held ?x, at ?z ?y", "not held ?x, free, at ?x ?y"),
    ]
    if len(places) * len(boxes) > 4:
        return task  # With a flaw it could have thousands of states.
    return _flawed(rng, task, ("at", "held", "free"))


def tokens(rng):
    """Tokens slide to empty cells or swap, so that two mutex groups share each fact."""
    cells = [f"cell{n}" for n in range(3)]
    names = [f"token{n}" for n in range(pick(rng, {1: 1, 2: 5}))]
    task = _declare({"cell": cells, "token": names}, {"on": 2, "taken": 1})
    for token, cell in zip(names, rng.sample(cells, len(names)), strict=True):
        task.init += [_atom(f"on {token} {cell}"), _atom(f"taken {cell}")]
    task.init += [Atom("link", p) for p in itertools.product(cells, repeat=2) if rng.random() < 0.6]
    task.actions = [
        _schema(
            "slide",
            "token cell cell",
            "on ?x ?y, link ?y ?z, not taken ?z",
            "not on ?x ?y, not taken ?y, on ?x ?z, taken ?z",
        )
    ]
    if rng.random() < 0.5:
        # Its two tokens may be one, and so may its two cells.
        needs = "on ?x ?y, on token0 ?z, link ?y ?z"
        effects = "not on ?x ?y, not on token0 ?z, on ?x ?z, on token0 ?y"
        task.actions.append(_schema("swap", "token cell cell", needs, effects))
    return _flawed(rng, task, ("on", "taken"))


def network(rng):
    """Power spreads from a source along links and through closed switches, by recursive axioms."""
    nodes = [f"node{n}" for n in range(rng.randint(2, 4))]
    task = _declare({"node": nodes}, {"closed": 1, "powered": 1, "dark": 1})
    task.init += [Atom("link", p) for p in itertools.product(nodes, repeat=2) if rng.random() < 0.5]
    task.init += [Atom("closed", (node,)) for node in nodes if rng.random() < 0.3]
    x, y = (Typed("?x"),), (Typed("?y"),)
    fed = Exists(y, _literals("powered ?y, closed ?y, link ?y ?x"))
    task.strata = [
        [Axiom("powered", x, Or((Equal("?x", "node0"), fed)))],
        [Axiom("dark", x, Not(_atom("powered ?x")))],
    ]
    guards = ["powered ?x", "powered ?x", "dark ?x", "link ?x ?x"]
    task.actions = [
        _schema("close", "node", rng.choice(guards), "closed ?x"),
        _schema("open", "node", rng.choice(guards), "not closed ?x"),
    ]
    return task


def domain_scope(rng, task):
    """What an action of the task may use."""
    constants = tuple(constant.name for constant in task.constants)
    functions = tuple(name for name in QUANTITIES if name in task.functions)
    return Scope(rng, task, constants, tuple(task.predicates), functions)


def ground_atoms(task, predicates):
    names = [thing.name for thing in task.constants + task.objects]
    return [
        Atom(name, terms)
        for name in predicates
        for terms in itertools.product(names, repeat=len(task.predicates[name]))
    ]


def add_quantities(rng, task):
    """Declare the functions that never change, and leave some of their values undefined."""
    task.functions |= {"level": (), "size": (Typed("?x"),)}
    calls = [Call("level"), *(Call("size", (o.name,)) for o in task.constants + task.objects)]
    task.values |= {call: rng.choice(NUMBERS) for call in calls if rng.random() < 0.9}


def _vocabulary(rng):
    """A task without actions, and the predicates that actions may change."""
    task = Task(types=_type_graph(rng))
    type_names = sorted({name for t in task.types for name in (t.name, *t.types)})
    count = pick(rng, {0: 1, 1: 2, 2: 12, 3: 10})
    for name in "abc"[:count]:
        section = task.constants if rng.random() < 0.4 else task.objects
        section.append(Typed(name, random_types(rng, type_names) or random_types(rng, type_names)))
    arities = {"flag": 0}
    for name in "pqrs":
        arity = pick(rng, {0: 2, 1: 5, 2: 2})
        if sum(count**a for a in [*arities.values(), arity]) <= _MAX_CHANGING_FACTS:
            arities[name] = arity
    # The types in a predicate's declaration restrict nothing.
    scope = Scope(rng, task, (), ())
    task.predicates = {name: scope.variables(arity) for name, arity in arities.items()}
    task.predicates |= _signatures({"fixed": 0, "link": 2})
    task.init = [a for a in ground_atoms(task, arities) if rng.random() < 0.3]
    task.init += [a for a in ground_atoms(task, STATIC) if rng.random() < 0.6]
    if rng.random() < 0.3:
        add_quantities(rng, task)
    return task, tuple(arities)


def _type_graph(rng):
    """No types, a tree, or any graph: several parents, cycles, and types above `object`."""
    names = ["red", "round", "small"][: pick(rng, {0: 2, 1: 2, 2: 4, 3: 2})]
    if rng.random() < 0.6:
        return [Typed(n, (rng.choice(["object", *names[:i]]),)) for i, n in enumerate(names)]
    names.append("object")
    declared = rng.choices(names, k=rng.randint(1, 4))
    return [Typed(name, random_types(rng, names)) for name in declared]


def _add_axioms(scope):
    """Returns the scope with the derived predicates in it."""
    rng, task = scope.rng, scope.task
    for level in range(rng.randint(1, 2)):
        arities = {f"derived{level}{n}": pick(rng, {0: 3, 1: 6, 2: 1}) for n in "ab"}
        names = tuple(arities)[: pick(rng, {1: 3, 2: 1})]
        task.predicates |= _signatures({name: arities[name] for name in names})
        stratum = []
        for name in names + tuple(rng.choices(names, k=rng.randint(0, 1))):
            parameters = scope.variables(arities[name])
            body = replace(scope, recursive=names).within(parameters).condition(2)
            stratum.append(Axiom(name, parameters, body))
        task.strata.append(stratum)
        scope = replace(scope, predicates=scope.predicates + names)
    return scope


def _with_starter(scope, changing):
    """Most tasks get an action that sets one fact at a time, which makes for longer plans."""
    task = scope.task
    if scope.rng.random() < 0.7:
        name = max(changing, key=lambda name: len(task.predicates[name]))
        atom = Atom(name, VARIABLES[: len(task.predicates[name])])
        task.actions.append(Action("set", tuple(map(Typed, atom.terms)), And(), And((atom,))))
    return task


def _flawed(rng, task, changing):
    """Often a near miss: a small change after which an invariant may or may not still hold."""
    for _ in range(pick(rng, {0: 4, 1: 5, 2: 1})):
        if rng.random() < 0.2:
            _flaw_init(rng, task)
        else:
            index = rng.randrange(len(task.actions))
            task.actions[index] = _flawed_action(rng, task, task.actions[index], changing)
    return task


def _flaw_init(rng, task):
    """Some thing is nowhere, or in a second place."""
    atom = rng.choice([atom for atom in task.init if atom.name not in STATIC])
    if atom.terms and rng.random() < 0.7:
        task.init.append(Atom(atom.name, (*atom.terms[:-1], _peer(rng, task, atom.terms[-1]))))
    else:
        task.init.remove(atom)


def _flawed_action(rng, task, action, changing):
    needs, effects = list(action.precondition.parts), list(action.effect.parts)
    atoms = [part for part in needs + effects if isinstance(part, Atom)]
    own = rng.choice([atom for atom in atoms if atom.name in changing] or [None])
    if own is None or not needs:
        return action
    other = own
    if own.terms:
        kinds = {thing.name: thing.types for thing in [*action.parameters, *task.constants]}
        peers = [name for name in kinds if kinds[name] == kinds[own.terms[-1]]]
        other = Atom(own.name, (*own.terms[:-1], rng.choice(peers)))
    some_effect = rng.randrange(len(effects))
    match rng.choice(["unguarded", "lost", "added", "deleted", "conditional", "negated", "all"]):
        case "unguarded":
            needs.pop(rng.randrange(len(needs)))
        case "lost":
            effects.pop(some_effect)
        case "added":
            effects.append(other)
        case "deleted":
            effects.append(Not(other))
        case "conditional":
            effects[some_effect] = When(rng.choice([other, Not(other)]), effects[some_effect])
        case "negated":
            needs.append(Not(other))
        case "all":
            effects[some_effect] = Forall((rng.choice(action.parameters),), effects[some_effect])
    return replace(action, precondition=And(tuple(needs)), effect=And(tuple(effects)))


def _peer(rng, task, name):
    """An object of the same type."""
    types = next(thing.types for thing in task.constants if thing.name == name)
    return rng.choice([thing.name for thing in task.constants if thing.types == types])


def _declare(members, arities):
    return Task(
        types=[Typed(kind) for kind in members],
        constants=[Typed(name, (kind,)) for kind, names in members.items() for name in names],
        predicates=_signatures({"fixed": 0, "link": 2} | arities),
    )


def _signatures(arities):
    return {name: tuple(map(Typed, VARIABLES[:arity])) for name, arity in arities.items()}


def _schema(name, types, precondition, effect):
    """The parameters are ?x, ?y and ?z, of the given types."""
    parameters = (Typed(v, (kind,)) for v, kind in zip(VARIABLES, types.split(), strict=False))
    return Action(name, tuple(parameters), _literals(precondition), _literals(effect))


def _literals(text):
    parts = text.split(", ")
    return And(tuple(Not(_atom(p[4:])) if p.startswith("not ") else _atom(p) for p in parts))


def _atom(text):
    name, *terms = text.split()
    return Atom(name, tuple(terms))
