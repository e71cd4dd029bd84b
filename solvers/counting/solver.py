"""Operator counting (Pommerening et al. 2014) with sequencing (Davies et al. 2015)."""

import math
import time

import numpy as np

from aspland.protocol import reports
from aspland.solvers.abstractions.projections import Costs, Projector
from aspland.solvers.analysis.landmarks import LandmarkFinder
from aspland.solvers.counting.linear import OutOfTime
from aspland.solvers.counting.program import (
    EPSILON,
    CountingProgram,
    Solution,
    safe_ceiling,
)
from aspland.solvers.counting.sequencer import Cut, Sequencer
from aspland.solvers.session import Session
from aspland.solvers.task.arrays import arrays_of

_FLOW_TRANSITIONS = 12_000
_MAX_PAIRS = 1500
_LANDMARK_SECONDS = 0.5
_LANDMARK_ROUNDS = 30
_LANDMARKS_A_ROUND = 20


def solve(session: Session, plain_seconds: float = 0.7) -> None:
    """Flows make each solve much slower, so they join after `plain_seconds` without a verdict."""
    if not session.settle_if_trivial():
        _Counter(session).run(plain_seconds)


class _Counter:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._task = arrays_of(session.task)
        self._program = CountingProgram(session, self._task)
        self._finder = LandmarkFinder(session.task)
        self._sequencer = Sequencer(session, self._task)
        self._costs = self._task.costs.astype(float)
        self._rng = np.random.default_rng(0)

    def run(self, plain_seconds: float) -> None:
        program = self._program
        for landmark in self._finder.cuts(self._costs.tolist(), _LANDMARK_SECONDS):
            program.add_cut((action, 1) for action in landmark)
        if self._relax() is None:
            return
        try:
            program.deadline = time.process_time() + plain_seconds
            self._count_and_sequence()
        except OutOfTime:
            program.deadline = math.inf
            self._add_flows()
            self._count_and_sequence()

    def _count_and_sequence(self) -> None:
        session, program = self._session, self._program
        rounds = 0
        while (relaxed := self._relax()) is not None:
            session.progress(f"round {(rounds := rounds + 1)}, linear bound {relaxed.value:.2f}")
            self._rule_out(relaxed)
            solution = relaxed if relaxed.whole else program.solve(whole=True)
            if solution is None:
                return
            counts = solution.counts.round()
            if not self._add_landmarks(counts) and self._sequence(counts):
                return

    def _relax(self) -> Solution | None:
        """The linear program's optimum, after some rounds of the landmarks that it violates."""
        for _ in range(_LANDMARK_ROUNDS):
            if (solution := self._program.solve(whole=False)) is None:
                return None
            if not self._add_landmarks(solution.counts):
                break
        return solution

    def _add_landmarks(self, counts: Costs) -> bool:
        """Add some disjoint landmarks that the counts violate. Returns whether there were any."""
        order = np.lexsort((self._rng.random(len(counts)), self._costs, -counts)).tolist()
        chosen = set((counts > 1 - EPSILON).nonzero()[0].tolist())
        found = []
        for _ in range(_LANDMARKS_A_ROUND):
            self._session.poll()
            if (landmark := self._finder.missed_by(chosen, order)) is None:
                break
            if counts[landmark].sum() < 1 - EPSILON:
                self._program.add_cut((action, 1) for action in landmark)
                found.append(landmark)
            if not landmark:
                break
            chosen.update(landmark)
        if found:
            self._session.send(reports.Landmarks(found))
        return bool(found)

    def _add_flows(self) -> None:
        """Pairs of a variable that an action sets and one that it reads, the smallest first."""
        projector = Projector(self._session.task, self._task)
        pairs = {tuple(sorted((v, other))) for v, read in projector.reads.items() for other in read}
        room = _FLOW_TRANSITIONS
        for pair in sorted(sorted(pairs), key=projector.size)[:_MAX_PAIRS]:
            self._session.poll()
            if (projection := projector.project(pair, 4 * _FLOW_TRANSITIONS)) is not None:
                if (room := room - len(projection.labels)) < 0:
                    break
                self._program.add_flow(projection)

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

    def _sequence(self, counts: Costs) -> bool:
        """Report a plan within the counts, or cut them off. Returns whether there was a plan."""
        bag = {int(action): int(counts[action]) for action in counts.nonzero()[0]}
        self._session.send(reports.Bag(bag))
        outcome = self._sequencer.sequence(bag)
        for cut in (cuts := [cut for cut in outcome if isinstance(cut, Cut)]):
            self._program.add_cut(
                (action, bag.get(action, 0) + 1) for action in sorted(cut.actions)
            )
        if not cuts:
            self._session.plan([action for action in outcome if isinstance(action, int)])
            if self._session.floor < self._session.cutoff:
                self._session.progress("gave up: floating point cannot close the last of the gap")
        return not cuts
