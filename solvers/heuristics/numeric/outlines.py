"""Two tasks without numbers, of which every plan of a task with numbers is a plan."""

import numpy as np

from aspland.solvers.support.lists import Flags, Lists, flags_at
from aspland.solvers.task.amounts import compared
from aspland.solvers.task.arrays import Rules, TaskArrays
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.model import BASIC
from aspland.solvers.task.numeric import NumericTask


def plain_fluents(numeric: NumericTask, task: TaskArrays) -> Flags:
    """Those that only plain effects change."""
    tests = flags_at(task.variable_of[np.array(list(numeric.tests), np.intp)], len(task.sizes))
    plain: Flags = ~(task.opaque | tests)[task.variable_of]
    return plain


def plain_outline(numeric: NumericTask, task: TaskArrays) -> TaskArrays:
    """With only the plain fluents, so that the state equation holds."""
    plain = plain_fluents(numeric, task)
    goal = np.array(numeric.implied(numeric.task.goal).fluents, np.intp)
    return task.only_rules(np.zeros(len(task.conditional_owners), bool))._replace(
        goal=goal[plain[goal]],
        pre=task.pre.where(plain[task.pre.items]),
        effects=task.effects.where(plain[task.effects.items]),
        axioms=Rules.of([]),
    )


def relaxed_outline(numeric: NumericTask, task: TaskArrays) -> TaskArrays:
    """For the delete relaxation alone: an action adds all that it may make true, tests too.

    Only the goal reads derived variables.
    """
    makers = Lists.of([sorted(actions) for actions in _makers(numeric)])
    tests = np.array(list(numeric.ways), np.intp)
    effects = task.effects.united(makers.items, tests[makers.owners])
    basic = (task.layers == BASIC)[task.variable_of]
    return task.only_rules(np.zeros(len(task.conditional_owners), bool))._replace(
        pre=task.pre.where(basic[task.pre.items]),
        effects=effects.united(task.conditional_owners, task.conditional.fluents),
    )


def _makers(numeric: NumericTask) -> list[set[int]]:
    """For each fluent of a test, the actions that may make it true."""
    writers: dict[Atom, set[int]] = {function: set() for function in numeric.start}
    for action in range(len(numeric.moves)):
        for function, _ in numeric.written_by(action):
            writers[function].add(action)
    makers = []
    for fluent, ways in numeric.ways.items():
        if numeric.is_decided_by_margins(fluent):
            gains = (margin.gains for way in ways for margin in way.margins)
            makers.append({action for own in gains for action, gain in own.items() if gain > 0})
        else:
            read = compared(numeric.test_of(fluent))
            makers.append({action for function in read for action in writers[function]})
    return makers
