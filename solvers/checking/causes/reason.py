"""Why a task has no plan, before it is put into words."""

from collections.abc import Sequence
from typing import NamedTuple

from aspland.solvers.checking.causes.chain import Chain
from aspland.solvers.checking.causes.grounded import GroundChain
from aspland.solvers.task.goals import Goal
from aspland.solvers.task.lifted import Constraint


class Reason(NamedTuple):
    """No plan reaches these `goals` and keeps these `constraints`, whatever the others are.

    With a `chain` there is only one goal or one constraint, and the chain starts at what it needs.
    """

    goals: list[Goal]
    constraints: Sequence[Constraint] = ()
    chain: Chain | GroundChain | None = None
    clash: bool = False
    """Whether each of two goals is known to have a part in it."""
