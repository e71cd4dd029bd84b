"""Operator counting with numbers: solve for the counts, order them, and else cut them off."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from aspland.solvers.analysis.landmarks import LandmarkFinder
from aspland.solvers.heuristics.linear.counts import safe_ceiling
from aspland.solvers.heuristics.linear.supports import missing_supports
from aspland.solvers.heuristics.numeric.outlines import plain_outline, relaxed_outline
from aspland.solvers.planners.numeric import tuning
from aspland.solvers.planners.numeric.program import NumericProgram
from aspland.solvers.planners.numeric.sequencer import Failure, Sequencer, schedule
from aspland.solvers.search.numeric.space import NumericSpace
from aspland.solvers.session import NumericSession
from aspland.solvers.support.linear import Unsolved
from aspland.solvers.support.lists import Floats

_MAX_COST = 2**24
"""Of an action. With more, floating point cannot tell the costs of plans apart."""

_LONGEST_PLAN = 1_000_000


_Lesson = Callable[[NumericProgram], object]
"""Adds rows that are worth having in every later program."""


def solve(session: NumericSession) -> None:
    task = session.numeric.task
    if any(action.cost > _MAX_COST for action in task.actions):
        session.give_up("an action costs more than 2^24 cost units")
    try:
        _Counter(session).run()
    except Unsolved as error:
        session.give_up(str(error))
    except RecursionError:
        session.give_up("the goal rests on too long a chain of derived atoms")


class _PastHorizon(Exception):
    """The program has nothing more to say."""


class _Counter:
    def __init__(self, session: NumericSession) -> None:
        self._session = session
        space = NumericSpace(session.numeric)
        self._sequencer = Sequencer(session, space)
        self._plain = plain_outline(session.numeric, space.task)
        self._relaxed = relaxed_outline(session.numeric, space.task)
        self._achievers = self._plain.effects.inverse(len(self._plain.names)).tuples()
        self._finder = LandmarkFinder(self._relaxed)
        self._rng = np.random.default_rng(0)
        self._lessons: list[_Lesson] = []
        self._blind_cuts = 0
        self._program: NumericProgram

    def run(self) -> None:
        """Each program serves until its bound reaches its horizon."""
        session = self._session
        self._order({}, [], width=1)
        if not len(self._plain.costs):
            session.bound(math.inf)
            return
        while True:
            try:
                # The bound of a program without a horizon shows how far the next one must be.
                self._start(math.inf)
                further = tuning.HORIZON_STEPS * max(1, int(self._plain.costs.max()))
                self._start(
                    min(int(tuning.HORIZON_FACTOR * session.floor) + further, session.cutoff)
                )
                while True:
                    self._branch()
            except _PastHorizon:
                if self._blind_cuts:
                    session.give_up("it found no order for the cheapest counts")
                if self._program.cutoff >= session.cutoff:
                    return

    def _start(self, horizon: float) -> None:
        self._program = NumericProgram(self._session, self._plain, horizon)
        for lesson in self._lessons:
            lesson(self._program)
        self._relax()

    def _learn(self, lesson: _Lesson) -> None:
        self._lessons.append(lesson)
        lesson(self._program)

    def _relax(self) -> None:
        """Solve the linear program, in some rounds of the landmarks that it violates."""
        for _ in range(tuning.LANDMARK_ROUNDS):
            solution = self._program.solve(whole=False)
            if solution is None or safe_ceiling(solution.value) >= self._program.cutoff:
                raise _PastHorizon
            if not self._add_landmarks(solution.counts):
                break

    def _branch(self) -> None:
        """Solve the integer program, and order its counts or add rows against them."""
        program = self._program
        if (solution := program.whole_solution()) is None:
            raise _PastHorizon
        counts = solution.counts.round()
        stages = program.stages()
        if self._add_landmarks(counts) or program.add_choices(counts) or self._add_supports(counts):
            return
        if counts.sum() > _LONGEST_PLAN:
            self._session.give_up(f"its plan would have more than {_LONGEST_PLAN:,} steps")
        bag = {int(action): int(counts[action]) for action in counts.nonzero()[0]}
        self._session.progress(f"ordering {sum(bag.values()):,} steps")
        times, steps = schedule(bag, stages), sum(bag.values())
        failure = self._order(bag, times, width=1)
        if self._add_moments(bag, failure):
            return
        for width in tuning.BEAM_WIDTHS:
            if failure.cut is None and width * steps <= tuning.BEAM_STATES:
                failure = self._order(bag, times, width)
        self._cut_off(bag, failure.cut)

    def _cut_off(self, bag: dict[int, int], cut: list[int] | None) -> None:
        program = self._program
        if cut is None:
            # Other counts may still give a plan, but no bound above today's would be true.
            program.most_reported = min(program.most_reported, self._session.floor)
            cut, self._blind_cuts = list(range(len(self._plain.costs))), self._blind_cuts + 1
            if self._blind_cuts > tuning.BLIND_CUTS:
                raise _PastHorizon
        program.speak_below(self._session.cutoff)
        program.add_cut((action, bag.get(action, 0) + 1) for action in cut)

    def _order(self, bag: dict[int, int], times: list[Floats], width: int) -> Failure:
        """Reports ever cheaper plans within the bag. Raises Stop once one meets the bound."""
        while (failure := self._sequencer.sequence(bag, times, width)) is None:
            self._session.poll()
        return failure

    def _add_landmarks(self, counts: Floats) -> bool:
        found = list(self._finder.violated(counts, self._rng, self._session.poll))
        for landmark in found:
            self._learn(partial(NumericProgram.require_one_of, actions=landmark))
        return bool(found)

    def _add_supports(self, counts: Floats) -> bool:
        costs, added = self._plain.costs, False
        for support in missing_supports(self._relaxed, counts.nonzero()[0]):
            price = int(costs[support.users[counts[support.users] > 0]].max())
            if self._program.most_uses(price) is not None:
                self._learn(partial(NumericProgram.add_entries, support=support, price=price))
                added = True
        return added

    def _add_moments(self, bag: dict[int, int], failure: Failure) -> bool:
        """For the actions that never applied, and for their rivals as achievers of a goal."""
        program = self._program
        stuck = (action for action, count in bag.items() if failure.left[action] == count)
        if not (new := set(filter(program.lacks_moment, stuck))):
            return False
        for fluent in np.setdiff1d(self._plain.goal, self._plain.init).tolist():
            if not new.isdisjoint(rivals := self._achievers[fluent]):
                self._learn(partial(NumericProgram.add_moments, actions=rivals))
                self._learn(partial(NumericProgram.require_one_of, actions=rivals))
        self._learn(partial(NumericProgram.add_moments, actions=sorted(new)))
        return True
