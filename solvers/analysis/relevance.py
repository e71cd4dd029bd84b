"""Which fluents and actions matter for the goal."""

import numpy as np

from aspland.solvers.analysis.closure import NEVER, closure
from aspland.solvers.support.lists import Flags, Lists
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC


def relevant(task: TaskArrays) -> tuple[Flags, Flags]:
    """The needed fluents, and the actions that may add one.

    More needed fluents in a state never hurt. A variable is *read* if an axiom or a conditional
    effect that matters has a condition on it. Then any value may help or hurt, so all are needed.
    """
    fluents, actions, variables = len(task.names), len(task.costs), len(task.sizes)
    # The nodes: needed fluents, relevant actions, variables with a needed value, read variables.
    action, matters, read = fluents, fluents + actions, fluents + actions + variables
    nodes = read + variables
    variable_of, axioms, rules = task.variable_of, task.axioms, task.conditional
    each_fluent = np.arange(fluents)
    derived = (task.layers != BASIC).nonzero()[0]
    heads = variable_of[axioms.fluents[axioms.conditions.owners]]
    edges = [
        (task.effects.items, action + task.effects.owners),
        (rules.fluents, action + task.conditional_owners),
        (action + task.pre.owners, task.pre.items),
        (each_fluent, matters + variable_of),
        (read + variable_of, each_fluent),
        (matters + derived, read + derived),
        (matters + heads, read + variable_of[axioms.conditions.items]),
    ]
    sources, targets = map(np.concatenate, zip(*edges, strict=True))
    # A conditional effect matters if its action and its variable both do.
    both = np.column_stack([action + task.conditional_owners, matters + variable_of[rules.fluents]])
    rule_needs = Lists(np.arange(0, both.size + 1, 2), both.ravel())
    needs = Lists.stacked(Lists.singletons(np.arange(nodes)), rule_needs)
    gives = Lists.stacked(
        Lists.from_pairs(sources, targets, nodes), rules.conditions.mapped(read + variable_of)
    )
    reached = closure(needs, gives, task.goal, nodes)[0] != NEVER
    return reached[:action], reached[action:matters]
