"""A task as ASP facts, described in `encodings/task.lp`. Only numbers enter, never names."""

from collections.abc import Iterable, Iterator, Sequence

from aspland.solvers.analysis.landmarks import LandmarkFinder
from aspland.solvers.analysis.relevance import relevant
from aspland.solvers.heuristics.linear.prices import best_prices, unpriced
from aspland.solvers.session import Session
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Action, Task

_LANDMARK_SECONDS = 0.5
"""Tuned: the time for each run of LM-cut."""


class StripsView:
    """The task over its needed fluents only, where setting a variable deletes its other values.

    With `every_fluent`, all count as needed, so that a program knows the value of each variable.
    """

    def __init__(self, task: Task, every_fluent: bool = False) -> None:
        self.task = task
        self.arrays = arrays_of(task)
        needed, useful = relevant(self.arrays)
        self.needed: set[int] = set((needed | every_fluent).nonzero()[0].tolist())
        actions: list[int] = useful.nonzero()[0].tolist()
        self.adds = {i: [f for f in task.actions[i].effects if f in self.needed] for i in actions}
        self.deletes = {i: self._deletes(task.actions[i]) for i in actions}

    def _rivals(self, fluent: int) -> list[int]:
        values = self.task.variables[self.task.variable_of[fluent]].fluents
        return [value for value in values if value != fluent and value in self.needed]

    def _deletes(self, action: Action) -> list[int]:
        before = {self.task.variable_of[fluent]: fluent for fluent in action.pre}
        deletes = []
        for effect in action.effects:
            source = before.get(self.task.variable_of[effect])
            if source != effect:
                deletes += self._rivals(effect) if source is None else [source]
        return deletes

    def facts(self, without: Iterable[int] = (), costs: Sequence[int] = ()) -> str:
        """`costs`, if given, stand for those of the task's actions."""
        task = self.task
        defaults = set(task.defaults)
        lines = [f"fluent({f})." for f in sorted(self.needed)]
        lines += [f"init({f})." for f in task.init if f in self.needed and f not in defaults]
        lines += [f"goal({f})." for f in task.goal]
        for index in sorted(self.adds.keys() - set(without)):
            lines += self._action(index, costs[index] if costs else task.actions[index].cost)
        for i, clique in enumerate(task.cliques):
            lines += [f"clique({i},{f})." for f in clique]
        for fluent in sorted(defaults & self.needed):
            lines.append(f"default({fluent},{self._rivals(fluent)[0]}).")
        for i, axiom in enumerate(task.axioms):
            if axiom.fluent in self.needed:
                lines.append(f"axiom({i},{axiom.fluent}).")
                lines += [f"premise({i},{f})." for f in axiom.conditions]
        return "\n".join(lines)

    def _action(self, i: int, cost: int) -> Iterator[str]:
        task = self.task
        action = task.actions[i]
        level = task.levels[i] if task.levels else 0
        yield f"action({i}). cost({i},{cost}). level({i},{level})."
        yield from (f"pre({i},{f})." for f in action.pre)
        yield from (f"add({i},{f})." for f in self.adds[i])
        yield from (f"del({i},{f})." for f in self.deletes[i])
        if action.conditional or any(task.variable_of[f] in task.derived for f in action.pre):
            yield f"solitary({i})."
        earlier: dict[int, list[int]] = {}
        for n, rule in enumerate(action.conditional):
            effect = f"({i},{n})"
            yield f"effect({effect},{i})."
            yield from (f"condition({effect},{f})." for f in rule.conditions)
            yield from (f"effect_add({effect},{f})." for f in {rule.fluent} & self.needed)
            yield from (f"effect_del({effect},{f})." for f in self._rivals(rule.fluent))
            same_variable = earlier.setdefault(task.variable_of[rule.fluent], [])
            for m in same_variable:
                other = action.conditional[m]
                both = {*rule.conditions, *other.conditions}
                consistent = len({task.variable_of[f] for f in both}) == len(both)
                if consistent and other.fluent != rule.fluent:
                    yield f"overrides({effect},({i},{m}))."
            same_variable.append(n)


def landmark_facts(landmarks: Iterable[Iterable[int]]) -> Iterator[str]:
    """They are numbered in their order."""
    for i, landmark in enumerate(landmarks):
        yield f"landmark({i})."
        yield from (f"landmark({i},{action})." for action in landmark)


class BoundingFacts:
    """The facts for a program that proves lower bounds, with the hints that have come so far."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.view = StripsView(session.task)
        self.prices = unpriced(session.task)
        self._finder = LandmarkFinder(self.view.arrays)
        self._cuts = self._finder.cuts(list(self.prices.costs), _LANDMARK_SECONDS)

    def set_prices(self) -> None:
        """From here on, the facts are for a program with `encodings/prices.lp`."""
        self.prices = best_prices(self._session.task, self.view.needed, self._cuts)
        if self.prices.of_fluent:
            self._cuts = self._finder.cuts(list(self.prices.costs), _LANDMARK_SECONDS) + self._cuts

    def current(self) -> str:
        lines = [self.view.facts(self._session.ruled_out, self.prices.costs), *self._price_facts()]
        lines += landmark_facts(dict.fromkeys(map(tuple, self._cuts + self._session.landmarks)))
        return "\n".join(lines)

    def _price_facts(self) -> Iterator[str]:
        task, prices = self._session.task, self.prices.of_fluent
        yield from (f"price({fluent},{price})." for fluent, price in prices.items())
        for i, adds in self.view.adds.items():
            read = {task.variable_of[fluent] for fluent in task.actions[i].pre}
            blind = (f for f in adds if f in prices and task.variable_of[f] not in read)
            yield from (f"blind({i},{fluent})." for fluent in blind)
