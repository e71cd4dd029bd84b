"""Follow a plan through every state that a choice among actions of one name can lead to."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Generic, NamedTuple

from aspland.solvers.checking.validation.plan_file import Step
from aspland.solvers.checking.validation.world import (
    Action,
    Charge,
    Misfit,
    State,
    Value,
    Variable,
    World,
)
from aspland.solvers.task.replay import InvalidPlan

MAX_CHOICES = 100_000
"""A limit on the choices that are tried at one time. Their number can double with every step."""


class _Outcome(NamedTuple, Generic[Action, Variable, Value]):
    """What a step may write, and the applicable actions that write just that, cheapest first."""

    step: Step
    writes: dict[Variable, Value]
    actions: list[tuple[Charge, Action]]


def check(
    world: World[State, Action, Variable, Value], plan: list[list[Step]], name: str
) -> Charge:
    """The least charge for the plan in the file `name`. Raises InvalidPlan."""
    charges = {begin(world, name): Charge()}
    for steps in plan:
        charges = Moment(world, steps).advance(charges)
    return finish(world, charges, name)


def begin(world: World[State, Action, Variable, Value], name: str) -> State:
    try:
        return world.initial_state()
    except Misfit as cause:
        raise InvalidPlan(f"{name}: before the first step: {cause}") from None


def finish(
    world: World[State, Action, Variable, Value], charges: dict[State, Charge], name: str
) -> Charge:
    """The least charge for a plan that may end in any of these states."""
    unmet = {state: world.unmet_goal(state) for state in charges}
    nearest = min(unmet, key=lambda state: len(unmet[state]))
    failure = f"unmet goal {' '.join(unmet[nearest])}{world.readings(nearest, None)}"
    totals = []
    for state, charge in charges.items():
        if not unmet[state]:
            try:
                totals.append(charge.plus(world.closing_charge(state)))
            except Misfit as cause:
                failure = str(cause)
    if not totals:
        raise InvalidPlan(f"{name}: after the last step: {failure}")
    return min(totals)


def _invalid(step: Step, cause: object) -> InvalidPlan:
    return InvalidPlan(f"{step.place}: {step.label}: {cause}")


class Moment(Generic[State, Action, Variable, Value]):
    """The steps at one time. They must be independent, so that every order has the same result."""

    def __init__(self, world: World[State, Action, Variable, Value], steps: list[Step]) -> None:
        self._world = world
        self._actions: dict[Step, list[Action]] = {}
        for step in steps:
            try:
                self._actions[step] = world.actions(step)
            except Misfit as cause:
                raise _invalid(step, cause) from None
        self._choices = 0
        self._failure: InvalidPlan | None = None

    def advance(self, charges: dict[State, Charge]) -> dict[State, Charge]:
        """From the least charge for each state before these steps, that for each after them."""
        reached: dict[State, Charge] = {}
        for state, before in charges.items():
            for successor, charge in self._successors(state):
                total = before.plus(charge)
                reached[successor] = min(total, reached.get(successor, total))
        if not reached:
            assert self._failure is not None
            raise self._failure
        return reached

    def _successors(self, state: State) -> Iterator[tuple[State, Charge]]:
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
                yield self._take(state, choice)
            except InvalidPlan as failure:
                self._failure = self._failure or failure

    def _take(
        self, state: State, choice: tuple[_Outcome[Action, Variable, Value], ...]
    ) -> tuple[State, Charge]:
        world = self._world
        after = world.after(state, self._joint_writes(choice))
        charge = functools.reduce(Charge.plus, (self._charge(state, own, choice) for own in choice))
        try:
            return world.observed(state, after, [own.writes for own in choice]), charge
        except Misfit as cause:
            labels = " with ".join(own.step.label for own in choice)
            raise InvalidPlan(f"{choice[0].step.place}: {labels}: {cause}") from None

    def _outcomes(self, state: State, step: Step) -> list[_Outcome[Action, Variable, Value]]:
        world = self._world
        outcomes: dict[frozenset[tuple[Variable, Value]], _Outcome[Action, Variable, Value]] = {}
        undefined = None
        for action in self._applicable(state, step):
            try:
                charge, writes = world.charge(state, action), world.writes(state, action)
            except Misfit as cause:
                undefined = cause
                continue
            outcome = outcomes.setdefault(frozenset(writes.items()), _Outcome(step, writes, []))
            outcome.actions.append((charge, action))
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
        cause = f"unmet precondition {' '.join(missing)}{world.readings(state, nearest)}"
        for other in self._actions:
            for action in self._actions[other] if other is not step else []:
                with contextlib.suppress(Misfit):
                    later = world.after(state, world.writes(state, action))
                    if set(missing).difference(world.unmet_precondition(later, nearest)):
                        return f"{cause}; it depends on {other.label}, which is at the same time"
        return cause

    def _joint_writes(
        self, choice: tuple[_Outcome[Action, Variable, Value], ...]
    ) -> dict[Variable, Value]:
        world = self._world
        joint: dict[Variable, Value] = {}
        first: dict[Variable, _Outcome[Action, Variable, Value]] = {}
        for own in choice:
            for variable, value in own.writes.items():
                other = first.setdefault(variable, own)
                merged = value if other is own else world.merged(joint[variable], value)
                if merged is None:
                    raise _invalid(
                        own.step,
                        f"it {world.show(variable, value)}, but {other.step.label} "
                        f"at the same time {world.show(variable, other.writes[variable])}",
                    )
                joint[variable] = merged
        return joint

    def _charge(
        self,
        state: State,
        own: _Outcome[Action, Variable, Value],
        choice: tuple[_Outcome[Action, Variable, Value], ...],
    ) -> Charge:
        """The charge for the cheapest action for `own` that the other steps do not disturb."""
        world = self._world
        changes = [
            (other.step, variable, value)
            for other in choice
            if other is not own
            for variable, value in other.writes.items()
            if world.alters(state, variable, value)
        ]
        changed = {variable: value for _, variable, value in changes}
        for charge, action in own.actions:
            if not changed or not world.upset(state, action, changed):
                return charge
        raise _invalid(own.step, self._why_disturbed(state, own.actions[0][1], changes))

    def _why_disturbed(
        self, state: State, action: Action, changes: list[tuple[Step, Variable, Value]]
    ) -> str:
        """Blame the first change that, with those before it, upsets a condition."""
        so_far: dict[Variable, Value] = {}
        for other, variable, value in changes:
            so_far[variable] = value
            if condition := self._world.upset(state, action, so_far):
                return (
                    f"{other.label} at the same time {self._world.show(variable, value)}, "
                    f"which interferes with {condition}"
                )
        raise AssertionError("all the changes together upset a condition")
