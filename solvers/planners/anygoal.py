"""Variant II of the paper: some real steps that make progress, then a delete-free suffix."""

from clingo import Number

from aspland.solvers.planners.layered import sequence
from aspland.solvers.programs import minimize as driver
from aspland.solvers.programs.facts import BoundingFacts
from aspland.solvers.session import Session

_FILES = ["steps", "anygoal", "suffix", "used", "prices"]


def solve(session: Session, jump: int = 6) -> None:
    """Each makespan's optimum is a bound for all plans, so the makespan can grow by jumps."""
    facts = BoundingFacts(session)
    facts.set_prices()
    makespan = 0
    while not solve_makespan(session, facts, makespan):
        makespan += max(jump, makespan * 3 // 5)


def solve_makespan(session: Session, facts: BoundingFacts, makespan: int) -> bool:
    """Report the bound of one makespan. Returns whether that settles the task."""
    session.poll()
    session.progress(f"makespan {makespan}")
    parts = [("step", [Number(step)]) for step in range(1, makespan + 1)]
    parts += [("state", [Number(step)]) for step in range(makespan + 1)]
    options = [*driver.CORE_GUIDED, *driver.preset(session.copy), f"-cmakespan={makespan}"]
    control = driver.program(_FILES, facts.current(), options, parts)

    def report(atoms: driver.Atoms) -> None:
        if not driver.numbers(atoms, "use_suffix"):
            session.plan(sequence(atoms))

    bound = driver.minimize(session, control, report, bounding=True, paid=facts.prices.paid).bound
    assert bound is not None
    session.bound(bound)
    return bound >= session.cutoff
