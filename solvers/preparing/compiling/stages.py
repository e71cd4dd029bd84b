"""Helper steps that test conditions one after another, and charge for those that fail.

Exactly one stage holds at a time, and in any state at most one step leads on from it. So the
user's steps determine the helper steps. The idea is Keyder and Geffner's (2009), for soft goals.
"""

from fractions import Fraction
from typing import NamedTuple

from aspland.solvers.preparing.compiling.formulas import all_of, exclusive_cases
from aspland.solvers.preparing.compiling.helpers import STEP, Helpers
from aspland.solvers.preparing.compiling.tuning import CASES_PER_STAGE
from aspland.solvers.task.lifted import TRUE, Atom, Compound, Condition, Effect, Parameter, Schema
from aspland.solvers.task.source import Place

_COST = Atom("total-cost", ())


class Check(NamedTuple):
    """A condition without quantifiers. It costs `penalty` to fail it, and None forbids that."""

    condition: Condition
    penalty: Fraction | None
    place: Place


class _Exit(NamedTuple):
    stage: Atom
    cost: Fraction = Fraction(0)


def charge(amount: Fraction, place: Place) -> tuple[Effect, ...]:
    """As `Schema.costs`."""
    return (Effect((), TRUE, _COST, amount, place),) if amount else ()


def passing(source: Atom, target: Atom, place: Place) -> tuple[Effect, ...]:
    """The effects that lead from one stage to another."""
    return Effect((), TRUE, source, False, place), Effect((), TRUE, target, True, place)


class Stages:
    """A chain of stages that carry the objects of `parameters`. `steps` collects their schemas.

    The stages are atoms of one predicate, so that the grounder makes one variable of them.
    """

    def __init__(self, helpers: Helpers, parameters: tuple[Parameter, ...] = ()) -> None:
        self.steps: list[Schema] = []
        self._helpers = helpers
        self._parameters = parameters
        self._predicate = helpers.predicate(1 + len(parameters))

    def new(self) -> Atom:
        variables = (parameter.name for parameter in self._parameters)
        return Atom(self._predicate, (self._helpers.constant(), *variables))

    def enter(self, source: Atom, condition: Condition, place: Place) -> Atom:
        """Add a free step from `source` to a new stage, and return that."""
        self._step(source, condition, _Exit(target := self.new()), place)
        return target

    def run(self, stage: Atom, checks: list[Check]) -> Atom:
        """Add the steps that make the checks from `stage` on. Returns the stage after the last."""
        for condition, penalty, place in checks:
            following = self.new()
            failed = None if penalty is None else _Exit(following, penalty)
            self._decide(stage, condition, _Exit(following), failed, place)
            stage = following
        return stage

    def _decide(
        self, stage: Atom, condition: Condition, met: _Exit, failed: _Exit | None, place: Place
    ) -> None:
        """A condition with too many cases is decided by halves, which keeps the steps linear."""
        if (cases := exclusive_cases([condition], CASES_PER_STAGE)) is not None:
            for literals, (holds,) in cases:
                if (way_out := met if holds else failed) is not None:
                    self._step(stage, all_of(literals), way_out, place)
            return
        assert isinstance(condition, Compound)
        middle, halfway = len(condition.parts) // 2, self.new()
        first, second = (
            parts[0] if len(parts) == 1 else condition._replace(parts=parts)
            for parts in (condition.parts[:middle], condition.parts[middle:])
        )
        if condition.connective == "and":
            self._decide(stage, first, _Exit(halfway), failed, place)
        else:
            self._decide(stage, first, met, _Exit(halfway), place)
        self._decide(halfway, second, met, failed, place)

    def _step(self, stage: Atom, condition: Condition, way_out: _Exit, place: Place) -> None:
        effects, costs = passing(stage, way_out.stage, place), charge(way_out.cost, place)
        precondition = all_of([stage, condition])
        self.steps.append(Schema(STEP, self._parameters, precondition, effects, costs, place))
