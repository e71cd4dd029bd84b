"""Operator counting (Pommerening et al. 2014) with sequencing (Davies et al. 2015)."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from aspland.protocol import reports
from aspland.solvers.analysis.landmarks import LandmarkFinder
from aspland.solvers.analysis.relaxation import levels
from aspland.solvers.heuristics.linear.achievers import first_achievers
from aspland.solvers.heuristics.linear.counts import (
    CountingProgram,
    Solution,
    safe_ceiling,
)
from aspland.solvers.heuristics.linear.flows import FlowFinder
from aspland.solvers.heuristics.linear.supports import missing_supports
from aspland.solvers.planners.counting import tuning
from aspland.solvers.planners.counting.sequencer import Cut, Sequencer
from aspland.solvers.preparing.simplifying.late_pairs import LatePairs
from aspland.solvers.preparing.simplifying.simplify import Unsolvable
from aspland.solvers.session import Session
from aspland.solvers.support.linear import OutOfTime
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.arrays import arrays_of

_MAX_USES = 1000
"""With a larger coefficient, an entry that is whole within EPSILON could carry a user."""

_BYTES_AN_ENTRY = 1500
"""Of the memory limit, for each coefficient. HiGHS's search keeps many copies of the program."""


def solve(session: Session, plain_seconds: float = tuning.PLAIN_SECONDS) -> None:
    if not session.settle_if_trivial():
        _Counter(session).run(plain_seconds)


class _Finished(Exception):
    """The integer program has nothing more to say."""


class _Counter:
    def __init__(self, session: Session) -> None:
        self._began = time.process_time()
        self._session = session
        self._task = arrays_of(session.task)
        self._program = CountingProgram(session, self._task)
        self._finder = LandmarkFinder(self._task)
        self._sequencer = Sequencer(session, self._task)
        self._flows = FlowFinder(session.task, self._task, session.poll)
        self._late_pairs = LatePairs(
            self._task, int(tuning.PAIRS_MEMORY_SHARE * session.memory_limit)
        )
        self._costs = self._task.costs.astype(float)
        self._rng = np.random.default_rng(0)
        self._lateness_weights = itertools.cycle(tuning.LATENESS_WEIGHTS)
        self._plain = True
        self._bound = 0.0
        self._noted = ""

    def run(self, plain_seconds: float) -> None:
        session, program = self._session, self._program
        for landmark in self._finder.cuts(self._costs.tolist(), tuning.LANDMARK_SECONDS):
            program.add_cut((action, 1) for action in landmark)
        with contextlib.suppress(_Finished):
            self._solve(whole=False)
            with contextlib.suppress(OutOfTime), self._limited_to(plain_seconds):
                while True:
                    self._branch()
            achievers = first_achievers(session.task, session.poll)
            if self._has_room(len(achievers.earlier.items) + len(achievers.actions.items)):
                program.add_achievers(achievers)
            self._plain = False
            self._take_turns()

    @contextlib.contextmanager
    def _limited_to(self, seconds: float) -> Iterator[None]:
        self._program.deadline = time.process_time() + seconds
        try:
            yield
        finally:
            self._program.deadline = math.inf

    def _take_turns(self) -> None:
        """Which way pays depends on the task, so the one that was charged least goes next."""
        self._relax()
        charged = {self._dive: 0.0, self._tighten: 0.0, self._branch: tuning.LEAST_TURN}
        while True:
            turn = min(charged, key=charged.__getitem__)
            began, bound = time.process_time(), self._bound
            seconds = math.inf if turn == self._tighten else max(tuning.LEAST_TURN, charged[turn])
            with contextlib.suppress(OutOfTime), self._limited_to(seconds):
                turn()
            share = (
                tuning.SUCCESS_DISCOUNT if self._bound > bound * (1 + tuning.STALLED_GAIN) else 1
            )
            charged[turn] += share * (time.process_time() - began)

    def _tighten(self) -> None:
        """Add flows that the linear optimum violates."""
        counts = self._solve(whole=False).counts
        seconds = max(tuning.FLOW_SEARCH_SECONDS, tuning.FLOW_SEARCH_SHARE * self._age)
        for projection in self._flows.violated(counts, self._flow_size, seconds):
            self._program.add_flow(projection)
        self._relax()

    def _dive(self) -> None:
        """Round the linear optimum to counts that cost only the bound, and try to order them."""
        noise = tuning.DIVE_NOISE * self._rng.random(len(self._costs))
        urgency = next(self._lateness_weights) * self._lateness + noise
        counts = self._program.dive(self._session.floor, self._cut_off, urgency)
        if counts is not None:
            self._sequence(counts)

    def _branch(self) -> None:
        """Solve the integer program, and try to order its counts."""
        relaxed = self._relax()
        counts = (relaxed if relaxed.whole else self._solve(whole=True)).counts.round()
        if not self._cut_off(counts) and self._sequence(counts):
            if self._session.floor < self._session.cutoff:
                self._session.progress("gave up: floating point cannot close the last of the gap")
            raise _Finished

    @cached_property
    def _lateness(self) -> Floats:
        """Each action's level in the delete relaxation, from 0 to 1."""
        level = levels(self._task)[1].clip(0)
        lateness: Floats = level / level.max(initial=1)
        return lateness

    @property
    def _age(self) -> float:
        return time.process_time() - self._began

    @property
    def _flow_size(self) -> int:
        """The most transitions that a turn may add."""
        size = int(tuning.FLOW_TRANSITIONS + tuning.FLOW_TRANSITIONS_A_SECOND * self._age)
        return size if self._has_room(size) else 0

    def _has_room(self, entries: int) -> bool:
        return (self._program.entries + entries) * _BYTES_AN_ENTRY < self._session.memory_limit

    def _solve(self, *, whole: bool) -> Solution:
        if not self._session.task.compatible:
            self._catch_up_on_pairs()
        if (solution := self._program.solve(whole=whole)) is None:
            raise _Finished
        self._bound = max(self._bound, solution.value)
        return solution

    def _catch_up_on_pairs(self) -> None:
        session = self._session
        try:
            pairs = self._late_pairs.when_due(self._age)
        except Unsolvable:
            session.bound(math.inf)
            raise _Finished from None
        if pairs is not None:
            self._program.forbid(pairs.useless)
            task = replace(session.task, compatible=pairs.compatible)
            self._flows = FlowFinder(task, self._task, session.poll)

    def _relax(self) -> Solution:
        """The linear program's optimum, after some rounds of the landmarks that it violates."""
        values: list[float] = []
        patience = tuning.STALLED_ROUNDS if self._plain else 1
        for _ in range(tuning.LANDMARK_ROUNDS):
            solution = self._solve(whole=False)
            earlier = values[-patience] if len(values) >= patience else -math.inf
            stalled = solution.value <= earlier * (1 + tuning.STALLED_GAIN)
            if stalled or not self._add_landmarks(solution.counts):
                break
            values.append(solution.value)
        if (note := f"linear bound {solution.value:.2f}") != self._noted:
            self._session.progress(note)
            self._noted = note
        self._rule_out(solution)
        return solution

    def _cut_off(self, counts: Floats) -> bool:
        """Add rows against whole counts that fail even with deletes ignored, if there are any."""
        return self._add_landmarks(counts) or self._add_supports(counts)

    def _add_supports(self, counts: Floats) -> bool:
        """Only the cutoff limits how often an action is used, so a free action gets no row."""
        costs, cutoff, added = self._task.costs, self._session.cutoff, False
        if cutoff == math.inf:
            return False
        for users, entries in missing_supports(self._task, counts.nonzero()[0]):
            price = int(costs[users[counts[users] > 0]].max())
            if price and (most := (int(cutoff) - 1) // price) <= _MAX_USES:
                self._program.add_support(users[costs[users] >= price], entries, most)
                added = True
        return added

    def _add_landmarks(self, counts: Floats) -> bool:
        """Add some disjoint landmarks that the counts violate. Returns whether there were any."""
        found = list(self._finder.violated(counts, self._rng, self._session.poll))
        for landmark in found:
            self._program.add_cut((action, 1) for action in landmark)
        if found:
            self._session.send(reports.Landmarks(found))
        return bool(found)

    def _rule_out(self, relaxed: Solution) -> None:
        """A plan that uses an action costs at least the linear optimum plus its reduced cost."""
        session = self._session
        if session.cutoff < math.inf:
            with_action = map(safe_ceiling, relaxed.value + relaxed.reduced_costs)
            costly = {a for a, cost in enumerate(with_action) if cost >= session.cutoff}
            if actions := sorted(costly - session.ruled_out):
                session.ruled_out.update(actions)
                self._program.forbid(actions)
                session.send(reports.RuledOut(actions, int(session.cutoff)))

    def _sequence(self, counts: Floats) -> bool:
        """Report a plan within the counts, or cut them off. Returns whether there was a plan."""
        bag = {int(action): int(counts[action]) for action in counts.nonzero()[0]}
        self._session.send(reports.Bag(bag))
        outcome = self._sequencer.sequence(bag)
        for cut in (cuts := [cut for cut in outcome if isinstance(cut, Cut)]):
            self._program.add_cut(
                (action, bag.get(action, 0) + 1) for action in sorted(cut.actions)
            )
            if flow := self._flows.refuting(cut.variables, counts, self._flow_size):
                self._program.add_flow(flow)
        if not cuts:
            self._session.plan([action for action in outcome if isinstance(action, int)])
        return not cuts
