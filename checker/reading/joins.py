"""Finds the bindings of variables under which some atoms all lie in a set."""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..verdicts import Clock
from .lifted import Atom, Binding, Condition, Junction, Literal, Problem, bound

_MAX_CASES = 16
"""A disjunction is split into cases, each with a join of its own, up to this many."""


class _Index(NamedTuple):
    """For the objects of the variables in `key`, the ways to bind some more variables."""

    key: tuple[str, ...]
    rows: dict[tuple[str, ...], list[Binding]]
    fan_out: float


class Joins:
    def __init__(self, problem: Problem, atoms: Iterable[Atom], clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._facts: dict[str, list[Atom]] = {}
        for atom in atoms:
            self._facts.setdefault(atom[0], []).append(atom)
        self._indexes: dict[tuple[Atom, tuple[str, ...]], _Index] = {}
        self._plans: dict[tuple[tuple[str, ...], int], list[list[_Index]]] = {}

    def bindings(
        self, variables: tuple[str, ...], condition: Condition, truth: bool, outer: Binding
    ) -> Iterable[Binding]:
        """Extends `outer` to the variables, in each way that may give the condition that truth."""
        if not variables:
            return [outer]
        place = (variables, id(condition))
        if place not in self._plans:
            self._plans[place] = [self._plan(variables, case) for case in _cases(condition, truth)]
        joins = [
            functools.reduce(self._extended, plan, iter([outer])) for plan in self._plans[place]
        ]
        if len(joins) == 1:
            return joins[0]
        return {bound(variables, each): each for join in joins for each in join}.values()

    def _extended(self, bindings: Iterable[Binding], index: _Index) -> Iterator[Binding]:
        for binding in bindings:
            self._clock.tick("grounding")
            for more in index.rows.get(tuple(map(binding.__getitem__, index.key)), ()):
                yield binding | more if more else binding

    def _plan(self, variables: tuple[str, ...], needed: list[Atom]) -> list[_Index]:
        """Each next atom is the one that multiplies the bindings least. Any order is right."""
        patterns = [atom for atom in needed if atom[0] not in self._problem.definitions]
        free, plan = set(variables), []
        while patterns:
            best = min(patterns, key=lambda pattern: self._index(pattern, free).fan_out)
            plan.append(self._index(best, free))
            patterns.remove(best)
            free -= set(best)
        for variable in filter(free.__contains__, variables):
            rows = [{variable: name} for name in self._problem.ranges[variable]]
            plan.append(_Index((), {(): rows}, len(rows)))
        return plan

    def _index(self, pattern: Atom, free: set[str]) -> _Index:
        key = tuple(term for term in pattern if term in self._problem.ranges and term not in free)
        if (pattern, key) not in self._indexes:
            rows: dict[tuple[str, ...], list[Binding]] = {}
            for match in self._matches(pattern):
                more = {variable: name for variable, name in match.items() if variable in free}
                rows.setdefault(tuple(match[variable] for variable in key), []).append(more)
            fan_out = sum(map(len, rows.values())) / max(len(rows), 1)
            self._indexes[pattern, key] = _Index(key, rows, fan_out)
        return self._indexes[pattern, key]

    def _matches(self, pattern: Atom) -> Iterator[Binding]:
        """The bindings, within the variables' types, that turn the pattern into a fact."""
        ranges = self._problem.ranges
        for fact in self._facts.get(pattern[0], ()):
            self._clock.tick("grounding")
            pairs = zip(pattern, fact, strict=True)
            match = {term: name for term, name in pairs if name in ranges.get(term, ())}
            if bound(pattern, match) == fact:
                yield match


def _cases(condition: Condition, truth: bool) -> list[list[Atom]]:
    """Whenever the condition has this truth value, all atoms of one of the cases hold."""
    if isinstance(condition, Literal) and condition.positive == truth:
        return [[condition.atom]]
    if not isinstance(condition, Junction):
        return [[]]
    parts = [_cases(part, truth) for part in condition.parts]
    if condition.every != truth:
        cases = [case for part in parts for case in part]
        return cases if all(cases) and len(cases) <= _MAX_CASES else [[]]
    cases = [[]]
    for part in parts:
        if len(cases) * len(part) <= _MAX_CASES:
            cases = [case + more for case in cases for more in part]
    return cases
