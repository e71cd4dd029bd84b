"""A grounded task in arrays. It means what a `Task` means, and a large one is far cheaper."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.support.collector import collector_paused
from aspland.solvers.support.lists import Flags, Indices, Lists, flags_at
from aspland.solvers.task.model import BASIC, Action, Rule, Task, Variable

ABSENT = -1

Values = NDArray[np.unsignedinteger]
"""(variables, states): the value of each variable in some states, counted from 0."""


class Rules(NamedTuple):
    """Rule `i` makes `fluents[i]` hold if all of `conditions[i]` do."""

    conditions: Lists
    fluents: Indices

    @classmethod
    def of(cls, rules: list[Rule]) -> "Rules":
        fluents = np.array([rule.fluent for rule in rules], np.intp)
        return cls(Lists.of([rule.conditions for rule in rules]), fluents)

    def take(self, rows: Indices) -> "Rules":
        return Rules(self.conditions.take(rows), self.fluents[rows])

    def objects(self) -> list[Rule]:
        return list(map(Rule, self.conditions.tuples(), self.fluents.tolist()))


class TaskArrays(NamedTuple):
    """Fluents are numbered variable by variable, and `sizes` and `layers` have an entry for each.

    `pre`, `effects`, `costs` and `origins` have an entry for each action. No precondition or
    condition has two values of one variable. Conditional effect `i` belongs to action
    `conditional_owners[i]`; the owners never fall, and of one action's rules the last one wins.
    Most actions of a large task never need a name, so `name_actions` makes them from `origins`.
    """

    names: list[str]
    sizes: Indices
    layers: Indices
    init: Indices
    goal: Indices
    pre: Lists
    effects: Lists
    costs: Indices
    conditional: Rules
    conditional_owners: Indices
    axioms: Rules
    origins: Indices
    name_actions: Callable[[Indices], list[str]]

    @property
    def firsts(self) -> Indices:
        """The first fluent of each variable."""
        return np.cumsum(self.sizes) - self.sizes

    @property
    def variable_of(self) -> Indices:
        variables: Indices = np.arange(len(self.sizes)).repeat(self.sizes)
        return variables

    @property
    def opaque(self) -> Flags:
        """For each variable, whether axioms or conditional effects set it."""
        targets = self.variable_of[self.conditional.fluents]
        opaque: Flags = flags_at(targets, len(self.sizes)) | (self.layers != BASIC)
        return opaque

    @property
    def rules_of(self) -> Lists:
        """For each action, the numbers of its conditional effects."""
        counts = np.bincount(self.conditional_owners, minlength=len(self.costs))
        return Lists.from_lengths(counts, np.arange(len(self.conditional_owners)))

    def value_in(self, lists: Lists, rows: Indices, variables: Indices) -> Indices:
        """The value that each of these lists has for its fellow in `variables`, or ABSENT."""
        if not len(lists.items):
            return np.full(len(rows), ABSENT)
        size = len(self.names)
        keys = np.sort(lists.owners * size + lists.items, kind="stable")
        firsts = self.firsts[variables]
        wanted = rows * size + firsts
        value = keys.take(keys.searchsorted(wanted), mode="clip") - wanted
        return np.where((value >= 0) & (value < self.sizes[variables]), firsts + value, ABSENT)

    def only_actions(self, kept: Flags) -> "TaskArrays":
        return self if kept.all() else self.with_actions(kept.nonzero()[0])

    def only_rules(self, kept: Flags) -> "TaskArrays":
        """The task with only the conditional effects that are flagged."""
        if kept.all():
            return self
        rows = kept.nonzero()[0]
        return self._replace(
            conditional=self.conditional.take(rows),
            conditional_owners=self.conditional_owners[rows],
        )

    def with_actions(self, actions: Indices) -> "TaskArrays":
        """The task with these actions, in this order. An action may repeat."""
        rules = self.rules_of.take(actions)
        return self._replace(
            pre=self.pre.take(actions),
            effects=self.effects.take(actions),
            costs=self.costs[actions],
            conditional=self.conditional.take(rules.items),
            conditional_owners=rules.owners,
            origins=self.origins[actions],
        )

    @collector_paused()
    def task(self) -> Task:
        conditional: list[tuple[Rule, ...]] = [()] * len(self.costs)
        rules = tuple(self.conditional.objects())
        owners, starts, counts = np.unique(
            self.conditional_owners, return_index=True, return_counts=True
        )
        for owner, start, count in np.column_stack([owners, starts, counts]).tolist():
            conditional[owner] = rules[start : start + count]
        names, costs = self.name_actions(self.origins), self.costs.tolist()
        shapes = (self.firsts.tolist(), self.sizes.tolist(), self.layers.tolist())
        return Task(
            names=tuple(self.names),
            variables=tuple(map(Variable, *shapes)),
            init=tuple(self.init.tolist()),
            goal=tuple(self.goal.tolist()),
            actions=tuple(
                map(Action, names, self.pre.tuples(), self.effects.tuples(), costs, conditional)
            ),
            axioms=tuple(self.axioms.objects()),
        )


def arrays_of(task: Task) -> TaskArrays:
    """Each cost must fit in 63 bits."""
    actions = task.actions
    names = [action.name for action in actions]
    rules = [action.conditional for action in actions]
    return TaskArrays(
        names=list(task.names),
        sizes=np.array([variable.size for variable in task.variables], np.intp),
        layers=np.array([variable.layer for variable in task.variables], np.intp),
        init=np.array(task.init, np.intp),
        goal=np.array(task.goal, np.intp),
        pre=Lists.of([action.pre for action in actions]),
        effects=Lists.of([action.effects for action in actions]),
        costs=np.array([action.cost for action in actions], np.intp),
        conditional=Rules.of(list(itertools.chain.from_iterable(rules))),
        conditional_owners=np.arange(len(rules)).repeat(np.fromiter(map(len, rules), np.intp)),
        axioms=Rules.of(list(task.axioms)),
        origins=np.arange(len(actions)),
        name_actions=lambda origins: [names[origin] for origin in origins.tolist()],
    )
