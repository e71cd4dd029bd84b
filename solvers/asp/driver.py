"""Run clingo under a session: cutoffs and cancellation reach it through the async solve handle."""

import math
import sys
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import clingo

from aspland.solvers.session import Session

ENCODINGS = Path(__file__).resolve().parents[2] / "encodings"
CORE_GUIDED = ["--opt-strategy=usc,oll,disjoint,stratify"]
_WAIT_SECONDS = 0.01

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


def _warn(_: clingo.MessageCode, message: str) -> None:
    print("clingo:", " ".join(message.split()), file=sys.stderr, flush=True)


def numbers(atoms: Atoms, name: str) -> list[tuple[int, ...]]:
    """The arguments of the shown atoms of one predicate."""
    return [tuple(term.number for term in atom.arguments) for atom in atoms if atom.name == name]


def satisfy(session: Session, control: clingo.Control) -> Atoms | None:
    """The shown atoms of any model. Raises Stop as the session does."""
    models: list[Atoms] = []
    with control.solve(
        on_model=lambda m: models.append(m.symbols(shown=True)), async_=True
    ) as handle:
        while not handle.wait(_WAIT_SECONDS):
            session.poll()
        handle.get()
    return models[0] if models else None


def minimize(
    session: Session,
    control: clingo.Control,
    on_model: Callable[[Atoms], None],
    *,
    bounding: bool,
) -> Optimum:
    """Find a cheapest model below the cutoff. A tighter cutoff restarts the search.

    If `bounding`, the program's optimum is a lower bound for all plans. Then the bounds from
    unsatisfiable cores are reported as they rise. Raises Stop as the session does.
    """
    best: Atoms | None = None
    best_cost = math.inf
    # The callbacks run on clingo's thread, and must neither raise nor touch the session.
    # They halve the objective, as `encodings/task.lp` explains.
    news: deque[tuple[int, Atoms | None]] = deque()

    def found(model: clingo.Model) -> None:
        news.append((model.cost[0] // 2, model.symbols(shown=True)))

    def raised(lower: Sequence[int]) -> None:
        news.extend((value // 2, None) for value in lower)

    while True:
        session.poll()
        cutoff = session.cutoff
        mode = "opt" if cutoff == math.inf else f"opt,{2 * int(cutoff) - 1}"
        control.configuration.solve.opt_mode = mode  # type: ignore[union-attr]
        with control.solve(on_model=found, on_unsat=raised, async_=True) as handle:
            done = False
            while not done:
                done = handle.wait(_WAIT_SECONDS)
                while news:
                    cost, atoms = news.popleft()
                    if atoms is not None:
                        best, best_cost = atoms, cost
                        on_model(atoms)
                    elif bounding:
                        session.bound(min(cost, cutoff))
                if done:
                    exhausted = handle.get().exhausted
                    return Optimum(min(best_cost, cutoff) if exhausted else None, best)
                session.poll()
                # Cores do not gain from a cutoff, and the session stops them when they reach it.
                if not bounding and session.cutoff < min(cutoff, best_cost):
                    break
