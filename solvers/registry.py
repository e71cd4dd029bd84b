"""The solvers by name, with what each supports. Importing this imports none of them."""

import importlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from aspland.protocol.reports import Role
from aspland.protocol.text import did_you_mean

if TYPE_CHECKING:
    from aspland.solvers.session import Session
    from aspland.solvers.task.model import Task

Feature = Literal["conditional effects", "axioms", "large costs"]
ADL: frozenset[Feature] = frozenset(["conditional effects", "axioms"])
EVERYTHING: frozenset[Feature] = ADL | {"large costs"}

LARGE_COST = 2**24
"""Above this many cost units, sums of weights could pass the 32 bits that clingo gives them."""


class Solver(NamedTuple):
    """`function` is `module:name` of a function that takes a Session.

    A finder looks for plans and proves little. `weight` is the solver's first share of the cores.
    """

    function: str
    supports: frozenset[Feature] = frozenset()
    role: Role = "prover"
    weight: float = 1.0

    def load(self) -> "Callable[[Session], None]":
        module, _, name = self.function.partition(":")
        function: Callable[[Session], None] = getattr(importlib.import_module(module), name)
        return function


SOLVERS = {
    "layered": Solver("aspland.solvers.layered:solve", ADL),
    "anygoal": Solver("aspland.solvers.anygoal:solve", ADL),
    "stepless": Solver("aspland.solvers.stepless:solve"),
    "relaxed": Solver("aspland.solvers.relaxed:solve", ADL),
    "counting": Solver("aspland.solvers.counting.solver:solve"),
    "astar": Solver("aspland.solvers.astar.search:solve", EVERYTHING),
    "greedy": Solver("aspland.solvers.greedy:solve", EVERYTHING, "finder"),
}
PORTFOLIOS = {
    "default": ["anygoal", "layered", "stepless"],
    "two-threaded": ["layered", "anygoal"],
}


class UnknownSolver(ValueError):
    pass


def resolve(names: Sequence[str]) -> dict[str, Solver]:
    """The solvers of some names and portfolios, in order. No name means the default portfolio."""
    chosen = {}
    for name in (n for given in names or ["default"] for n in PORTFOLIOS.get(given, [given])):
        if name not in SOLVERS:
            known = [*SOLVERS, *PORTFOLIOS]
            hint = did_you_mean(name, known) or f"; choose from {', '.join(known)}"
            raise UnknownSolver(f"unknown solver '{name}'{hint}")
        chosen[name] = SOLVERS[name]
    return chosen


def features(task: "Task") -> frozenset[Feature]:
    present: dict[Feature, bool] = {
        "conditional effects": any(action.conditional for action in task.actions),
        "axioms": bool(task.derived),
        "large costs": any(action.cost > LARGE_COST for action in task.actions),
    }
    return frozenset(feature for feature, found in present.items() if found)
