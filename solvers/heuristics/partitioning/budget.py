"""How large the heuristic may be after a phase. It grows with them, up to a share of memory."""

import math
from typing import NamedTuple

from aspland.solvers.heuristics.partitioning import tuning
from aspland.solvers.heuristics.projections.projector import Projection

MAX_STATES = 2**24
"""The heuristic computes the number of an abstract state in single precision."""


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
        wanted = int(tuning.PARTITIONINGS_A_ROOT_SECOND * math.sqrt(seconds))
        partitionings = min(max(wanted, tuning.LEAST_PARTITIONINGS), tuning.MOST_PARTITIONINGS)
        total = tuning.PROJECTIONS_SHARE * memory_limit
        each = total / tuning.LEAST_PROJECTIONS
        states = min(
            tuning.STATES_A_SECOND * seconds, each / _ENTRY_BYTES / partitionings, MAX_STATES
        )
        transitions = min(
            tuning.TRANSITIONS_A_SECOND * seconds + tuning.LEAST_TRANSITIONS,
            each / _TRANSITION_BYTES,
        )
        contest = tuning.CONTEST_SHARE * memory_limit
        return cls(int(states), int(transitions), partitionings, total, contest)

    def table_bytes(self, states: int) -> int:
        """What a pattern takes at most, which is if every partitioning uses it."""
        return states * _ENTRY_BYTES * self.partitionings

    def bytes_of(self, projection: Projection) -> int:
        graph = _TRANSITION_BYTES * len(projection.labels) + _ACTION_BYTES * len(projection.actions)
        return graph + self.table_bytes(len(projection.alive))
