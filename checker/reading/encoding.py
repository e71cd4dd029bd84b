"""Turns a ground task and its proved groups into a task over finite-domain variables.

A variable is a set of atoms of which at most one holds. Its value is that atom, or `_NONE`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ..task import Fluents, Rule, Task
from ..verdicts import CannotCheck, Clock
from .actions import make_action
from .invariants import Group, Mutexes, follows
from .propositional import Conjunction, GroundAction, GroundTask

_NONE = -1
_DOING = "making variables"


class _Change(NamedTuple):
    condition: Conjunction
    variable: int
    value: int


class _Variables:
    """Each atom is in one variable. If a condition needs it false, it also has one of its own."""

    def __init__(self, task: GroundTask, groups: list[Group]) -> None:
        self.members: list[Group] = []
        ungrouped = set(task.atoms)
        for group in groups:
            if len(members := group & ungrouped) > 1:
                self.members.append(members)
                ungrouped -= members
        negated = {~literal for each in _conditions(task) for literal in each if literal < 0}
        self.members += [frozenset([atom]) for atom in sorted(ungrouped | negated)]
        self.of_atom: dict[int, list[int]] = {atom: [] for atom in task.atoms}
        for variable, members in enumerate(self.members):
            for atom in members:
                self.of_atom[atom].append(variable)


class _Numbering:
    """The fluents. Only a variable that can be empty, or has one atom, gets the value `_NONE`."""

    def __init__(self, variables: _Variables, emptied: set[int]) -> None:
        self.sizes: list[int] = []
        self.fluent: dict[tuple[int, int], int] = {}
        self._of_literal: defaultdict[int, list[int]] = defaultdict(list)
        for variable, members in enumerate(variables.members):
            values = sorted(members)
            for atom in values:
                self._of_literal[atom].append(self._add(variable, atom))
            if len(values) == 1:
                self._of_literal[~values[0]].append(self._add(variable, _NONE))
            elif variable in emptied:
                self._add(variable, _NONE)
            self.sizes.append(len(values) + ((variable, _NONE) in self.fluent))
        self.variable_of = [variable for variable, _ in self.fluent]

    def _add(self, variable: int, value: int) -> int:
        return self.fluent.setdefault((variable, value), len(self.fluent))

    def fluents(self, literals: Conjunction) -> Fluents:
        return tuple(sorted([f for literal in literals for f in self._of_literal[literal]]))

    def rule(self, change: _Change) -> Rule:
        condition, variable, value = change
        return Rule(self.fluents(condition) if condition else (), self.fluent[variable, value])


def encode(task: GroundTask, mutexes: Mutexes, clock: Clock) -> Task:
    variables = _Variables(task, mutexes.groups)
    initial = [min(members & task.init, default=_NONE) for members in variables.members]
    changes = [_changes(action, variables, mutexes, clock) for action in task.actions]
    emptied = {change.variable for each in changes for change in each if change.value == _NONE}
    emptied |= {variable for variable, value in enumerate(initial) if value == _NONE}
    numbering = _Numbering(variables, emptied)

    unit = _unit(task.actions)
    actions = []
    for (name, pre, _, cost), each in zip(task.actions, changes, strict=True):
        clock.tick(_DOING)
        rules = map(numbering.rule, each)
        units = cost.numerator * unit.denominator // cost.denominator
        actions.append(
            make_action(name, numbering.fluents(pre), rules, units, numbering.variable_of)
        )

    strata: defaultdict[int, list[Rule]] = defaultdict(list)
    for atom, condition in task.axioms.items():
        (variable,) = variables.of_atom[atom]
        strata[task.strata[atom]] += [numbering.rule(_Change(c, variable, atom)) for c in condition]

    return Task(
        sizes=numbering.sizes,
        derived=frozenset(variables.of_atom[atom][0] for atom in task.axioms),
        init=tuple(numbering.fluent[pair] for pair in enumerate(initial)),
        goal=numbering.fluents(task.goal),
        actions=actions,
        strata=[strata[number] for number in sorted(strata)],
        unit=unit,
    )


def _conditions(task: GroundTask) -> Iterator[Conjunction]:
    yield task.goal
    for action in task.actions:
        yield action.pre
        for condition in action.effects.values():
            yield from condition
    for condition in task.axioms.values():
        yield from condition


def _unit(actions: list[GroundAction]) -> Fraction:
    for action in actions:
        if action.cost.numerator < 0:
            raise CannotCheck(f"the cost of {action.name} is negative")
    return Fraction(1, math.lcm(*{action.cost.denominator for action in actions}))


def _changes(
    action: GroundAction, variables: _Variables, mutexes: Mutexes, clock: Clock
) -> list[_Change]:
    """The adds come last, so that they win."""
    clock.tick(_DOING)
    adds: list[_Change] = []
    deletes: list[_Change] = []
    for literal, alternatives in action.effects.items():
        atom = max(literal, ~literal)
        for variable in variables.of_atom[atom]:
            for condition in alternatives:
                (adds if literal == atom else deletes).append(_Change(condition, variable, atom))
    filled: defaultdict[int, list[Conjunction]] = defaultdict(list)
    for condition, variable, _ in adds:
        filled[variable].append(condition)

    emptyings = []
    for condition, variable, atom in deletes:
        known = action.pre | condition
        if follows(filled[variable], known | {atom}) or mutexes.is_false(atom, known):
            continue
        survivors = mutexes.survivors(action, known, variables.members[variable])
        if next(survivors, None) is not None:
            # The variable may have another value, which must stay.
            condition |= {atom}
        emptyings.append(_Change(condition, variable, _NONE))
    return emptyings + adds
