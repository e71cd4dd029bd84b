"""The passes of `sweeps`, compiled by Numba. Only a job that has run for a while loads them.

They go through the transitions forwards and backwards in turn, and use each new value at once.
That takes far fewer rounds than NumPy's, and needs no index of the transitions.
"""

from aspland.solvers.heuristics.projections.sweeps import Sweeps
from aspland.solvers.support.compiler import compiled_now
from aspland.solvers.support.lists import Flags, Floats, Indices


def _spread(reached: Flags, sources: Indices, targets: Indices) -> None:
    first, step, changed = 0, 1, True
    while changed:
        changed = False
        for count in range(len(sources)):
            i = first + step * count
            if reached[sources[i]] and not reached[targets[i]]:
                reached[targets[i]] = changed = True
        first, step = len(sources) - 1 - first, -step


def _relax(
    distance: Floats, sources: Indices, targets: Indices, labels: Indices, costs: Floats
) -> None:
    first, step, lowered = 0, 1, True
    while lowered:
        lowered = False
        for count in range(len(sources)):
            i = first + step * count
            through = distance[targets[i]] + costs[labels[i]]
            if through < distance[sources[i]]:
                distance[sources[i]] = through
                lowered = True
        first, step = len(sources) - 1 - first, -step


def _raise_needs(
    needs: Floats, sources: Indices, targets: Indices, labels: Indices, distance: Floats
) -> None:
    for i in range(len(sources)):
        drop = distance[sources[i]] - distance[targets[i]]
        if drop > needs[labels[i]]:
            needs[labels[i]] = drop


_OVER_LABELS = "(float64[::1], intp[::1], intp[::1], intp[::1], float64[::1])"

COMPILED = Sweeps(
    compiled_now(_spread, "(boolean[::1], intp[::1], intp[::1])"),
    compiled_now(_relax, _OVER_LABELS),
    compiled_now(_raise_needs, _OVER_LABELS),
)
