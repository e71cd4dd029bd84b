"""Variant II of the paper: some real steps that make progress, then a delete-free suffix."""

from aspland.solvers.programs.facts import BoundingFacts
from aspland.solvers.programs.layers import layers, sequence
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import Session
from aspland.solvers.support import asp

_FILES = ["steps", "anygoal", "suffix", "used", "prices"]

_LEAST_JUMP, _JUMP_SHARE = 6, 0.6
"""Tuned: the makespan grows by the first, or by that share of itself if it is more."""


def solve(session: Session, jump: int = _LEAST_JUMP) -> None:
    """Each makespan's optimum is a bound for all plans, so the makespan can grow by jumps."""
    facts = BoundingFacts(session)
    facts.set_prices()
    makespan = 0
    while not solve_makespan(session, facts, makespan):
        makespan += max(jump, int(_JUMP_SHARE * makespan))


def solve_makespan(session: Session, facts: BoundingFacts, makespan: int) -> bool:
    """Report the bound of one makespan. Returns whether that settles the task."""
    session.poll()
    session.progress(f"makespan {makespan}")
    options = [*asp.CORE_GUIDED, *asp.preset(session.copy), f"-cmakespan={makespan}"]
    control = asp.program(_FILES, facts.current(), options, layers(makespan))

    def report(atoms: asp.Atoms) -> None:
        if not asp.numbers(atoms, "use_suffix"):
            session.plan(sequence(atoms))

    bound = minimize(session, control, report, bounding=True, paid=facts.prices.paid).bound
    assert bound is not None
    session.bound(bound)
    return bound >= session.cutoff
