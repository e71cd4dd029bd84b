"""The delete relaxation: what can be reached if nothing ever stops holding."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.closure import closure
from aspland.solvers.support.lists import Indices, Lists
from aspland.solvers.task.arrays import TaskArrays


class Relaxation(NamedTuple):
    """What each unit needs and adds, and its action. That of an axiom is one past the last.

    The units are the plain effects of each action, then the conditional effects, then the axioms.
    """

    needs: Lists
    adds: Lists
    actions: Indices


def relaxation_of(task: TaskArrays) -> Relaxation:
    conditions, count = task.conditional.conditions, len(task.costs)
    rule_needs = task.pre.take(task.conditional_owners).united(conditions.owners, conditions.items)
    heads = Lists.singletons(np.concatenate([task.conditional.fluents, task.axioms.fluents]))
    owners = [np.arange(count), task.conditional_owners, np.full(len(task.axioms.fluents), count)]
    return Relaxation(
        needs=Lists.stacked(task.pre, rule_needs, task.axioms.conditions),
        adds=Lists.stacked(task.effects, heads),
        actions=np.concatenate(owners),
    )


def levels(task: TaskArrays) -> tuple[Indices, Indices]:
    """The first layer of the relaxed planning graph for each fluent and action, or NEVER.

    A derived variable starts at its default, so a negated one always counts as reached.
    """
    needs, adds, _ = relaxation_of(task)
    steps = len(task.costs) + len(task.conditional_owners)
    fluent_level, unit_level = closure(needs, adds, task.init, len(task.names), slow=steps)
    return fluent_level, unit_level[: len(task.costs)]
