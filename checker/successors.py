"""What `Task.successor` does, for many states at once. Their derived variables are not kept up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Arrays, Numbers, States

_Bits = NDArray[np.uint8]
"""A row for each fluent or condition, with a bit for each state: whether it holds there."""


class Expansion(NamedTuple):
    """The positions of the goal states, and for each successor: its parent, action and state."""

    goals: Numbers
    parents: Numbers
    actions: Numbers
    states: States


def expand(arrays: Arrays, states: States) -> Expansion:
    truth = _truth(arrays, states)
    applicable = _all_of(truth, arrays.pre)
    actions, parents = _set_bits(applicable)
    children, everyone = states[parents], np.arange(len(parents))
    for fluents in arrays.effects[actions].T:
        children[everyone, arrays.variable_of[fluents]] = arrays.value_of[fluents]

    rules, sources = _set_bits(_all_of(truth, arrays.rules.conditions) & applicable[arrays.owners])
    pairs = actions * len(states) + parents
    rows = pairs.searchsorted(arrays.owners[rules] * len(states) + sources)
    fluents = arrays.rules.fluents[rules]
    # Of the rules that fire on one variable of one successor, the last wins.
    cells = rows * states.shape[1] + arrays.variable_of[fluents]
    cells, last = np.unique(cells[::-1], return_index=True)
    children.put(cells, arrays.value_of[fluents[::-1][last]])
    return Expansion(_set_bits(_all_of(truth, arrays.goal))[1], parents, actions, children)


def _truth(arrays: Arrays, states: States) -> _Bits:
    """The states have each derived variable at its fallback, until the axioms are applied here."""
    truth = np.packbits(states.T[arrays.variable_of] == arrays.value_of[:, None], axis=1)
    for conditions, heads in arrays.strata:
        while (new := _all_of(truth, conditions) & ~truth[heads]).any():
            np.bitwise_or.at(truth, heads, new)
        fallbacks = np.array(arrays.task.init, np.int64)[arrays.variable_of[heads]]
        truth[fallbacks] &= ~truth[heads]
    return truth


def _all_of(truth: _Bits, conjunctions: Numbers) -> _Bits:
    holds = truth[conjunctions[:, 0]]
    for fluents in conjunctions.T[1:]:
        holds &= truth[fluents]
    return holds


def _set_bits(bits: _Bits) -> tuple[Numbers, Numbers]:
    """The row and the state of each bit that is set, in that order."""
    rows, octets = np.divmod(np.flatnonzero(bits), bits.shape[1])
    which, places = np.unpackbits(bits[rows, octets][:, None], axis=1).nonzero()
    return rows[which], 8 * octets[which] + places
