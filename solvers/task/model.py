"""The one task model: finite-domain variables, whose values are called fluents."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

from msgspec import Struct

Fluents = tuple[int, ...]
State = tuple[int, ...]
"""The fluent that holds for each variable."""

BASIC = -1
"""The layer of a variable that actions set, as opposed to one that axioms derive."""

HIDDEN = ""
"""The name of an action or a fluent that a compilation has added. Users never see it."""


class Variable(Struct, frozen=True, array_like=True):
    """The fluents `first` to `first + size - 1`, of which exactly one holds in every state."""

    first: int
    size: int
    layer: int = BASIC

    @property
    def fluents(self) -> range:
        return range(self.first, self.first + self.size)

    @property
    def mask(self) -> int:
        return ((1 << self.size) - 1) << self.first


class Rule(Struct, frozen=True, array_like=True):
    """`fluent` comes to hold if all of `conditions` do: a conditional effect or an axiom."""

    conditions: Fluents
    fluent: int


class Action(Struct, frozen=True, array_like=True):
    """`effects` apply first, then the `conditional` ones in order, so the last one wins.

    No variable is set by both kinds. Conditions are read in the state before the action.
    """

    name: str
    pre: Fluents
    effects: Fluents
    cost: int
    conditional: tuple[Rule, ...] = ()


class Task(Struct, frozen=True, dict=True, kw_only=True):
    """An immutable grounded task.

    `init` holds the default of each derived variable. The last three fields are filled by
    simplification, and hold in every state on the way of every plan:

    - `compatible[f]` is a little-endian bit set of the fluents that may hold together with `f`;
    - at most one fluent of each of the `cliques` holds;
    - `levels[a]` parallel steps must pass before action `a` applies.
    """

    names: tuple[str, ...]
    variables: tuple[Variable, ...]
    init: State
    goal: Fluents
    actions: tuple[Action, ...]
    axioms: tuple[Rule, ...] = ()
    compatible: tuple[bytes, ...] = ()
    cliques: tuple[Fluents, ...] = ()
    levels: tuple[int, ...] = ()

    @cached_property
    def variable_of(self) -> tuple[int, ...]:
        return tuple(i for i, variable in enumerate(self.variables) for _ in variable.fluents)

    @property
    def state_count(self) -> int:
        """Of all states, reachable or not."""
        return math.prod(variable.size for variable in self.variables)

    @cached_property
    def derived(self) -> frozenset[int]:
        return frozenset(i for i, variable in enumerate(self.variables) if variable.layer != BASIC)

    @cached_property
    def defaults(self) -> Fluents:
        """The fluents that hold when no axiom derives their variable."""
        return tuple(self.init[variable] for variable in sorted(self.derived))

    @cached_property
    def strata(self) -> tuple[tuple[Rule, ...], ...]:
        """The axioms by layer, lowest first."""
        layers: dict[int, list[Rule]] = {}
        for axiom in self.axioms:
            layer = self.variables[self.variable_of[axiom.fluent]].layer
            layers.setdefault(layer, []).append(axiom)
        return tuple(tuple(layers[layer]) for layer in sorted(layers))

    @cached_property
    def opaque(self) -> frozenset[int]:
        """Variables that axioms or conditional effects set. Mutex analysis leaves them out."""
        rules = (rule for action in self.actions for rule in action.conditional)
        return self.derived | {self.variable_of[rule.fluent] for rule in rules}


def mask_of(indices: Iterable[int]) -> int:
    """The bit set of some fluents or actions."""
    mask = 0
    for index in indices:
        mask |= 1 << index
    return mask


def bits_of(mask: int) -> Iterator[int]:
    """The members of a bit set, highest first."""
    while mask:
        index = mask.bit_length() - 1
        yield index
        mask ^= 1 << index
