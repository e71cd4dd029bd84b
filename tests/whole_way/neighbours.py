"""Small changes to a random task. Most make it cheaper, so that its old bound may be false."""

import copy
from dataclasses import replace

import sas_tasks
from lifted_data import And, Atom, Increase, Not, When, find


def neighbour(kind, task, rng):
    changed = copy.deepcopy(task)
    rng.choice(_CHANGES[kind])(changed, rng)
    return changed


def _without_one(items, rng):
    position = rng.randrange(len(items)) if items else 0
    return items[:position] + items[position + 1 :]


def _change_one(items, change, rng):
    if items:
        position = rng.randrange(len(items))
        items[position] = change(items[position])


def _without_a_part(formula, rng):
    return And(_without_one(formula.parts, rng)) if isinstance(formula, And) else And()


def _weaken_the_goal(task, rng):
    task.goal = _without_a_part(task.goal, rng)


def _weaken_a_precondition(task, rng):
    def weakened(action):
        return replace(action, precondition=_without_a_part(action.precondition, rng))

    _change_one(task.actions, weakened, rng)


def _drop_a_delete_or_a_cost(task, rng):
    def milder(action):
        parts = action.effect.parts if isinstance(action.effect, And) else (action.effect,)
        harms = [part for part in parts if isinstance(part, Not | Increase | When)]
        dropped = rng.choice(harms) if harms else None
        return replace(action, effect=And(tuple(part for part in parts if part is not dropped)))

    _change_one(task.actions, milder, rng)


def _make_a_goal_atom_initial(task, rng):
    derived = {axiom.name for stratum in task.strata for axiom in stratum}
    atoms = [
        atom
        for atom in find(task.goal, Atom)
        if atom.name not in derived and not any(term.startswith("?") for term in atom.terms)
    ]
    task.init += rng.sample(atoms, min(1, len(atoms)))


def _drop_an_initial_atom(task, rng):
    task.init = _without_one(task.init, rng)


def _drop_a_goal(task, rng):
    task.goal = _without_one(task.goal, rng)


def _halve_a_cost(task, rng):
    _change_one(task.operators, lambda operator: operator._replace(cost=operator.cost // 2), rng)


def _drop_a_prevail(task, rng):
    _change_one(task.operators, lambda o: o._replace(prevail=_without_one(o.prevail, rng)), rng)


def _drop_an_effect(task, rng):
    _change_one(task.operators, lambda o: o._replace(effects=_without_one(o.effects, rng)), rng)


def _change_an_initial_value(task, rng):
    def changed(variable):
        is_basic = variable.layer == sas_tasks.BASIC
        return variable._replace(initial=rng.randrange(variable.size)) if is_basic else variable

    _change_one(task.variables, changed, rng)


_CHANGES = {
    "pddl": [
        _weaken_the_goal,
        _weaken_a_precondition,
        _drop_a_delete_or_a_cost,
        _make_a_goal_atom_initial,
        _drop_an_initial_atom,
    ],
    "sas": [
        _drop_a_goal,
        _halve_a_cost,
        _drop_a_prevail,
        _drop_an_effect,
        _change_an_initial_value,
    ],
}
