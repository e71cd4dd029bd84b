"""The door to clingo: load and ground the encodings, solve while polling, and read the atoms."""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import clingo
from clingo import Control as Control
from clingo import Model as Model
from clingo import Symbol as Symbol

CORE_GUIDED = ["--opt-strategy=usc,oll,disjoint,stratify"]
BRANCH_AND_BOUND = ["--opt-strategy=bb,lin"]

_ENCODINGS = Path(__file__).resolve().parents[2] / "encodings"
_PRESETS = ("jumpy", "trendy", "tweety", "crafty", "handy", "frumpy")
_MAX_CONFLICTS = 2**31
_WAIT_SECONDS = 0.01

Atoms = Sequence[Symbol]
Part = tuple[str, *tuple[int, ...]]
"""The name of a part of a program, and the numbers to ground it for, such as a step."""


class Answer(NamedTuple):
    """The shown atoms of a model, if one was found. It is `refuted` if there is none."""

    atoms: Atoms | None
    refuted: bool


def program(
    files: Sequence[str], facts: str, options: Sequence[str], parts: Sequence[Part] = ()
) -> Control:
    """Load some encodings, and ground their base part together with `parts`."""
    control = Control(list(options), logger=_warn)
    for name in ("task", *files):
        control.load(str(_ENCODINGS / f"{name}.lp"))
    control.add("base", [], facts)
    control.ground([("base", []), *_with_symbols(parts)])
    return control


def grounder_to(path: str) -> Control:
    """It writes its text for a solver there, which is many times faster to read than symbols."""
    control = Control(["--warn=none"])
    control.register_backend(clingo.control.BackendType.Aspif, path, replace=True)
    return control


def ground(control: Control, *parts: Part) -> None:
    control.ground(_with_symbols(parts))


def _with_symbols(parts: Sequence[Part]) -> list[tuple[str, list[Symbol]]]:
    return [(name, [clingo.Number(number) for number in numbers]) for name, *numbers in parts]


def ask_for_goal(control: Control, step: int) -> Symbol:
    """Ground the part `check` for a step, and return the external atom that now switches it on."""
    ground(control, ("check", step))
    query = clingo.Function("query", [clingo.Number(step)])
    control.assign_external(query, True)
    return query


@contextlib.contextmanager
def switched_on(control: Control, external: str, step: int) -> Iterator[None]:
    atom = clingo.Function(external, [clingo.Number(step)])
    control.assign_external(atom, True)
    yield
    control.assign_external(atom, False)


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


def limit_cost(control: Control, mode: str, below: float) -> None:
    """Objectives are twice the costs, as `encodings/task.lp` explains."""
    settings: Any = control.configuration.solve
    settings.opt_mode = mode if below == math.inf else f"{mode},{2 * int(below) - 1}"


def limit_conflicts(control: Control, conflicts: float) -> None:
    settings: Any = control.configuration.solve
    limit = "umax" if conflicts == math.inf else str(min(int(conflicts), _MAX_CONFLICTS))
    settings.solve_limit = limit


def waiting(handle: clingo.SolveHandle) -> Iterator[None]:
    """Yields often while the search runs on clingo's thread. Leaving the handle cancels it."""
    while not handle.wait(_WAIT_SECONDS):
        yield


def satisfy(control: Control, poll: Callable[[], None]) -> Atoms | None:
    """The shown atoms of any model."""
    return _first_model(control, poll).atoms


def search(control: Control, poll: Callable[[], None], below: float, conflicts: float) -> Answer:
    """Spend so many conflicts on any model that costs less than `below`, which is positive."""
    settings: Any = control.configuration.solve
    before = settings.models, settings.solve_limit
    settings.models = "1"
    limit_conflicts(control, conflicts)
    limit_cost(control, "ignore" if below == math.inf else "enum", below)
    answer = _first_model(control, poll)
    settings.models, settings.solve_limit = before
    return answer


def _first_model(control: Control, poll: Callable[[], None]) -> Answer:
    models: list[Atoms] = []

    def keep(model: Model) -> None:
        models.append(model.symbols(shown=True))

    with control.solve(async_=True, on_model=keep) as handle:
        for _ in waiting(handle):
            poll()
        refuted = bool(handle.get().unsatisfiable)
    return Answer(models[0] if models else None, refuted)
