"""What a search asks of a way to keep the numbers of many states."""

from typing import NamedTuple, Protocol

from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Flags, Floats, Indices


class Overflow(Exception):
    """The task, or a state of it, does not fit whole cells of this size."""


class Steps(NamedTuple):
    """For each successor, the position of its parent and its action.

    `fired` has a row for each option of the task, and says whether it holds in each parent.
    """

    parents: Indices
    actions: Indices
    fired: Flags


class Numbers(Protocol):
    """The numbers of a state are a row of words, as in `start`. `bytes` are held beside them."""

    start: Words
    bytes: int

    def grains(self, cells: Words) -> Floats:
        """(functions, states), for margins. It is 0 without a value or a grain."""

    def tests(self, cells: Words) -> Flags:
        """(tests, states)."""

    def after(self, cells: Words, steps: Steps, costs: Indices) -> tuple[Words, Flags | None]:
        """The successors' numbers, and flags for those that cannot be kept, if there are any.

        Costs that vary are written into `costs`. Raises Overflow.
        """
