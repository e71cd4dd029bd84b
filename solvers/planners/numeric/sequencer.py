"""Orders a bag of actions into a plan with numbers, which may have thousands of steps.

Each use of an action has its time in a schedule. A beam keeps the states that are nearest to it.
"""

from typing import NamedTuple

import numpy as np

from aspland.solvers.search.numeric.numbers import Overflow
from aspland.solvers.search.numeric.space import NumericSpace
from aspland.solvers.session import MAX_TOTAL, NumericSession
from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Floats, Indices
from aspland.solvers.task.arrays import ABSENT


class Failure(NamedTuple):
    """`left` says how often each action of the bag was unused where the best attempt ended.

    If the beam has seen every order, there is a `cut`: each plan below the cutoff uses one of these
    actions more often than the bag has it.
    """

    left: dict[int, int]
    cut: list[int] | None


class _Layer(NamedTuple):
    """The states after as many steps each. `used` has a column for each action of the bag."""

    states: Words
    used: Indices
    costs: Indices
    lateness: Floats
    parents: Indices
    actions: Indices

    def take(self, rows: Indices) -> "_Layer":
        return _Layer._make(array[rows] for array in self)

    def best(self, count: int) -> "_Layer":
        """One more than so many distinct ones, if there are more."""
        order = np.lexsort((self.costs, self.lateness))
        if count > 1 and len(order) > 1:
            keys = np.column_stack([self.states.view(np.int64), self.used, self.costs])[order]
            rows = keys.view(f"V{keys.itemsize * keys.shape[1]}").ravel()
            order = order[np.sort(np.unique(rows, return_index=True)[1])]
        return self.take(order[: count + 1])


def schedule(bag: dict[int, int], stages: list[dict[int, int]]) -> list[Floats]:
    """For each action the time of each use: stage by stage, and evenly spread within a stage."""
    times = []
    for action, count in bag.items():
        own: list[float] = []
        for number, stage in enumerate([*stages, bag]):
            more = min(stage.get(action, 0), count) - len(own)
            own += [number + (use + 0.5) / more for use in range(more)]
        times.append(np.array(own))
    return times


class Sequencer:
    def __init__(self, session: NumericSession, space: NumericSpace) -> None:
        self._session, self._space = session, space

    def sequence(self, bag: dict[int, int], times: list[Floats], width: int) -> Failure | None:
        """Reports a plan below the cutoff within the bag, or else says how it failed."""
        while True:
            try:
                return self._search(bag, times, width)
            except Overflow:
                self._space.widen()

    def _search(self, bag: dict[int, int], times: list[Floats], width: int) -> Failure | None:
        session, space = self._session, self._space
        counts = np.array([*bag.values(), 0])  # The last column is for all other actions.
        column_of = np.full(len(space.task.costs), len(bag))
        column_of[list(bag)] = range(len(bag))
        firsts, flat_times = counts.cumsum() - counts, np.concatenate([*times, []])
        zero, none = np.zeros(1, np.intp), np.full(1, ABSENT)
        layer = _Layer(
            space.init, np.zeros((1, len(counts)), np.intp), zero, np.zeros(1), none, none
        )
        trail: list[tuple[Indices, Indices]] = []
        used_up, complete = np.zeros(len(column_of), bool), True
        while True:
            session.poll()
            found = space.expand(layer.states)
            if len(found.goals):
                best = int(found.goals[layer.costs[found.goals].argmin()])
                session.plan(_actions_to(best, trail), int(layer.costs[best]))
                return None
            found = found._replace(costs=layer.costs[found.parents] + found.costs)
            if session.cutoff > MAX_TOTAL and (found.costs >= MAX_TOTAL).any():
                complete = False
            found = found.where(found.costs < min(session.cutoff, MAX_TOTAL))
            columns = column_of[found.actions]
            available = layer.used[found.parents, columns] < counts[columns]
            used_up[found.actions[~available]] = True
            if not available.any():
                left = dict(zip(bag, (counts - layer.used[0]).tolist(), strict=False))
                seen_all = complete and not space.lost
                return Failure(left, used_up.nonzero()[0].tolist() if seen_all else None)
            _, parents, actions, costs, states = found.where(available)
            used, cells = layer.used[parents], (np.arange(len(parents)), columns[available])
            lateness = layer.lateness[parents] + flat_times[firsts[cells[1]] + used[cells]]
            used[cells] += 1
            layer = _Layer(states, used, costs, lateness, parents, actions).best(width)
            if len(layer.costs) > width:
                layer, complete = layer.take(np.arange(width)), False
            trail.append((layer.parents, layer.actions))


def _actions_to(row: int, trail: list[tuple[Indices, Indices]]) -> list[int]:
    plan = []
    for parents, actions in reversed(trail):
        plan.append(int(actions[row]))
        row = int(parents[row])
    return plan[::-1]
