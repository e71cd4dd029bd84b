"""Replace conditional effects by plain copies of their actions, where that takes few copies."""

import numpy as np

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.simplifying.folding import fold_effects
from aspland.solvers.support.lists import Lists, ranges
from aspland.solvers.task.arrays import TaskArrays


def split_conditions(task: TaskArrays) -> TaskArrays:
    """One copy of each action for each assignment to the variables that its effects read.

    If that would take too many, only the conditions that preconditions decide are removed.
    """
    if not len(task.conditional_owners):
        return task
    task = fold_effects(task)
    conditions, count = task.conditional.conditions, len(task.costs)
    readers = task.conditional_owners[conditions.owners]
    read = Lists.from_pairs(readers, task.variable_of[conditions.items], count)
    copies = np.ones(count)
    with np.errstate(over="ignore"):
        np.multiply.at(copies, read.owners, task.sizes[read.items])
        if not len(readers) or copies.sum() > tuning.SPLIT_GROWTH * count + tuning.SPARE_ACTIONS:
            return task
    originals = np.arange(count).repeat(copies.astype(np.intp))
    numbers = ranges(np.zeros(count, np.intp), copies.astype(np.intp))
    # A copy's number has a digit for each variable that it reads: the value that it asks for.
    read, firsts = read.take(originals), task.firsts
    values = np.empty_like(read.items)
    for place in range(read.lengths.max()):
        rows = (read.lengths > place).nonzero()[0]
        variables = read.items[read.starts[rows] + place]
        numbers[rows], digits = np.divmod(numbers[rows], task.sizes[variables])
        values[read.starts[rows] + place] = firsts[variables] + digits
    task = task.with_actions(originals)
    return fold_effects(task._replace(pre=task.pre.united(read.owners, values)))
