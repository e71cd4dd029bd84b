"""Run clingo under a session: cutoffs and cancellation reach it through the async solve handle."""

import math
import sys
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import clingo

from aspland.solvers.session import BaseSession

ENCODINGS = Path(__file__).resolve().parents[2] / "encodings"
CORE_GUIDED = ["--opt-strategy=usc,oll,disjoint,stratify"]
_PRESETS = ("jumpy", "trendy", "tweety", "crafty", "handy", "frumpy")
_WAIT_SECONDS = 0.01

_COST_WRAP = 2**31
"""`Model.cost` is right only modulo 2^32, so half of it is right modulo this."""

_WEIGHT_OVERFLOW = "weight too large"
"""clingo adds up the weights of equivalent atoms in 32 bits, and says this if they do not fit."""

Atoms = Sequence[clingo.Symbol]
Part = tuple[str, Sequence[clingo.Symbol]]


class Optimum(NamedTuple):
    """`bound` is the optimum, or the cutoff if there was no model below it.

    It is None if the search gave up. `atoms` are those shown by the best model.
    """

    bound: float | None
    atoms: Atoms | None


def program(
    files: Sequence[str], facts: str, options: Sequence[str], parts: Sequence[Part] = ()
) -> clingo.Control:
    """Load some encodings, and ground their base part together with `parts`."""
    control = clingo.Control(list(options), logger=_warn)
    for name in ("task", *files):
        control.load(str(ENCODINGS / f"{name}.lp"))
    control.add("base", [], facts)
    control.ground([("base", []), *parts])
    return control


def preset(copy: int) -> list[str]:
    """The options that make one copy of a solver search unlike the others."""
    lap, index = divmod(copy, len(_PRESETS))
    options = [f"--configuration={_PRESETS[index]}"]
    return [*options, f"--seed={copy}", "--rand-freq=0.01"] if lap else options


def _warn(_: clingo.MessageCode, message: str) -> None:
    print("clingo:", " ".join(message.split()), file=sys.stderr, flush=True)


def numbers(atoms: Atoms, name: str) -> list[tuple[int, ...]]:
    """The arguments of the shown atoms of one predicate."""
    return [tuple(term.number for term in atom.arguments) for atom in atoms if atom.name == name]


def satisfy(session: BaseSession, control: clingo.Control) -> Atoms | None:
    """The shown atoms of any model. Raises Stop as the session does."""
    models: list[Atoms] = []
    with control.solve(
        on_model=lambda m: models.append(m.symbols(shown=True)), async_=True
    ) as handle:
        while not handle.wait(_WAIT_SECONDS):
            session.poll()
        handle.get()
    return models[0] if models else None


def refute(session: BaseSession, control: clingo.Control, below: float, conflicts: int) -> bool:
    """Whether so many conflicts show that no model costs less than `below`, which is positive."""
    settings: Any = control.configuration.solve
    before = settings.models, settings.solve_limit
    settings.models, settings.solve_limit = "1", str(conflicts)
    _limit_cost(control, "ignore" if below == math.inf else "enum", below)
    with control.solve(async_=True) as handle:
        while not handle.wait(_WAIT_SECONDS):
            session.poll()
        refuted = bool(handle.get().unsatisfiable)
    settings.models, settings.solve_limit = before
    return refuted


def _limit_cost(control: clingo.Control, mode: str, below: float) -> None:
    if below != math.inf:
        mode += f",{2 * int(below) - 1}"
    control.configuration.solve.opt_mode = mode  # type: ignore[union-attr]


def minimize(
    session: BaseSession,
    control: clingo.Control,
    on_model: Callable[[Atoms], None],
    *,
    bounding: bool,
    paid: int = 0,
) -> Optimum:
    """Find a cheapest model below the cutoff. A tighter cutoff restarts the search.

    If `bounding`, the program's optimum is a lower bound for all plans. Then the bounds from
    unsatisfiable cores are reported as they rise. Each model costs `paid` more than its objective
    says. Raises Stop as the session does.
    """
    search = _Minimization(session, control, on_model, bounding, paid)
    try:
        while (optimum := search.under_cutoff()) is None:
            pass
    except RuntimeError as error:
        if _WEIGHT_OVERFLOW in str(error):
            session.give_up("actions that only occur together cost more than clingo's 32 bits hold")
        raise
    return optimum


class _Minimization:
    """Objectives are twice the costs, as `encodings/task.lp` explains."""

    def __init__(
        self,
        session: BaseSession,
        control: clingo.Control,
        on_model: Callable[[Atoms], None],
        bounding: bool,
        paid: int,
    ) -> None:
        self._session = session
        self._control = control
        self._on_model = on_model
        self._bounding = bounding
        self._paid = paid
        self._best: Atoms | None = None
        # The callbacks run on clingo's thread, and must neither raise nor touch the session.
        self._models: deque[tuple[int, Atoms]] = deque()
        self._bounds: deque[int] = deque()
        self._wrapped_cost: int | None = None

    def under_cutoff(self) -> Optimum | None:
        """Search under the present cutoff. None if it is better to restart under a newer one."""
        self._session.poll()
        cutoff = self._session.cutoff
        if self._paid >= cutoff:
            return Optimum(cutoff, self._best)
        _limit_cost(self._control, "opt", cutoff - self._paid)
        with self._control.solve(
            on_model=self._found, on_unsat=self._bounds.extend, async_=True
        ) as handle:
            while not handle.wait(_WAIT_SECONDS):
                self._pass_on(cutoff)
                self._session.poll()
                if self._overtaken(cutoff):
                    return None
            self._pass_on(cutoff)
            result = handle.get()
        if not result.exhausted:
            return Optimum(None, self._best)
        if not result.satisfiable:
            return Optimum(cutoff, self._best)
        # Unlike a model's cost, the statistics do not wrap at 32 bits.
        objective = int(self._control.statistics["summary"]["costs"][0])
        return Optimum(self._paid + objective // 2, self._best)

    def _found(self, model: clingo.Model) -> None:
        cost = self._paid + model.cost[0] // 2
        self._models.append((cost % _COST_WRAP, model.symbols(shown=True)))

    def _pass_on(self, cutoff: float) -> None:
        while self._models:
            self._wrapped_cost, self._best = self._models.popleft()
            self._on_model(self._best)
        while self._bounds:
            bound = self._paid + self._bounds.popleft() // 2
            if self._bounding:
                self._session.bound(min(bound, cutoff))

    def _overtaken(self, cutoff: float) -> bool:
        """Whether the cutoff has fallen, and not through the last model. An error costs only time.

        Cores do not gain from a cutoff, and the session stops them when they reach it.
        """
        latest = self._session.cutoff
        return not self._bounding and latest < cutoff and latest % _COST_WRAP != self._wrapped_cost
