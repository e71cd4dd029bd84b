"""Orders of the variables that keep the diagrams small (after Kissmann and Edelkamp).

Variables that an action ties together should be close, so this looks for an order with a small
sum of squared distances along the edges of the causal graph.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.planners.symbolic import tuning
from aspland.solvers.task.model import Fluents, Task

Matrix = NDArray[np.float64]


def candidate_orders(task: Task, seed: int, poll: Callable[[], None]) -> list[list[int]]:
    """Different orders of the variables that actions set, each from the top of the diagrams.

    Short distances put a *hub*, a variable with many edges, in the middle. It often does better
    at the top, where it splits a diagram into simple cases.
    """
    graph = _causal_graph(task)
    compact = [v for v in _compact_order(graph, seed, poll) if v not in task.derived]
    degrees = graph.sum(axis=1)
    is_hub = degrees > (degrees.max() + np.median(degrees)) / 2
    orders = [
        tuple(order)
        for base in (compact, compact[::-1])
        for order in (sorted(base, key=lambda variable: not is_hub[variable]), base)
    ]
    return [list(order) for order in dict.fromkeys(orders)]


def _compact_order(graph: Matrix, seed: int, poll: Callable[[], None]) -> list[int]:
    count = len(graph)
    # For a vector p of positions, the sum of squared distances is p @ laplacian @ p.
    laplacian = np.diag(graph.sum(axis=1)) - graph
    random = np.random.default_rng(seed)
    starts = max(1, min(tuning.MAX_STARTS, count, tuning.START_VARIABLES // (count + 1)))
    optima = [_descend(laplacian, random.permutation(count), poll) for _ in range(starts)]
    best = min(optima, key=lambda positions: float(positions @ laplacian @ positions))
    return [int(variable) for variable in best.argsort()]


def _causal_graph(task: Task) -> Matrix:
    """A symmetric matrix with a one where one variable is set while the other is read or set."""

    def variables(fluents: Fluents) -> Fluents:
        return tuple(task.variable_of[fluent] for fluent in fluents)

    ties = {(variables(a.pre + a.effects), variables(a.effects)) for a in task.actions}
    ties.update((variables(rule.conditions), variables((rule.fluent,))) for rule in task.axioms)
    ties.update(
        (variables(action.pre + rule.conditions), variables((rule.fluent,)))
        for action in task.actions
        for rule in action.conditional
    )
    graph = np.zeros((len(task.variables),) * 2)
    for sources, targets in ties:
        for target in targets:
            graph[target, list(sources)] = 1
    return np.maximum(graph, graph.T)


def _descend(laplacian: Matrix, start: NDArray[np.int64], poll: Callable[[], None]) -> Matrix:
    """Swap each variable with its best partner, until no swap helps."""
    positions = start.astype(np.float64)
    degrees, pull = laplacian.diagonal(), laplacian @ positions
    improved = True
    while improved:
        poll()
        improved = False
        for one, row in enumerate(laplacian):
            moves = positions - positions[one]
            changes = moves * (2 * (pull[one] - pull) + moves * (degrees[one] + degrees - 2 * row))
            other = int(changes.argmin())
            if changes[other] < 0:
                pull += moves[other] * (row - laplacian[other])
                positions[[one, other]] = positions[[other, one]]
                improved = True
    return positions
