"""What checking a plan needs to know of a task, be it lifted or grounded."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Protocol, TypeVar

from aspland.solvers.validation.plan_file import Step

State = TypeVar("State", bound=Hashable)
Action = TypeVar("Action")
Variable = TypeVar("Variable", bound=Hashable)


class Misfit(Exception):
    """A step cannot be taken. The message says why."""


class World(Protocol[State, Action, Variable]):
    """A state gives each variable a value, and an action writes new values to some."""

    def is_action(self, call: str) -> bool:
        """Whether a text such as `walk a b` names an action."""

    def actions(self, step: Step) -> list[Action]:
        """Every action that the step may mean. Raises Misfit if there is none."""

    def cost(self, action: Action) -> Fraction:
        """Raises Misfit if it is undefined."""

    def initial_state(self) -> State: ...

    def unmet_precondition(self, state: State, action: Action) -> list[str]: ...

    def unmet_goal(self, state: State) -> list[str]: ...

    def writes(self, state: State, action: Action) -> dict[Variable, int]:
        """The values that the action sets, even those that already hold."""

    def value(self, state: State, variable: Variable) -> int: ...

    def after(self, state: State, writes: Mapping[Variable, int]) -> State: ...

    def upset(self, state: State, action: Action, changes: Mapping[Variable, int]) -> str | None:
        """A condition of an applicable action whose truth may turn if some `changes` are made.

        It is found in three-valued logic, with the changed variables unknown.
        """

    def show(self, variable: Variable, value: int) -> str: ...
