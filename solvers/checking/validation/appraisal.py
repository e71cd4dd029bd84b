"""The cost and the violated preferences of a plan that a solver has found."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from aspland.protocol.jobs import InputFile
from aspland.solvers.checking.validation.check import Moment, begin, check, finish
from aspland.solvers.checking.validation.lifted_world import Instance, LiftedState, LiftedWorld
from aspland.solvers.checking.validation.plan_file import Step
from aspland.solvers.checking.validation.world import Charge, Misfit
from aspland.solvers.task.lifted import Lifted, Schema
from aspland.solvers.task.source import Place, Source

_NAME = "plan"

_REMEMBERED_VALUES = 1_000_000
"""Tuned. The size of all remembered states: tens of megabytes, against steps taken again."""


class Appraisal(NamedTuple):
    """`cost` includes the penalties. `violated` leaves out the preferences that are kept."""

    cost: Fraction
    violated: dict[str, int]

    @staticmethod
    def of(task: Lifted, charge: Charge) -> "Appraisal":
        counts = sorted(Counter(charge.violated).items())
        return Appraisal(charge.cost, {task.spelling.get(name, name): n for name, n in counts})


def replay(task: Lifted, steps: Sequence[str], schemas: Sequence[Schema]) -> Fraction:
    """The cost if each step means its schema, and no other of that name. Raises InvalidPlan."""
    return check(_Chosen(task, schemas), [[step] for step in _numbered(steps)], _NAME).cost


def _numbered(steps: Sequence[str]) -> Iterator[Step]:
    source, offset = Source(InputFile(_NAME, "\n".join(steps))), 0
    for number, text in enumerate(steps, 1):
        yield Step(number, text[1:-1], None, Place(source, offset))
        offset += len(text) + 1


class _Chosen(LiftedWorld):
    def __init__(self, task: Lifted, schemas: Sequence[Schema]) -> None:
        super().__init__(task)
        self._chosen = dict(enumerate(schemas, 1))

    def actions(self, step: Step) -> list[Instance]:
        if meant := [a for a in super().actions(step) if a.schema == self._chosen[step.number]]:
            return meant
        raise Misfit("the arguments do not fit the parameters")


class Appraiser:
    """For many plans of one task. It remembers where each step leads from each state."""

    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._world = LiftedWorld(task)
        self._start: LiftedState | None = None
        self._moves: dict[tuple[LiftedState, str], dict[LiftedState, Charge]] = {}
        self._remembered = 0

    def appraise(self, steps: Sequence[str]) -> Appraisal:
        """`steps` are such as `(walk a b)`. Raises InvalidPlan."""
        self._start = self._start or begin(self._world, _NAME)
        charges = {self._start: Charge()}
        for step in _numbered(steps):
            charges = self._advance(charges, step)
        return Appraisal.of(self._task, finish(self._world, charges, _NAME))

    def _advance(self, charges: dict[LiftedState, Charge], step: Step) -> dict[LiftedState, Charge]:
        """Raises InvalidPlan."""
        if len(charges) > 1:  # Only actions that share a name lead to several states.
            return Moment(self._world, [step]).advance(charges)
        [(state, before)] = charges.items()
        if (moves := self._moves.get((state, step.call))) is None:
            moves = Moment(self._world, [step]).advance({state: Charge()})
            self._remember(state, step, moves)
        return {successor: before.plus(charge) for successor, charge in moves.items()}

    def _remember(self, state: LiftedState, step: Step, moves: dict[LiftedState, Charge]) -> None:
        if self._remembered > _REMEMBERED_VALUES:
            self._moves.clear()
            self._remembered = 0
        self._moves[state, step.call] = moves
        self._remembered += sum(successor.size for successor in moves)
