"""What the estimates read of packed states."""

from typing import Protocol

from aspland.solvers.support.bits import Words
from aspland.solvers.support.lists import Flags, Floats, Indices
from aspland.solvers.task.arrays import TaskArrays

EXACT = 2**52
"""Smaller whole numbers add up in floats, and their quotient is rounded up correctly."""


class States(Protocol):
    """Each answer has a column for each state."""

    task: TaskArrays

    def holding(self, states: Words, fluents: Indices) -> Flags: ...

    def stored(self, states: Words, fluents: Indices) -> Flags:
        """As `holding` but quicker, for fluents that are neither derived nor tests."""

    def grains(self, states: Words) -> Floats:
        """A row for each function."""
