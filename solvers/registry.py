"""The solvers by name, with what each supports. Importing this imports none of them."""

import importlib
import importlib.util
from collections.abc import Callable, Collection, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from aspland.protocol.reports import MOST_THREADS, Role
from aspland.protocol.text import did_you_mean, missing_extra
from aspland.solvers.analysis.structure import makespan_fit

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from aspland.solvers.task.lifted import Lifted
    from aspland.solvers.task.model import Task

Feature = Literal["conditional effects", "axioms", "large costs"]
ADL: frozenset[Feature] = frozenset(["conditional effects", "axioms"])
EVERYTHING: frozenset[Feature] = ADL | {"large costs"}

ENTRY_POINT = "aspland.solvers"

LARGE_COST = 2**24
"""Above this many units for one action, a few steps pass the 32 bits of clingo and the engines."""


class Solver(NamedTuple):
    """`function` is `module:name` of a function that takes a Session.

    A finder looks for plans and proves little. The solver's first share of the cores is its
    `weight` times its `fit` for the task.
    An improver starts once there is a plan. The share of a `late` solver grows as the job ages.
    Solvers that fill what memory they get share it by their `appetite`. One that `varies` with
    `Session.copy` may run several times over, on cores that would be idle. Those are the cores
    beyond the `threads` of all solvers, which each asks for with `Session.want_cores`.
    `needs` is a module of the extra `engines` that must be installed.

    A solver with `lacks` takes a LiftedSession instead, and `supports` does not apply. `lacks` is
    `module:name` of a function that says what it does not handle in a lifted task, if anything.
    It must refuse costs that may be negative, since only grounding shows if such a task is valid.
    """

    function: str
    supports: frozenset[Feature] = frozenset()
    role: Role = "prover"
    weight: float = 1.0
    needs: str | None = None
    fit: "Callable[[Task], float]" = lambda _: 1.0
    lacks: str | None = None
    appetite: float = 0.0
    varies: bool = False
    late: bool = False
    threads: int = 1

    @property
    def lifted(self) -> bool:
        return self.lacks is not None

    def load(self) -> Callable[[Any], None]:
        function: Callable[[Any], None] = _imported(self.function)
        return function

    def lack(self, task: "Lifted") -> str:
        return "" if self.lacks is None else str(_imported(self.lacks)(task))


def _imported(path: str) -> Any:
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


SOLVERS = {
    "layered": Solver("aspland.solvers.planners.layered:solve", ADL, "both", 1.0, fit=makespan_fit),
    "anygoal": Solver("aspland.solvers.planners.anygoal:solve", ADL, weight=0.5, varies=True),
    "stepless": Solver("aspland.solvers.planners.stepless:solve", weight=0.25, varies=True),
    "guided": Solver("aspland.solvers.planners.guided.solver:solve", weight=6, varies=True),
    "replanning": Solver(
        "aspland.solvers.planners.replanning.solver:solve", role="improver", varies=True
    ),
    "relaxed": Solver("aspland.solvers.planners.relaxed:solve", ADL),
    "counting": Solver("aspland.solvers.planners.counting.solver:solve", weight=3),
    "astar": Solver(
        "aspland.solvers.planners.astar.solver:solve",
        EVERYTHING,
        weight=10,
        appetite=2,
        threads=MOST_THREADS,
    ),
    "greedy": Solver(
        "aspland.solvers.planners.greedy.solver:solve", EVERYTHING, "finder", 3, varies=True
    ),
    "symbolic": Solver(
        "aspland.solvers.planners.symbolic.solver:solve",
        EVERYTHING,
        weight=2,
        appetite=1,
        varies=True,
        late=True,
    ),
    "lifted": Solver(
        "aspland.solvers.planners.lifted.solver:solve",
        role="both",
        weight=0.5,
        lacks="aspland.solvers.planners.lifted.scope:lacks",
    ),
    "fast-downward": Solver(
        "aspland.solvers.planners.engines.fast_downward:solve", ADL, needs="up_fast_downward"
    ),
    "symk": Solver("aspland.solvers.planners.engines.symk:solve", weight=5, needs="up_symk"),
}
NUMERIC = {
    "numeric-astar": Solver("aspland.solvers.planners.numeric.astar:solve", weight=1.2, appetite=1),
    "numeric-counting": Solver("aspland.solvers.planners.numeric.counting:solve", weight=4),
    "numeric-greedy": Solver(
        "aspland.solvers.planners.numeric.greedy:solve", role="finder", weight=0.5
    ),
}
"""These take a NumericSession. Each joins wherever the solver that it is named after is chosen."""
FLOORLESS = "numeric-astar"
"""The one that takes a task whose metric has no known bound."""
PORTFOLIOS = {
    "default": [
        "astar",
        "greedy",
        "counting",
        "layered",
        "anygoal",
        "stepless",
        "lifted",
        "symbolic",
        "replanning",
    ],
    "clingo": ["guided", "layered", "anygoal", "stepless", "lifted", "replanning"],
    "two-threaded": ["layered", "anygoal"],
}


class UnknownSolver(ValueError):
    pass


def resolve(names: Sequence[str]) -> dict[str, Solver]:
    """The solvers of some names and portfolios, in order. No name means the default portfolio."""
    members = (name for given in names or ["default"] for name in _members(given))
    return {name: _solver(name) for name in members}


def numeric_among(chosen: Collection[str]) -> dict[str, Solver]:
    """The solvers for a task with exact numbers."""
    return {
        name: solver
        for name, solver in NUMERIC.items()
        if name in chosen or name.removeprefix("numeric-") in chosen
    }


def fills_cores(names: Sequence[str]) -> bool:
    """Whether idle cores get copies. Whoever names single solvers gets just those."""
    return not names or not {"default", "clingo", "all"}.isdisjoint(names)


def _members(name: str) -> list[str]:
    if name == "all":
        return [*PORTFOLIOS["default"], "fast-downward", "symk", *_plugins()]
    return PORTFOLIOS.get(name, [name])


def _plugins() -> "dict[str, EntryPoint]":
    from importlib.metadata import entry_points  # Slow, and built-in solvers do not need it.

    taken = {
        *SOLVERS,
        *NUMERIC,
        *PORTFOLIOS,
        "all",
        "prepare",
        "ranking",
        "explain",
        "certifier",
        "start-from",
    }
    return {
        entry.name: entry for entry in entry_points(group=ENTRY_POINT) if entry.name not in taken
    }


def _solver(name: str) -> Solver:
    if (solver := SOLVERS.get(name) or NUMERIC.get(name)) is not None:
        if solver.needs and importlib.util.find_spec(solver.needs) is None:
            raise UnknownSolver(missing_extra(f"the solver '{name}'", "engines"))
        return solver
    if (entry := _plugins().get(name)) is None:
        known = [*SOLVERS, *NUMERIC, *PORTFOLIOS, "all", *_plugins()]
        hint = did_you_mean(name, known) or f"; choose from {', '.join(known)}"
        raise UnknownSolver(f"unknown solver '{name}'{hint}")
    try:
        plugin = entry.load()
    except Exception as error:
        raise UnknownSolver(
            f"cannot load the solver '{name}' from {entry.value}: {error}"
        ) from error
    if not isinstance(plugin, Solver):
        raise UnknownSolver(f"the entry point {entry.value} of '{name}' is not a Solver")
    return plugin


def features(task: "Task") -> frozenset[Feature]:
    present: dict[Feature, bool] = {
        "conditional effects": any(map(attrgetter("conditional"), task.actions)),
        "axioms": bool(task.derived),
        "large costs": max(map(attrgetter("cost"), task.actions), default=0) > LARGE_COST,
    }
    return frozenset(feature for feature, found in present.items() if found)
