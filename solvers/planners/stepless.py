"""The paper's planner without layers: a bag of occurrences that grows where it runs out."""

from aspland.protocol.reports import Saturation
from aspland.solvers.programs.bags import FILES, Bag, linearize
from aspland.solvers.programs.facts import BoundingFacts, StripsView
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import Session
from aspland.solvers.support import asp

_IDLE_ROUNDS = 8
"""Tuned: models that may revisit a state. More spare the slow check; fewer keep the bag small."""


def solve(session: Session, minimal: bool = False) -> None:
    """Strong minimality is slow, so unless `minimal` it waits until some models have idled."""
    facts = BoundingFacts(session)
    facts.set_prices()
    bag = Bag(facts.view)
    bag.cover(facts.prices.counts)
    options = [*asp.CORE_GUIDED, *asp.preset(session.copy)]

    def report(atoms: asp.Atoms) -> None:
        if not asp.numbers(atoms, "use_suffix"):
            session.plan(*linearize(atoms))

    number = idle_rounds = 0
    while True:
        number += 1
        session.poll()
        bag.cover(session.bag)
        files = [*FILES, "minimality"] if minimal else FILES
        control = asp.program(files, f"{facts.current()}\n{bag.facts()}", options)
        bound, atoms = minimize(session, control, report, bounding=True, paid=facts.prices.paid)
        assert bound is not None
        session.bound(bound)
        if atoms is None or bound >= session.cutoff:
            return
        session.send(Saturation(number, int(bound), bag.grow(atoms)))
        idle_rounds += _idles(facts.view, linearize(atoms)[0])
        minimal = minimal or idle_rounds >= _IDLE_ROUNDS


def _idles(view: StripsView, actions: list[int]) -> bool:
    """Whether a sequence reaches a state with nothing that some earlier state lacked."""
    states = [view.needed.intersection(view.task.init)]
    for action in actions:
        state = states[-1].difference(view.deletes[action]).union(view.adds[action])
        if any(state <= earlier for earlier in states):
            return True
        states.append(state)
    return False
