"""Finds a first plan quickly, then cheaper ones for as long as the job runs."""

from aspland.solvers.search.satisficing.plain import Opening
from aspland.solvers.session import Session

_OPENING_SECONDS = 0.5
"""The time for the search in Python. Loading the compiled one takes about as long."""

_LEAST_MEMORY = 384 << 20
"""Numba needs much of this to compile."""

_MAX_COST = 1 << 36
"""The compiled searches add costs in 64 bits, along paths of up to 2^24 steps."""


def solve(session: Session, opening_seconds: float = _OPENING_SECONDS) -> None:
    costliest = max((action.cost for action in session.task.actions), default=0)
    opening = Opening(session)
    if costliest > _MAX_COST or session.memory_limit < _LEAST_MEMORY:
        opening.run()
    elif not opening.run(opening_seconds):
        # Spares the tasks that yield at once the import of Numba.
        from aspland.solvers.planners.greedy import improvers as rounds
        from aspland.solvers.planners.greedy import interludes

        with interludes.while_compiling(session, opening):
            space = rounds.find_first(session)
        del opening  # Frees its states.
        rounds.improve(space)
