"""How large the heuristic may be after a turn: it grows with the turn, up to a share of memory."""

import math
from typing import NamedTuple

from aspland.solvers.heuristics.projections.projector import Projection

_STATES_A_SECOND = 60_000
_TRANSITIONS_A_SECOND = 300_000
"""What one projection may have for each second of the turn: size against variety."""

_LEAST_TRANSITIONS = 10_000
"""Added to that, so that the shortest turn can build something."""

MAX_STATES = 2**24
"""The heuristic computes the number of an abstract state in single precision."""

_LEAST_PARTITIONINGS = 16
_MOST_PARTITIONINGS = 64
_PARTITIONINGS_A_ROOT_SECOND = 10
"""More of them give higher estimates, and slow every state."""

_PROJECTIONS_SHARE = 0.25
"""Of the memory limit, for the projections and their tables. The states need the rest."""

_CONTEST_SHARE = 0.05
"""Of the memory limit, for partitionings that wait to be compared."""

_LEAST_PROJECTIONS = 8
"""One projection may take one part in so many of their memory. Building it takes several."""

_TRANSITION_BYTES = 24
_ACTION_BYTES = 24
_ENTRY_BYTES = 12
"""An entry of a partitioning's table, and its copy in the heuristic."""


class Budget(NamedTuple):
    """`states` and `transitions` are for one projection, and `bytes` for all together."""

    states: int
    transitions: int
    partitionings: int
    bytes: float
    contest_bytes: float

    @classmethod
    def of(cls, seconds: float, memory_limit: int) -> "Budget":
        wanted = int(_PARTITIONINGS_A_ROOT_SECOND * math.sqrt(seconds))
        partitionings = min(max(wanted, _LEAST_PARTITIONINGS), _MOST_PARTITIONINGS)
        total = _PROJECTIONS_SHARE * memory_limit
        each = total / _LEAST_PROJECTIONS
        states = min(_STATES_A_SECOND * seconds, each / _ENTRY_BYTES / partitionings, MAX_STATES)
        transitions = min(
            _TRANSITIONS_A_SECOND * seconds + _LEAST_TRANSITIONS, each / _TRANSITION_BYTES
        )
        contest = _CONTEST_SHARE * memory_limit
        return cls(int(states), int(transitions), partitionings, total, contest)

    def table_bytes(self, states: int) -> int:
        """What a pattern takes at most, which is if every partitioning uses it."""
        return states * _ENTRY_BYTES * self.partitionings

    def bytes_of(self, projection: Projection) -> int:
        graph = _TRANSITION_BYTES * len(projection.labels) + _ACTION_BYTES * len(projection.actions)
        return graph + self.table_bytes(len(projection.alive))
