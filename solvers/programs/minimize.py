"""Optimize under a session: cutoffs and cancellation reach clingo through its async handle."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from aspland.solvers.session import BaseSession
from aspland.solvers.support.asp import Atoms, Control, Model, limit_cost, waiting

_COST_WRAP = 2**31
"""`Model.cost` is right only modulo 2^32, so half of it is right modulo this."""

_WEIGHT_OVERFLOW = "weight too large"
"""clingo adds up the weights of equivalent atoms in 32 bits, and says this if they do not fit."""


class Optimum(NamedTuple):
    """`bound` is the optimum, or the cutoff if there was no model below it.

    It is None if the search gave up. `atoms` are those shown by the best model.
    """

    bound: float | None
    atoms: Atoms | None


def minimize(
    session: BaseSession,
    control: Control,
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
    with within_32_bits(session):
        while (optimum := search.under_cutoff()) is None:
            pass
    return optimum


@contextlib.contextmanager
def within_32_bits(session: BaseSession) -> Iterator[None]:
    """Gives up if a search meets an objective that clingo cannot hold."""
    try:
        yield
    except RuntimeError as error:
        if _WEIGHT_OVERFLOW in str(error):
            session.give_up("actions that only occur together cost more than clingo's 32 bits hold")
        raise


class _Minimization:
    """Objectives are twice the costs, as `encodings/task.lp` explains."""

    def __init__(
        self,
        session: BaseSession,
        control: Control,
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
        limit_cost(self._control, "opt", cutoff - self._paid)
        with self._control.solve(
            on_model=self._found, on_unsat=self._bounds.extend, async_=True
        ) as handle:
            for _ in waiting(handle):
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

    def _found(self, model: Model) -> None:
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
