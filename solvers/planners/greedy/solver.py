"""Finds a first plan quickly, then cheaper ones for as long as the job runs."""

import math
from functools import partial

from aspland.solvers.planners.greedy import tuning
from aspland.solvers.search.satisficing.plain import PlainSearch
from aspland.solvers.search.satisficing.tuning import LEAST_MEMORY
from aspland.solvers.session import Session, Stop

_MAX_COST = 1 << 36
"""The compiled searches add costs in 64 bits, along paths of up to 2^24 steps."""


def solve(session: Session, plain_seconds: float = tuning.PLAIN_SECONDS) -> None:
    costliest = max((action.cost for action in session.task.actions), default=0)
    plain = PlainSearch(session)
    if costliest > _MAX_COST or session.memory_limit < LEAST_MEMORY:
        plain.run()
    elif not plain.run(plain_seconds):
        # Spares the tasks that yield at once the import of Numba.
        from aspland.solvers.planners.greedy import improvers
        from aspland.solvers.support.compiler import between_compilations

        with between_compilations(partial(search_meanwhile, session, plain)):
            space = improvers.find_first(session)
        del plain  # Frees its states.
        improvers.improve(space)


def search_meanwhile(session: Session, plain: PlainSearch, compiling_seconds: float) -> None:
    """Once there is a plan, the compiler has all the time."""
    if session.cutoff == math.inf and plain.run(tuning.PLAIN_SHARE * compiling_seconds):
        raise Stop
