"""Programs with `encodings/stepless.lp`, whose models order a bag of occurrences."""

from collections import Counter
from graphlib import TopologicalSorter

from aspland.solvers.programs.facts import StripsView
from aspland.solvers.session import Session
from aspland.solvers.support import asp
from aspland.solvers.task.model import HIDDEN, bits_of
from aspland.solvers.task.order import transitive_reduction

FILES = ["stepless", "suffix", "used", "prices"]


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

    def grow(self, atoms: asp.Atoms) -> list[str]:
        """Add an occurrence of all that a model saturates, and return the names that users know."""
        task, added = self._view.task, []
        for kind, sizes in self._sizes.items():
            for (index,) in sorted(asp.numbers(atoms, f"saturated_{kind}")):
                sizes[index] += 1
                name = task.actions[index].name if kind == "action" else task.names[index]
                if name != HIDDEN:
                    added.append(f"{kind} {name} #{sizes[index]}")
        return added


def plan_within(session: Session, counts: dict[int, int]) -> list[int] | None:
    """Any plan that uses no action more often than counted, or None if there is none."""
    view = StripsView(session.task)
    bag = Bag(view)
    bag.cover(counts)
    facts = view.facts(without=view.adds.keys() - counts.keys())
    control = asp.program([*FILES, "no_suffix"], f"{facts}\n{bag.facts()}", ["--opt-mode=ignore"])
    atoms = asp.satisfy(control, session.poll)
    return None if atoms is None else linearize(atoms)[0]


def linearize(atoms: asp.Atoms) -> tuple[list[int], list[tuple[int, int]]]:
    """A sequence of a model's action occurrences, and the partial order of its event graph."""
    before: dict[asp.Symbol, list[asp.Symbol]] = {}
    for atom in sorted(atoms):
        if atom.name == "arc":
            before.setdefault(atom.arguments[1], []).append(atom.arguments[0])
    plan: list[int] = []
    pairs: list[tuple[int, int]] = []
    latest: dict[asp.Symbol, int] = {}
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
