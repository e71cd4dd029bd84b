"""Random tasks that are mostly within the scope of `lifted`, and often have alike objects."""

import itertools
from dataclasses import replace

import lifted_families as families
import lifted_random
from lifted_data import Action, And, Atom, Call, Equal, Not, Task, Typed
from lifted_formulas import NUMBERS, pick

_CHANGING = {"flag": 0, "red": 1, "blue": 1}


def random_task(rng):
    family = pick(
        rng,
        {families.strips: 3, families.transport: 3, families.tokens: 2, crowd: 6, grid: 1, None: 9},
    )
    if family is None:
        return lifted_random.random_task(rng)
    task = family(rng)
    if len(task.actions) > 1 and rng.random() < 0.1:
        task.actions[0] = replace(task.actions[0], name=task.actions[1].name)
    _add_static_conditions(rng, task)
    if rng.random() < 0.6:
        lifted_random._add_costs(rng, task)
    task.goal = lifted_random._goal(rng, task)
    return task


def crowd(rng):
    """Objects that differ in one way at most: by a type, a fact, a value or being a constant."""
    things = [Typed(f"thing{n}", ("plain",)) for n in range(rng.randint(2, 4))]
    odd = rng.choice(things)
    task = Task(types=[Typed("plain"), Typed("odd", ("plain",))], objects=things)
    arities = _CHANGING | {"fixed": 1, "link": 2}
    task.predicates = {p: (Typed("?x"), Typed("?y"))[:n] for p, n in arities.items()}
    task.init = [Atom("red", (t.name,)) for t in things] if rng.random() < 0.7 else []
    task.init += [Atom("flag")] * rng.randint(0, 1)
    task.functions = {"level": (), "size": (Typed("?x"),)}
    task.values = {Call("size", (t.name,)): NUMBERS[2] for t in things} | {
        Call("level"): rng.choice(NUMBERS)
    }
    match rng.choice(["type", "fact", "value", "constant", "nothing"]):
        case "type":
            things[things.index(odd)] = Typed(odd.name, ("odd",))
        case "fact":
            task.init.append(Atom(rng.choice(["blue", "fixed"]), (odd.name,)))
        case "value":
            task.values[Call("size", (odd.name,))] = rng.choice(NUMBERS)
        case "constant":
            things.remove(odd)
            task.constants = [odd]
    task.actions = [_crowd_action(rng, task, f"act{n}") for n in range(rng.randint(2, 4))]
    return task


def _crowd_action(rng, task, name):
    names = ["?x", "?y", "?z"][: pick(rng, {1: 3, 2: 4, 3: 1})]
    terms = names + [constant.name for constant in task.constants]

    def atoms(counts):
        chosen = rng.choices(list(_CHANGING), [1, 2, 2], k=pick(rng, counts))
        return [Atom(p, tuple(rng.choices(terms, k=_CHANGING[p]))) for p in chosen]

    needs = atoms({0: 1, 1: 4, 2: 3})
    deletes = [atom for atom in needs if rng.random() < 0.8] + atoms({0: 4, 1: 1})
    conditions = [*needs, *map(Not, atoms({0: 3, 1: 1}))]
    if len(names) > 1 and rng.random() < 0.4:
        conditions.append(Not(Equal(*rng.sample(names, 2))))
    parameters = tuple(Typed(n, (pick(rng, {"plain": 9, "odd": 1}),)) for n in names)
    effects = (*atoms({0: 1, 1: 6, 2: 3}), *map(Not, deletes))
    return Action(name, parameters, And(tuple(conditions)), And(effects))


def grid(rng):
    """A move changes one of three coordinates, so its effect joins two preconditions."""
    places = [f"place{n}" for n in range(3)]
    task = Task(objects=[Typed(place) for place in places])
    axes = ("?x", "?y", "?z")
    task.predicates = {
        name: tuple(map(Typed, axes[:n])) for name, n in {"at": 3, "fixed": 1, "link": 2}.items()
    }
    task.init = [Atom("link", p) for p in itertools.permutations(places, 2) if rng.random() < 0.7]
    task.init.append(Atom("at", tuple(rng.choices(places, k=3))))
    for axis in rng.sample(axes, 2):
        here, there = Atom("at", axes), Atom("at", tuple("?to" if a == axis else a for a in axes))
        needs = And((here, Atom("link", (axis, "?to"))))
        parameters = tuple(map(Typed, (*axes, "?to")))
        task.actions.append(Action(f"move-{axis[1]}", parameters, needs, And((there, Not(here)))))
    return task


def _add_static_conditions(rng, task):
    """Any formula over what no action changes: comparisons, equality, quantifiers."""
    scope = replace(families.domain_scope(rng, task), predicates=families.STATIC)
    for index, action in enumerate(task.actions):
        if rng.random() < 0.2:
            extra = scope.within(action.parameters).condition(rng.randint(0, 2))
            task.actions[index] = replace(action, precondition=And((action.precondition, extra)))
