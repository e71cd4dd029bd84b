"""The inner loops of the searches, which Numba compiles."""

from aspland.solvers.greedy.kernels.basics import FAR, INDEX_BITS, NONE
from aspland.solvers.greedy.kernels.estimates import explore
from aspland.solvers.greedy.kernels.layers import expand
from aspland.solvers.greedy.kernels.nearby import cheapest, replay_without, surround
from aspland.solvers.greedy.kernels.queues import EXHAUSTED, PAUSED, lazy_search
from aspland.solvers.greedy.kernels.states import reach

__all__ = [
    "EXHAUSTED",
    "FAR",
    "INDEX_BITS",
    "NONE",
    "PAUSED",
    "cheapest",
    "expand",
    "explore",
    "lazy_search",
    "reach",
    "replay_without",
    "surround",
]
