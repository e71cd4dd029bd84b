"""The inner loops of the searches, which Numba compiles."""

from aspland.solvers.search.satisficing.kernels.basics import FAR, INDEX_BITS, NONE
from aspland.solvers.search.satisficing.kernels.estimates import explore
from aspland.solvers.search.satisficing.kernels.layers import expand
from aspland.solvers.search.satisficing.kernels.nearby import cheapest, replay_without, surround
from aspland.solvers.search.satisficing.kernels.queues import EXHAUSTED, PAUSED, lazy_search
from aspland.solvers.search.satisficing.kernels.states import reach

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
