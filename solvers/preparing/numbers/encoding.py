"""Write a task with numbers as one with finite-domain variables alone."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from aspland.solvers.preparing.numbers.checks import Checks, long_sum
from aspland.solvers.preparing.numbers.copies import Copier
from aspland.solvers.preparing.numbers.layout import Combinations, Layout
from aspland.solvers.preparing.numbers.steps import Numeric, Step
from aspland.solvers.preparing.numbers.tables import Tables
from aspland.solvers.task.amounts import Number
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import Action, Fluents, Rule, Task


class Encoded(NamedTuple):
    """The first actions of `task` are copies, and the rest are hidden and free.

    A copy costs what its `origins` entry does, plus its `extras` entry. Its own `cost` is not set.
    """

    task: Task
    origins: list[int]
    extras: list[Number]


def encoded(numeric: Numeric, tables: Tables, lifted: Lifted) -> Encoded:
    """Raises PastLimit."""
    old, layout = numeric.task, Layout(numeric, tables.ranges, lifted)
    conditions = _Conditions(numeric, layout)
    checks = Checks(layout)
    goal = _goal(numeric, layout, conditions, checks)
    axioms = conditions.rules(old.axioms)
    copier = Copier(numeric, tables, layout)
    # Every flag must exist before the first effect is written, since effects keep them up to date.
    for step in copier.steps:
        conditions.prepare(step)
    actions, origins, extras = [], [], []
    for step in copier.steps:
        action = step.action
        rules = conditions.rules([*action.conditional, *copier.optional_rules(step)])
        for way in copier.ways(step):
            pre = tuple(sorted(action.pre + way.pre + checks.unbegun))
            effects = tuple(sorted(action.effects + way.effects))
            actions.append(Action(action.name, pre, effects, 0, rules + way.rules))
            origins.append(step.origin)
            extras.append(way.cost)
    task = Task(
        names=tuple(layout.names),
        variables=tuple(layout.variables),
        init=tuple(layout.init),
        goal=tuple(sorted(set(goal))),
        actions=(*actions, *checks.actions),
        axioms=(*layout.axioms, *axioms),
    )
    return Encoded(task, origins, extras)


class _Conditions:
    """Replaces the comparisons in the goal, in axioms and in conditional effects."""

    def __init__(self, numeric: Numeric, layout: Layout) -> None:
        self._numeric = numeric
        self._layout = layout
        self._combinations: dict[int, Combinations] = {}
        self._fluents: dict[int, Fluents] = {}

    def combinations(self, test: int) -> Combinations:
        if test not in self._combinations:
            self._combinations[test] = self._layout.satisfying(self._numeric.tests[test])
        return self._combinations[test]

    def fluents(self, old: int) -> Fluents:
        if old not in self._numeric.tests:
            return (old,)
        if old not in self._fluents:
            name = self._numeric.task.names[old]
            self._fluents[old] = self._layout.condition(self.combinations(old), name)
        return self._fluents[old]

    def prepare(self, step: Step) -> None:
        own = [option.conditions for option in step.options]
        for fluent in itertools.chain(*own, *(rule.conditions for rule in step.action.conditional)):
            self.fluents(fluent)

    def rules(self, rules: Iterable[Rule]) -> tuple[Rule, ...]:
        return tuple(self._possible(rules))

    def _possible(self, rules: Iterable[Rule]) -> Iterator[Rule]:
        for rule in rules:
            fluents = {new for old in rule.conditions for new in self.fluents(old)}
            if len({self._layout.variable_of[fluent] for fluent in fluents}) == len(fluents):
                yield Rule(tuple(sorted(fluents)), rule.fluent)


def _goal(numeric: Numeric, layout: Layout, conditions: _Conditions, checks: Checks) -> list[int]:
    """What would need axioms is left to the checks."""
    goal: list[int] = []
    for old in numeric.task.goal:
        test, name = numeric.tests.get(old), numeric.task.names[old]
        if test and (form := long_sum(numeric, test)):
            checks.add_sum(name, test, form)
        elif test and layout.needs_axioms(conditions.combinations(old)):
            checks.add_table(name, conditions.combinations(old))
        else:
            goal += conditions.fluents(old)
    return goal + checks.goal
