"""The passes over a projection's transitions, in NumPy. `kernels` has the same, compiled."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.support.lists import Flags, Floats, Indices


class Sweeps(NamedTuple):
    """Each changes its first argument in place."""

    spread: Callable[[Flags, Indices, Indices], None]
    relax: Callable[[Floats, Indices, Indices, Indices, Floats], None]
    raise_needs: Callable[[Floats, Indices, Indices, Indices, Floats], None]


def _spread(reached: Flags, sources: Indices, targets: Indices) -> None:
    """Flag all that the flagged states lead to."""
    count = 0
    while count != (count := int(np.count_nonzero(reached))):
        reached[targets[reached[sources]]] = True


def _relax(
    distance: Floats, sources: Indices, targets: Indices, labels: Indices, costs: Floats
) -> None:
    """Lower the distances until no transition is a short cut. No cycle may cost less than 0."""
    weights = costs[labels]
    changed = distance < np.inf
    while (active := changed[targets].nonzero()[0]).size:
        before = distance.copy()
        np.minimum.at(distance, sources[active], before[targets[active]] + weights[active])
        changed = distance < before


def _raise_needs(
    needs: Floats, sources: Indices, targets: Indices, labels: Indices, distance: Floats
) -> None:
    """Raise each label's need to the most that one of its transitions lowers the distance."""
    np.maximum.at(needs, labels, distance[sources] - distance[targets])


NUMPY = Sweeps(_spread, _relax, _raise_needs)
