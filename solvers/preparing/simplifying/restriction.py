"""A task without some of its fluents."""

import numpy as np

from aspland.solvers.preparing.simplifying.folding import fold_effects
from aspland.solvers.support.lists import Flags, Indices, Lists
from aspland.solvers.task.arrays import ABSENT, Rules, TaskArrays


def without_dead(task: TaskArrays, alive: Flags) -> TaskArrays:
    """Drop the actions and rules that read or set a fluent which never holds."""
    if alive.all():
        return task

    def live(lists: Lists) -> Flags:
        flags: Flags = lists.count(~alive[lists.items]) == 0
        return flags

    axioms = task.axioms.take(live(task.axioms.conditions).nonzero()[0])
    task = task._replace(axioms=axioms).only_rules(live(task.conditional.conditions))
    return task.only_actions(live(task.pre) & live(task.effects))


def changing(task: TaskArrays, alive: Flags) -> Flags:
    """The fluents that are alive, unless one is the only such value of its variable."""
    variable_of = task.variable_of
    values = np.bincount(variable_of[alive], minlength=len(task.sizes))
    flags: Flags = alive & (values > 1)[variable_of]
    return flags


def restrict(task: TaskArrays, kept: Flags) -> TaskArrays:
    """Number the kept fluents anew. Conditions on the others are met; effects on them vanish."""
    if kept.all():
        return fold_effects(task)
    new = np.where(kept, kept.cumsum() - 1, ABSENT)
    sizes = np.bincount(task.variable_of[kept], minlength=len(task.sizes))

    def fluents(old: Indices) -> Indices:
        return new[old[kept[old]]]

    def rules(old: Rules) -> Rules:
        return Rules(old.conditions.mapped(new), new[old.fluents])

    task = task.only_rules(kept[task.conditional.fluents])
    smaller = task._replace(
        names=[task.names[fluent] for fluent in kept.nonzero()[0].tolist()],
        sizes=sizes[sizes > 0],
        layers=task.layers[sizes > 0],
        init=fluents(task.init),
        goal=fluents(task.goal),
        pre=task.pre.mapped(new),
        effects=task.effects.mapped(new),
        conditional=rules(task.conditional),
        axioms=rules(task.axioms.take(kept[task.axioms.fluents].nonzero()[0])),
    )
    return fold_effects(smaller)
