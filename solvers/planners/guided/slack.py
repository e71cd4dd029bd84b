"""The facts that `encodings/guided.lp` takes: what a plan within a limit on the cost can use."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from aspland.solvers.heuristics.partitioning.guides import Guide
from aspland.solvers.heuristics.partitioning.heuristic import GRAIN
from aspland.solvers.heuristics.projections.projector import Projection
from aspland.solvers.planners.guided import tuning
from aspland.solvers.programs.facts import StripsView, landmark_facts
from aspland.solvers.session import Session
from aspland.solvers.support.lists import Flags, Floats, Indices, flags_at


class _Ways:
    """The `states`, `moves` and `stays` of a projection on the ways with slack within a gap."""

    def __init__(
        self, projection: Projection, distance: Floats, leftover: Floats, gap: float
    ) -> None:
        self.projection = projection
        self.end_slack = np.where(projection.goals, -distance, 0)
        sources, targets, labels = projection.sources, projection.targets, projection.labels
        share = np.zeros(len(leftover))
        share[projection.actions] = projection.saturated_costs(distance)
        self.stay_slack = projection.label_costs(share)
        self.move_slack = self.stay_slack[labels] + distance[targets] - distance[sources]

        # No other projection counts on the leftovers, so they may make these ways dearer.
        costs = share + leftover
        label_costs, most = projection.label_costs(costs), distance[projection.init] + gap
        before, after = _reversed(projection).distances(costs), projection.distances(costs)
        self.states: Flags = before + after <= most
        self.moves: Flags = before[sources] + label_costs[labels] + after[targets] <= most
        self.stays: Flags = projection.loops & (label_costs <= gap)

    def unused(self) -> Indices:
        """The actions that take none of the ways."""
        projection = self.projection
        used = self.stays | flags_at(projection.labels[self.moves], len(self.stays))
        actions: Indices = projection.actions[~used[projection.label_of]]
        return actions


def _reversed(projection: Projection) -> Projection:
    """Its distances are those from the initial state."""
    start = np.arange(len(projection.goals)) == projection.init
    return projection._replace(sources=projection.targets, targets=projection.sources, goals=start)


class SlackFacts:
    """Every sum here is of multiples of GRAIN, and so exact."""

    def __init__(self, session: Session, view: StripsView, guide: Guide, limit: int) -> None:
        self._view, self._guide = view, guide
        self._gap = gap = limit - guide.bound
        self._unit = 2.0 ** math.ceil(math.log2(max(gap / tuning.SLACK_LEVELS, GRAIN)))
        self._leftover = np.where(guide.leftover <= gap, guide.leftover, np.inf)
        self._leftover[list(session.ruled_out)] = np.inf
        self._ways = self._narrowed(session.poll)

    def _narrowed(self, poll: Callable[[], None]) -> list[_Ways]:
        """An action that one projection has no use for narrows the ways of the others."""
        while True:
            usable, all_ways = self._usable().sum(), []
            for projection, distance in self._guide.distances:
                poll()
                all_ways.append(ways := _Ways(projection, distance, self._leftover, self._gap))
                self._leftover[ways.unused()] = np.inf
            if self._usable().sum() == usable:
                return all_ways

    def _usable(self) -> Flags:
        return self._leftover < np.inf

    def _weight(self, slack: float) -> int:
        """Rounding down lets more plans through, and keeps the sums within clingo's 32 bits."""
        return int(min(slack, self._gap + self._unit) // self._unit)

    def text(self) -> str:
        usable, prices = self._usable(), self._guide.prices
        lines = [self._view.facts(without=(~usable).nonzero()[0].tolist())]
        lines.append(f"gap({self._weight(self._gap)}).")
        for action in (usable & (self._leftover >= self._unit)).nonzero()[0]:
            lines.append(f"leftover({action},{self._weight(self._leftover[action])}).")
        lines += landmark_facts([a for a in landmark if usable[a]] for landmark in prices)
        for i, price in enumerate(prices.values()):
            if weight := self._weight(price):
                lines.append(f"price({i},{weight}).")
        for i, ways in enumerate(self._ways):
            lines += self._states(i, ways)
            lines += self._transitions(i, ways)
        return "\n".join(lines)

    def _states(self, i: int, ways: _Ways) -> Iterator[str]:
        projection, variables = ways.projection, self._view.task.variables
        for state in ways.states.nonzero()[0]:
            yield f"state({i},{state})."
            if weight := self._weight(ways.end_slack[state]):
                yield f"end({i},{state},{weight})."
            values = np.unravel_index(state, projection.shape)
            for variable, value in zip(projection.pattern, values, strict=True):
                yield f"part({i},{state},{variables[variable].first + value})."

    def _transitions(self, i: int, ways: _Ways) -> Iterator[str]:
        projection = ways.projection
        kept = self._usable()[projection.actions]
        for label, action in zip(projection.label_of[kept], projection.actions[kept], strict=True):
            yield f"label({i},{label},{action})."
        for move in ways.moves.nonzero()[0]:
            label, source = projection.labels[move], projection.sources[move]
            yield f"move({i},{label},{source},{self._weight(ways.move_slack[move])})."
        for label in ways.stays.nonzero()[0]:
            yield f"stay({i},{label},{self._weight(ways.stay_slack[label])})."
