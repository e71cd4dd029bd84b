"""Reads version 3 of Fast Downward's format."""

import re
from collections.abc import Iterable
from fractions import Fraction

from ..task import Action, Fluents, Rule, Task
from ..verdicts import CannotCheck, Clock
from .actions import make_action
from .text import step_name, visible

_BASIC = -1
"""The layer of a variable that is not derived."""

_ANY = -1
"""In place of the value that an effect requires."""

_INTEGER = re.compile(r"-?[0-9]{1,30}")


def read_sas(text: str, clock: Clock) -> Task:
    return _Reader(text, clock).task()


class _Reader:
    def __init__(self, text: str, clock: Clock) -> None:
        self._lines = re.split(r"\r\n|\r|\n", visible(text).strip())
        self._position, self._clock = 0, clock
        self._values: list[range] = []
        self._layers: list[int] = []
        self._variable_of: list[int] = []

    def task(self) -> Task:
        self._expect("begin_version", "3", "end_version", "begin_metric")
        metric = self._count()
        self._require(metric in (0, 1), "the metric 0 or 1")
        self._expect("end_metric")
        for _ in range(self._count()):
            self._variable()
        for _ in range(self._count()):
            self._expect("begin_mutex_group")
            self._facts()
            self._expect("end_mutex_group")
        self._expect("begin_state")
        init = tuple(self._fluent(variable, self._count()) for variable in range(len(self._values)))
        self._expect("end_state", "begin_goal")
        goal = tuple(sorted(set(self._facts())))
        self._expect("end_goal")
        actions = [action for _ in range(self._count()) for action in self._operator(bool(metric))]
        strata = self._strata(init)
        self._require(self._position == len(self._lines), "the end of the file")
        derived = frozenset(v for v, layer in enumerate(self._layers) if layer != _BASIC)
        return Task(list(map(len, self._values)), derived, init, goal, actions, strata, Fraction(1))

    def _variable(self) -> None:
        self._expect("begin_variable")
        self._line()
        (layer,), size = self._integers(1), self._count()
        self._require(layer == _BASIC or (layer >= 0 and size == 2), "a binary derived variable")
        first = len(self._variable_of)
        for _ in range(size):
            self._line()
            self._variable_of.append(len(self._values))
        self._values.append(range(first, first + size))
        self._layers.append(layer)
        self._expect("end_variable")

    def _operator(self, has_cost: bool) -> list[Action]:
        """Nothing if its precondition contradicts itself."""
        self._expect("begin_operator")
        name, pre, rules = step_name(self._line()), self._facts(), []
        for _ in range(self._count()):
            numbers = self._integers()
            self._require(len(numbers) == 2 * numbers[0] + 4 and numbers[0] >= 0, "an effect")
            _, *pairs, variable, before, after = numbers
            conditions = set(map(self._fluent, pairs[::2], pairs[1::2]))
            rules.append(Rule(tuple(sorted(conditions)), self._fluent(variable, after)))
            self._require(self._layers[variable] == _BASIC, "an effect on a basic variable")
            if before != _ANY:
                pre.append(self._fluent(variable, before))
        cost = self._count()
        self._expect("end_operator")
        if not self._consistent(pre):
            return []
        rules = [rule for rule in rules if self._consistent([*pre, *rule.conditions])]
        required = tuple(sorted(set(pre)))
        return [make_action(name, required, rules, cost if has_cost else 1, self._variable_of)]

    def _strata(self, init: Fluents) -> list[list[Rule]]:
        strata: dict[int, list[Rule]] = {}
        for _ in range(self._count()):
            self._expect("begin_rule")
            conditions, (variable, before, after) = self._facts(), self._integers(3)
            head, layer = self._fluent(variable, after), self._layers[variable]
            self._require(
                layer != _BASIC and head != init[variable] and before in (_ANY, 1 - after),
                "a rule that takes a derived variable from its initial value",
            )
            for fluent in conditions:
                read = self._variable_of[fluent]
                latest = layer - 1 if fluent == init[read] else layer
                self._require(self._layers[read] <= latest, "a rule that keeps to the layers")
            self._expect("end_rule")
            if self._consistent(conditions):
                strata.setdefault(layer, []).append(Rule(tuple(sorted(set(conditions))), head))
        return [strata[layer] for layer in sorted(strata)]

    def _consistent(self, fluents: Iterable[int]) -> bool:
        distinct = set(fluents)
        return len({self._variable_of[fluent] for fluent in distinct}) == len(distinct)

    def _facts(self) -> list[int]:
        return [self._fluent(*self._integers(2)) for _ in range(self._count())]

    def _fluent(self, variable: int, value: int) -> int:
        self._require(0 <= variable < len(self._values), "a declared variable")
        self._require(0 <= value < len(self._values[variable]), "a value of the variable")
        return self._values[variable][value]

    def _count(self) -> int:
        (count,) = self._integers(1)
        self._require(count >= 0, "a number that is not negative")
        return count

    def _integers(self, count: int | None = None) -> list[int]:
        words = self._line().split()
        self._require(all(map(_INTEGER.fullmatch, words)), "whole numbers")
        self._require(count in (None, len(words)), f"{count} numbers")
        return list(map(int, words))

    def _expect(self, *lines: str) -> None:
        for line in lines:
            self._require(self._line() == line, line)

    def _line(self) -> str:
        self._clock.tick("reading")
        self._require(self._position < len(self._lines), "more lines")
        self._position += 1
        line = self._lines[self._position - 1].strip()
        self._require(bool(line), "a line that is not blank")
        return line

    def _require(self, holds: bool, expected: str) -> None:
        if not holds:
            raise CannotCheck(f"line {self._position} of the SAS file: expected {expected}")
