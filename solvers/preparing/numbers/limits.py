"""How large a task with numbers may become, and the error for one that would be larger."""

from aspland.solvers.task.lifted import Atom

MAX_VALUES = 2000
"""Of one ground function. Each value is a fluent, and most mean a copy of some actions."""

MAX_BITS = 512
"""Of a value's numerator and denominator. Repeated products would soon fill the memory."""

MAX_COMBINATIONS = 300_000
"""Of values, tried in all while finding the values or while encoding. A refusal waits for them."""

MAX_CASES = 4096
"""Of one action, for the conditions of its updates and costs. Each is worked on by itself."""

MAX_COPIES = 500_000
"""Actions and conditional effects in all. A million would take gigabytes in a solver."""


class PastLimit(Exception):
    """`function` is to blame, by its name and objects, and `why` completes a sentence about it."""

    def __init__(self, function: Atom, why: str) -> None:
        super().__init__(function, why)
        self.function = function
        self.why = why
