"""Takes turns at improving a cost partitioning, and at looking for plans just above its bound."""

import itertools
import math
import time
from collections.abc import Iterator

from aspland.solvers.heuristics.partitioning.guides import Guide, GuideFinder
from aspland.solvers.planners.guided import tuning
from aspland.solvers.planners.guided.slack import SlackFacts
from aspland.solvers.programs.facts import StripsView
from aspland.solvers.programs.layers import earliest, layers, sequence
from aspland.solvers.programs.minimize import within_32_bits
from aspland.solvers.session import Session, Stop
from aspland.solvers.support import asp
from aspland.solvers.support.memory import resident

_MAX_LIMIT = 2**38
"""Up to twice this, a float holds each gap exactly."""


def solve(session: Session, seconds: float = tuning.FIRST_PHASE_SECONDS) -> None:
    """`seconds` are those of the linear program's first phase."""
    if session.settle_if_trivial():
        return
    if len(session.task.actions) > tuning.MAX_ACTIONS:
        session.give_up(f"the task has over {tuning.MAX_ACTIONS:,} actions")
    view = StripsView(session.task, every_fluent=True)
    finder = GuideFinder(session.task, view.arrays, session.poll)
    least_lift = tuning.LEAST_LIFT * min(filter(None, view.arrays.costs.tolist()), default=1)
    search, share = None, 1.0
    while True:
        finder.improve(share * seconds)
        guide, share = finder.guide, tuning.STALLED_FACTOR
        if guide.bound == math.inf:
            return session.bound(math.inf)
        session.bound(math.ceil(guide.bound))
        if search is None or guide.bound >= search.guide.bound + least_lift:
            session.progress(f"linear bound {guide.bound:.2f}")
            search, share = _Search(session, view, guide), 1.0
        search.run(tuning.SEARCH_FACTOR * seconds)
        seconds *= tuning.PHASE_GROWTH


class _Search:
    """Tries one limit after another, under one guide."""

    def __init__(self, session: Session, view: StripsView, guide: Guide) -> None:
        self._session, self._view = session, view
        self.guide = guide
        self._trial: _Trial | None = None

    def run(self, seconds: float) -> None:
        session, deadline = self._session, time.process_time() + seconds
        while True:
            session.poll()
            if not self._trial or not session.floor <= self._trial.limit < session.cutoff:
                self._trial = _Trial(session, self._view, self.guide, self._next_limit())
            self._trial.advance()
            if time.process_time() > deadline:
                return

    def _next_limit(self) -> int:
        floor = self._session.floor
        if floor > _MAX_LIMIT:
            self._session.give_up("any plan costs more than 2^38 cost units")
        above = int(tuning.GAP_GROWTH * (floor - self.guide.bound))
        return int(min(floor + above, self._session.cutoff - 1))


class _Trial:
    """One multi-shot program for the plans that cost at most `limit`."""

    def __init__(self, session: Session, view: StripsView, guide: Guide, limit: int) -> None:
        self._session = session
        self.limit = limit
        facts = SlackFacts(session, view, guide, limit).text()
        options = [*asp.BRANCH_AND_BOUND, *asp.preset(session.copy)]
        self._control = asp.program(["steps", "layered", "guided"], facts, options, layers(0))
        # Some optimal plan visits no state twice, which limits its cost and its length.
        states = session.task.state_count
        costs = [action.cost for action in session.task.actions]
        self._dearest = max(costs) * states if session.cutoff == math.inf else math.inf
        self._longest = min(states, limit // min(costs)) if min(costs) else states
        self._makespans = self._sweeps(max(1, earliest(view.arrays)))
        self._grounded = self._refuted = 0
        """The last makespan that the program has, and the last that is known to be too short."""

    def advance(self) -> None:
        """Try the next makespan. That may give a plan within the limit, or a bound above it."""
        makespan, conflicts = next(self._makespans)
        self._extend_to(makespan)
        plan, refuted = self._ask("query", makespan, conflicts)
        if plan is not None:
            self._session.plan(sequence(plan))
        elif refuted:
            self._refuted = makespan
            if makespan >= self._longest or self._ask("longer", makespan, conflicts).refuted:
                self._report_bound()

    def _report_bound(self) -> None:
        if self.limit >= self._dearest:
            self._session.bound(math.inf)
            raise Stop
        self._session.bound(self.limit + 1)

    def _sweeps(self, first: int) -> Iterator[tuple[int, float]]:
        """Makespans, each with its conflicts. A sweep has more of both than the one before.

        A makespan that is barely too short is hard to refute, and a long one is slow to search.
        """
        conflicts = float(tuning.FIRST_CONFLICTS)
        for width in itertools.count(tuning.FIRST_SWEEP):
            makespan, undecided = first, 0
            while undecided < width:
                if makespan > self._refuted:
                    yield makespan, conflicts
                    undecided += makespan > self._refuted
                if makespan >= self._longest:
                    break
                jump = max(tuning.LEAST_JUMP, int(tuning.JUMP_SHARE * makespan))
                makespan = min(makespan + jump, self._longest)
            conflicts *= tuning.CONFLICTS_GROWTH

    def _extend_to(self, makespan: int) -> None:
        if makespan <= self._grounded:
            return
        if makespan > tuning.MAX_MAKESPAN:
            self._session.give_up(f"a plan of cost {self.limit} may have too many steps")
        self._session.progress(f"cost up to {self.limit}, makespan {makespan}")
        for step in range(self._grounded + 1, makespan + 1):
            self._session.poll()
            if resident() > tuning.MEMORY_SHARE * self._session.memory_limit:
                self._session.give_up(f"a program of {step} steps needs too much memory")
            asp.ground(self._control, *layers(step, first=step))
        asp.ground(self._control, ("check", makespan))
        self._grounded = makespan

    def _ask(self, question: str, makespan: int, conflicts: float) -> asp.Answer:
        with within_32_bits(self._session), asp.switched_on(self._control, question, makespan):
            return asp.search(self._control, self._session.poll, self.limit + 1, conflicts)
