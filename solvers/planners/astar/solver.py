"""Searches blindly at first. If that does not settle the task, the phases follow."""

from aspland.solvers.planners.astar.proof import Proof
from aspland.solvers.search import tuning
from aspland.solvers.session import Session


def solve(
    session: Session,
    blind_seconds: float = tuning.BLIND_SECONDS,
    seconds: float = tuning.FIRST_PHASE_SECONDS,
    least_batch: int = tuning.LEAST_BATCH,
    plain_seconds: float = tuning.PLAIN_SECONDS,
) -> None:
    """`seconds` are those of the first refining."""
    proof = Proof(session, least_batch)
    if not proof.run(blind_seconds):
        from aspland.solvers.planners.astar.phases import Phases  # Easy tasks do not wait for it.

        Phases(session, proof, least_batch).run(blind_seconds, seconds, plain_seconds)
