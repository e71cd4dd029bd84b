"""Cheapest plans of a growing length, on one multi-shot program that has no ground action."""

import itertools
import math

from aspland.protocol.reports import LowerBound
from aspland.solvers.planners.lifted import tuning
from aspland.solvers.planners.lifted.facts import Facts
from aspland.solvers.planners.lifted.gates import GOAL, STEPS
from aspland.solvers.planners.lifted.layers import TooLarge
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import LiftedSession, finite
from aspland.solvers.support import asp

SEMANTICS = "sequential-steps"


def solve(session: LiftedSession) -> None:
    try:
        _search(session)
    except TooLarge as error:
        session.give_up(str(error))


def _search(session: LiftedSession) -> None:
    facts = Facts(session.lifted, session.unit, session.poll)
    program = _Program(session, facts)
    for length in itertools.count():
        session.progress(f"length {length}")
        if facts.goal_in_reach:
            program.find_cheapest()
        elif facts.settled:
            session.bound(math.inf)
            return
        # The shorter plans have had their turn, and any plan found has become the cutoff.
        proved = session.cutoff
        longer = (length + 1) * facts.cheapest
        session.send(LowerBound(finite(proved), "at-most", length, SEMANTICS))
        session.send(LowerBound(finite(longer), "at-least", length + 1, SEMANTICS))
        if proved <= longer:
            return
        if (facts.settled or proved < math.inf) and program.exhausted(proved):
            session.bound(proved)
            return
        program.extend()


class _Program:
    """The sequences of exactly as many actions as `extend` has been called."""

    def __init__(self, session: LiftedSession, facts: Facts) -> None:
        self._session = session
        self._facts = facts
        self._control = asp.program(["lifted"], facts.take(), asp.BRANCH_AND_BOUND)
        self._length = 0
        self._size = 0

    def extend(self) -> None:
        self._length += 1
        self._facts.advance(self._length)
        self._size += self._facts.step_size
        if self._size * tuning.BYTES_PER_ROW > self._session.memory_limit * tuning.MEMORY_SHARE:
            self._session.give_up(f"a program of {self._length} steps needs too much memory")
        part = f"facts{self._length}"
        self._control.add(part, [], self._facts.take())
        self._control.ground([(part, [])])
        asp.ground(self._control, ("gates", STEPS, self._length - 1), ("step", self._length))
        if self._facts.fluent_count <= tuning.COMPARED_FLUENTS:
            asp.ground(self._control, ("unrepeated", self._length))

    def find_cheapest(self) -> None:
        """Report a cheapest plan of this length, if there is one below the cutoff."""
        asp.ground(self._control, ("gates", GOAL, self._length))
        query = asp.ask_for_goal(self._control, self._length)
        minimize(self._session, self._control, self._report, bounding=False, paid=self._paid)
        self._control.release_external(query)

    def exhausted(self, cutoff: float) -> bool:
        """Whether no sequence of this length is below the cutoff, wherever it leads."""
        below, conflicts = cutoff - self._paid, tuning.EXHAUSTION_CONFLICTS
        return asp.search(self._control, self._session.poll, below, conflicts).refuted

    @property
    def _paid(self) -> int:
        return self._length * self._facts.cheapest

    def _report(self, atoms: asp.Atoms) -> None:
        chosen = {
            (step, slot): self._facts.objects[number]
            for slot, number, step in asp.numbers(atoms, "argument")
        }
        steps = []
        for number, step in sorted(asp.numbers(atoms, "happens"), key=lambda pair: pair[1]):
            operator = self._facts.operators[number]
            objects = [chosen[step, slot] for slot in operator.slots.values()]
            steps.append((operator.schema, objects))
        self._session.plan(steps)
