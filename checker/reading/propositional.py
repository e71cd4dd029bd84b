"""A ground task over numbered atoms. The literal `n` says that atom n holds, and `~n` that not."""

from fractions import Fraction
from typing import NamedTuple

Conjunction = frozenset[int]
Alternatives = tuple[Conjunction, ...]
"""A condition that holds if any one of its conjunctions does."""

TRUE: Alternatives = (frozenset(),)
FALSE: Alternatives = ()

NEVER = 0
"""An atom that holds in no state."""


class GroundAction(NamedTuple):
    """`effects` has the condition under which each literal is made true. An add wins."""

    name: str
    pre: Conjunction
    effects: dict[int, Alternatives]
    cost: Fraction


class GroundTask(NamedTuple):
    """`axioms` has the condition of each derived atom, and `strata` its stratum."""

    atoms: frozenset[int]
    init: frozenset[int]
    goal: Conjunction
    actions: list[GroundAction]
    axioms: dict[int, Alternatives]
    strata: dict[int, int]
