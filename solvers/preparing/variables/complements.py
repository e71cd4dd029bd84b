"""Gives some atoms a complement: an atom of its own that is true just when they are false.

An action that needs `(not (busy))` and adds `(busy)` consumes the negation, so a mutex group may
rest on it. Groups hold only true atoms, and so need the complement.
"""

import numpy as np

from aspland.solvers.preparing.variables.cases import (
    false_atoms,
    false_fluent,
    shared,
    true_atoms,
    true_fluent,
)
from aspland.solvers.support.lists import Indices, Lists, flags_at
from aspland.solvers.task.arrays import TaskArrays


def consumed_negations(task: TaskArrays) -> Indices:
    """The atoms that some action needs false and adds, and that only plain effects set."""
    negated = false_atoms(task.pre)
    consumed = negated.items[shared(negated, true_atoms(task.effects))]
    return (flags_at(consumed, len(task.opaque)) & ~task.opaque).nonzero()[0]


def with_complements(task: TaskArrays, atoms: Indices) -> TaskArrays:
    """The complements follow the other atoms. Preconditions read them in place of a negation."""
    if not len(atoms):
        return task
    count = len(task.names)
    mirrored = np.column_stack([false_fluent(atoms), true_fluent(atoms)]).ravel()
    twin = np.full(count, -1)
    twin[mirrored] = count + np.arange(len(mirrored))
    in_preconditions = np.arange(count)
    in_preconditions[false_fluent(atoms)] = twin[false_fluent(atoms)]
    more_effects = task.effects.mapped(twin)
    return task._replace(
        names=task.names + [task.names[fluent] for fluent in mirrored.tolist()],
        sizes=np.append(task.sizes, task.sizes[atoms]),
        layers=np.append(task.layers, task.layers[atoms]),
        init=np.append(task.init, twin[task.init[atoms]]),
        pre=Lists.from_pairs(task.pre.owners, in_preconditions[task.pre.items], len(task.pre)),
        effects=task.effects.united(more_effects.owners, more_effects.items),
    )
