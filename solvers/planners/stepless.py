"""The paper's planner without layers: a bag of occurrences that grows where it runs out."""

from collections import Counter
from graphlib import TopologicalSorter

from clingo import Symbol

from aspland.protocol.reports import Saturation
from aspland.solvers.programs import minimize as driver
from aspland.solvers.programs.facts import BoundingFacts, StripsView
from aspland.solvers.session import Session
from aspland.solvers.task.model import HIDDEN, bits_of
from aspland.solvers.task.order import transitive_reduction

_FILES = ["stepless", "suffix", "used", "prices"]

_IDLE_ROUNDS = 8
"""So many models may revisit a state. More spares the slow check; fewer keeps the bag small."""


class Bag:
    """How many occurrences of each action and fluent a round may use."""

    def __init__(self, view: StripsView) -> None:
        self._view = view
        self._sizes = {
            "action": dict.fromkeys(view.adds, 1),
            "fluent": dict.fromkeys(view.needed, 1),
        }

    def facts(self) -> str:
        tables = self._sizes.items()
        return "\n".join(
            f"{kind}_bag({i},{n})." for kind, sizes in tables for i, n in sizes.items()
        )

    def cover(self, counts: dict[int, int]) -> None:
        """Make room for a plan that uses each action this often."""
        actions, fluents = self._sizes["action"], self._sizes["fluent"]
        added: Counter[int] = Counter()
        for action in counts.keys() & actions.keys():
            actions[action] = max(actions[action], counts[action])
            added.update(dict.fromkeys(self._view.adds[action], counts[action]))
        for fluent, count in added.items():
            fluents[fluent] = max(fluents[fluent], count)

    def grow(self, atoms: driver.Atoms) -> list[str]:
        """Add an occurrence of all that a model saturates, and return the names that users know."""
        task, added = self._view.task, []
        for kind, sizes in self._sizes.items():
            for (index,) in sorted(driver.numbers(atoms, f"saturated_{kind}")):
                sizes[index] += 1
                name = task.actions[index].name if kind == "action" else task.names[index]
                if name != HIDDEN:
                    added.append(f"{kind} {name} #{sizes[index]}")
        return added


def solve(session: Session, minimal: bool = False) -> None:
    """Strong minimality is slow, so unless `minimal` it waits until some models have idled."""
    facts = BoundingFacts(session)
    facts.set_prices()
    bag = Bag(facts.view)
    bag.cover(facts.prices.counts)
    options = [*driver.CORE_GUIDED, *driver.preset(session.copy)]

    def report(atoms: driver.Atoms) -> None:
        if not driver.numbers(atoms, "use_suffix"):
            session.plan(*linearize(atoms))

    number = idle_rounds = 0
    while True:
        number += 1
        session.poll()
        bag.cover(session.bag)
        files = [*_FILES, "minimality"] if minimal else _FILES
        control = driver.program(files, f"{facts.current()}\n{bag.facts()}", options)
        bound, atoms = driver.minimize(
            session, control, report, bounding=True, paid=facts.prices.paid
        )
        assert bound is not None
        session.bound(bound)
        if atoms is None or bound >= session.cutoff:
            return
        session.send(Saturation(number, int(bound), bag.grow(atoms)))
        idle_rounds += _idles(facts.view, linearize(atoms)[0])
        minimal = minimal or idle_rounds >= _IDLE_ROUNDS


def plan_within(session: Session, counts: dict[int, int]) -> list[int] | None:
    """Any plan that uses no action more often than counted, or None if there is none."""
    view = StripsView(session.task)
    bag = Bag(view)
    bag.cover(counts)
    facts = view.facts(without=view.adds.keys() - counts.keys())
    atoms = driver.satisfy(
        session,
        driver.program([*_FILES, "no_suffix"], f"{facts}\n{bag.facts()}", ["--opt-mode=ignore"]),
    )
    return None if atoms is None else linearize(atoms)[0]


def linearize(atoms: driver.Atoms) -> tuple[list[int], list[tuple[int, int]]]:
    """A sequence of a model's action occurrences, and the partial order of its event graph."""
    before: dict[Symbol, list[Symbol]] = {}
    for atom in sorted(atoms):
        if atom.name == "arc":
            before.setdefault(atom.arguments[1], []).append(atom.arguments[0])
    plan: list[int] = []
    pairs: list[tuple[int, int]] = []
    latest: dict[Symbol, int] = {}
    for event in TopologicalSorter(before).static_order():
        steps = 0
        for earlier in before.get(event, ()):
            steps |= latest[earlier]
        if event.name == "act":
            pairs += [(step, len(plan)) for step in bits_of(steps)]
            steps = 1 << len(plan)
            plan.append(event.arguments[0].number)
        latest[event] = steps
    return plan, transitive_reduction(pairs)


def _idles(view: StripsView, actions: list[int]) -> bool:
    """Whether a sequence reaches a state with nothing that some earlier state lacked."""
    states = [view.needed.intersection(view.task.init)]
    for action in actions:
        state = states[-1].difference(view.deletes[action]).union(view.adds[action])
        if any(state <= earlier for earlier in states):
            return True
        states.append(state)
    return False
