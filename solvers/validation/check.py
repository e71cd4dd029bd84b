"""Follow a plan through every state that a choice among actions of one name can lead to."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Generic, NamedTuple

from aspland.solvers.task.replay import InvalidPlan
from aspland.solvers.validation.plan_file import Step
from aspland.solvers.validation.world import Action, Misfit, State, Variable, World

MAX_CHOICES = 100_000
"""The choices that are tried at one time. Their number can double with every step."""


class _Outcome(NamedTuple, Generic[Action, Variable]):
    """What a step may write, and the applicable actions that write just that, cheapest first."""

    step: Step
    writes: dict[Variable, int]
    actions: list[tuple[Fraction, Action]]


def check(world: World[State, Action, Variable], plan: list[list[Step]], name: str) -> Fraction:
    """The least cost of the plan in the file `name`. Raises InvalidPlan."""
    costs = {world.initial_state(): Fraction(0)}
    for steps in plan:
        costs = _Moment(world, steps).advance(costs)
    unmet = {state: world.unmet_goal(state) for state in costs}
    if missing := min(unmet.values(), key=len):
        raise InvalidPlan(f"{name}: after the last step: unmet goal {' '.join(missing)}")
    return min(cost for state, cost in costs.items() if not unmet[state])


def _invalid(step: Step, cause: object) -> InvalidPlan:
    return InvalidPlan(f"{step.place}: {step.label}: {cause}")


class _Moment(Generic[State, Action, Variable]):
    """The steps at one time. They must be independent, so that every order has the same result."""

    def __init__(self, world: World[State, Action, Variable], steps: list[Step]) -> None:
        self._world = world
        self._actions: dict[Step, list[Action]] = {}
        for step in steps:
            try:
                self._actions[step] = world.actions(step)
            except Misfit as cause:
                raise _invalid(step, cause) from None
        self._choices = 0
        self._failure: InvalidPlan | None = None

    def advance(self, costs: dict[State, Fraction]) -> dict[State, Fraction]:
        """From the least cost of each state before these steps, that of each state after them."""
        reached: dict[State, Fraction] = {}
        for state, before in costs.items():
            for successor, cost in self._successors(state):
                reached[successor] = min(before + cost, reached.get(successor, before + cost))
        if not reached:
            assert self._failure is not None
            raise self._failure
        return reached

    def _successors(self, state: State) -> Iterator[tuple[State, Fraction]]:
        try:
            outcomes = [self._outcomes(state, step) for step in self._actions]
        except InvalidPlan as failure:
            self._failure = self._failure or failure
            return
        self._choices += math.prod(map(len, outcomes))
        if self._choices > MAX_CHOICES:
            raise next(iter(self._actions)).place.unsupported(
                f"more than {MAX_CHOICES} ways to choose among actions of one name"
            )
        for choice in itertools.product(*outcomes):
            try:
                writes = self._joint_writes(choice)
                cost = sum((self._cost(state, own, choice) for own in choice), Fraction(0))
            except InvalidPlan as failure:
                self._failure = self._failure or failure
            else:
                yield self._world.after(state, writes), cost

    def _outcomes(self, state: State, step: Step) -> list[_Outcome[Action, Variable]]:
        world = self._world
        outcomes: dict[frozenset[tuple[Variable, int]], _Outcome[Action, Variable]] = {}
        undefined = None
        for action in self._applicable(state, step):
            try:
                cost = world.cost(action)
            except Misfit as cause:
                undefined = cause
                continue
            writes = world.writes(state, action)
            outcome = outcomes.setdefault(frozenset(writes.items()), _Outcome(step, writes, []))
            outcome.actions.append((cost, action))
            outcome.actions.sort(key=lambda priced: priced[0])
        if not outcomes:
            raise _invalid(step, undefined or self._why_inapplicable(state, step))
        return list(outcomes.values())

    def _applicable(self, state: State, step: Step) -> list[Action]:
        return [a for a in self._actions[step] if not self._world.unmet_precondition(state, a)]

    def _why_inapplicable(self, state: State, step: Step) -> str:
        world = self._world
        nearest = min(self._actions[step], key=lambda a: len(world.unmet_precondition(state, a)))
        missing = world.unmet_precondition(state, nearest)
        cause = f"unmet precondition {' '.join(missing)}"
        for other in self._actions:
            for action in self._actions[other] if other is not step else []:
                later = world.after(state, world.writes(state, action))
                if set(missing).difference(world.unmet_precondition(later, nearest)):
                    return f"{cause}; it depends on {other.label}, which is at the same time"
        return cause

    def _joint_writes(self, choice: tuple[_Outcome[Action, Variable], ...]) -> dict[Variable, int]:
        first: dict[Variable, tuple[int, Step]] = {}
        for own in choice:
            for variable, value in own.writes.items():
                earlier, other = first.setdefault(variable, (value, own.step))
                if earlier != value:
                    raise _invalid(
                        own.step,
                        f"it sets {self._world.show(variable, value)}, but {other.label} "
                        f"at the same time sets {self._world.show(variable, earlier)}",
                    )
        return {variable: value for variable, (value, _) in first.items()}

    def _cost(
        self,
        state: State,
        own: _Outcome[Action, Variable],
        choice: tuple[_Outcome[Action, Variable], ...],
    ) -> Fraction:
        """The cost of the cheapest action for `own` that the other steps do not disturb."""
        world = self._world
        changes = [
            (other.step, variable, value)
            for other in choice
            if other is not own
            for variable, value in other.writes.items()
            if world.value(state, variable) != value
        ]
        changed = {variable: value for _, variable, value in changes}
        for cost, action in own.actions:
            if not changed or not world.upset(state, action, changed):
                return cost
        raise _invalid(own.step, self._why_disturbed(state, own.actions[0][1], changes))

    def _why_disturbed(
        self, state: State, action: Action, changes: list[tuple[Step, Variable, int]]
    ) -> str:
        """Blame the first change that, with those before it, upsets a condition."""
        so_far: dict[Variable, int] = {}
        for other, variable, value in changes:
            so_far[variable] = value
            if condition := self._world.upset(state, action, so_far):
                return (
                    f"{other.label} at the same time sets {self._world.show(variable, value)}, "
                    f"which interferes with {condition}"
                )
        raise AssertionError("all the changes together upset a condition")
