"""A task over finite-domain variables, and what its actions do.

A *fluent* is a value of a variable. Fluents are numbered variable by variable, and a state has one
fluent of each variable.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

Fluents = tuple[int, ...]


class Rule(NamedTuple):
    """`fluent` comes to hold if all `conditions` do: a conditional effect, or an axiom."""

    conditions: Fluents
    fluent: int


class Action(NamedTuple):
    """`effects` apply first, and then the `rules` in order, so the last one wins.

    All conditions are read in the state before. No tuple of fluents has two of one variable.
    `name` is in lower case, as in `(move a b)`, and several actions may share it.
    """

    name: str
    pre: Fluents
    effects: Fluents
    rules: tuple[Rule, ...]
    cost: int


@dataclass(frozen=True)
class Task:
    """Costs are whole multiples of `unit`, and none is negative. The goal may contradict itself.

    No action sets a `derived` variable. It has two values, and falls back to that of `init` unless
    an axiom gives it the other. The `strata` of axioms apply in order, each until nothing changes.
    An axiom reads no derived variable of a later stratum, nor the fallback of one of its own.
    """

    sizes: list[int]
    derived: frozenset[int]
    init: Fluents
    goal: Fluents
    actions: list[Action]
    strata: list[list[Rule]]
    unit: Fraction

    @cached_property
    def firsts(self) -> list[int]:
        """The first fluent of each variable, and then the number of fluents."""
        return list(itertools.accumulate(self.sizes, initial=0))

    @cached_property
    def variable_of(self) -> list[int]:
        return [variable for variable, size in enumerate(self.sizes) for _ in range(size)]

    def values(self, variable: int) -> range:
        return range(self.firsts[variable], self.firsts[variable + 1])

    def holds(self, state: Sequence[int], fluents: Iterable[int]) -> bool:
        return all(state[self.variable_of[fluent]] == fluent for fluent in fluents)

    def start(self) -> Fluents:
        return self._with_derived(list(self.init))

    def successor(self, state: Fluents, action: Action) -> Fluents:
        fired = (rule.fluent for rule in action.rules if self.holds(state, rule.conditions))
        after = list(state)
        for fluent in (*action.effects, *fired):
            after[self.variable_of[fluent]] = fluent
        return self._with_derived(after)

    def _with_derived(self, state: list[int]) -> Fluents:
        for variable in self.derived:
            state[variable] = self.init[variable]
        for stratum in self.strata:
            before: list[int] = []
            while state != before:
                before = state.copy()
                for conditions, fluent in stratum:
                    if self.holds(state, conditions):
                        state[self.variable_of[fluent]] = fluent
        return tuple(state)
