"""Merge the states of a projection that differ only in values which play no part in its pattern.

Whatever states and labels are merged, a plan stays a path. The choice only decides the strength.
"""

import numpy as np

from aspland.solvers.heuristics.projections.projector import Projection
from aspland.solvers.support.lists import Indices, distinct_rows, flags_at
from aspland.solvers.task.arrays import TaskArrays


def coarsened(projection: Projection, task: TaskArrays) -> Projection:
    """The result has a flat shape, so it does not tell the values of a state."""
    class_of = _classes(projection, task)
    count = int(class_of.max()) + 1
    sources, targets = class_of[projection.sources], class_of[projection.targets]
    moves = sources != targets
    loops = projection.loops | flags_at(projection.labels[~moves], len(projection.loops))
    transitions = _distinct(projection.labels[moves], sources[moves], targets[moves])
    label_of = _alike(transitions, loops.astype(np.intp), count)
    labels, sources, targets = _distinct(label_of[transitions[0]], *transitions[1:])
    return projection._replace(
        shape=(count,),
        init=int(class_of[projection.init]),
        goals=flags_at(class_of[projection.goals], count),
        alive=flags_at(class_of[projection.alive], count),
        sources=sources,
        targets=targets,
        labels=labels,
        loops=flags_at(label_of[loops], int(label_of.max(initial=-1)) + 1),
        label_of=label_of[projection.label_of],
    )


def _classes(projection: Projection, task: TaskArrays) -> Indices:
    """A variable keeps its initial and goal values, and those needed to set only the others."""
    pre, effects = task.pre.take(projection.actions), task.effects.take(projection.actions)
    written, firsts = task.variable_of[effects.items], task.firsts
    class_of = np.zeros(1, np.intp)
    for variable, size in zip(projection.pattern, projection.shape, strict=True):
        setters = flags_at(effects.owners[written == variable], len(projection.actions))
        telling = np.concatenate([pre.items[~setters[pre.owners]], task.init, task.goal])
        kept = flags_at(telling, len(task.names))[firsts[variable] :][:size]
        values = np.where(kept, kept.cumsum() - 1, kept.sum())
        class_of = np.add.outer(class_of * (values.max() + 1), values).ravel()
    return class_of


def _distinct(*columns: Indices) -> Indices:
    """(3, transitions): the labels, sources and targets without repeats."""
    rows = np.column_stack(columns)
    return rows[distinct_rows(rows)[0]].T


def _alike(transitions: Indices, loops: Indices, states: int) -> Indices:
    """A new number for each label, shared by those with the same transitions."""
    signatures: list[list[int]] = [[loop] for loop in loops.tolist()]
    for label, source, target in sorted(transitions.T.tolist()):
        signatures[label].append(source * states + target)
    numbers: dict[tuple[int, ...], int] = {}
    return np.array([numbers.setdefault(tuple(s), len(numbers)) for s in signatures], np.intp)
