"""What checking a plan needs to know of a task, be it lifted or grounded."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeVar

from aspland.solvers.checking.validation.plan_file import Step

State = TypeVar("State", bound=Hashable)
Action = TypeVar("Action")
Variable = TypeVar("Variable", bound=Hashable)
Value = TypeVar("Value", bound=Hashable)


class Misfit(Exception):
    """A step cannot be taken. The message says why."""


class Charge(NamedTuple):
    """A cost, penalties included, and a preference's name for each time that it is violated."""

    cost: Fraction = Fraction(0)
    violated: tuple[str, ...] = ()

    def plus(self, other: "Charge") -> "Charge":
        return Charge(self.cost + other.cost, self.violated + other.violated)


class World(Protocol[State, Action, Variable, Value]):
    """A state gives each variable a value, and an action writes to some."""

    def is_action(self, call: str) -> bool:
        """Whether a text such as `walk a b` names an action."""

    def actions(self, step: Step) -> list[Action]:
        """Every action that the step may mean. Raises Misfit if there is none."""

    def charge(self, state: State, action: Action) -> Charge:
        """Raises Misfit if the cost is undefined."""

    def initial_state(self) -> State:
        """Raises Misfit if it breaks a constraint."""

    def unmet_precondition(self, state: State, action: Action) -> list[str]: ...

    def unmet_goal(self, state: State) -> list[str]: ...

    def readings(self, state: State, action: Action | None) -> str:
        """A clause on the numbers that fail the precondition, or the goal if there is no action."""

    def closing_charge(self, state: State) -> Charge:
        """The penalties for a plan that ends here. Raises Misfit if a constraint forbids that."""

    def writes(self, state: State, action: Action) -> dict[Variable, Value]:
        """The values that the action sets, even those that already hold. Raises Misfit."""

    def alters(self, state: State, variable: Variable, value: Value) -> bool: ...

    def merged(self, first: Value, second: Value) -> Value | None:
        """What two writes to a variable come to, if that is the same in either order."""

    def after(self, state: State, writes: Mapping[Variable, Value]) -> State:
        """The next state, which the constraints have yet to see."""

    def observed(
        self, before: State, after: State, steps: Sequence[Mapping[Variable, Value]]
    ) -> State:
        """`after`, once the constraints have seen it. `steps` are the writes that led to it.

        Raises Misfit if a hard one is broken, or if the order of the steps may matter to any.
        """

    def upset(self, state: State, action: Action, changes: Mapping[Variable, Value]) -> str | None:
        """A condition or an amount of an applicable action that some of the `changes` may turn.

        It is found in three-valued logic, with the changed variables unknown.
        """

    def show(self, variable: Variable, value: Value) -> str:
        """A write in words, such as `sets (at a)`."""
