"""A job's first process: read the input, simplify it, and choose the solvers that can take it."""

import msgspec

from aspland.protocol.jobs import JobSpec
from aspland.protocol.reports import Entrant, InputWarning, Prepared, Settled
from aspland.solvers import registry
from aspland.solvers.analysis.simplify import Unsolvable, check_goal_values, simplify
from aspland.solvers.grounding.blame import blame
from aspland.solvers.grounding.load import Loaded, load
from aspland.solvers.session import Link
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.errors import InputError, UnsupportedInput
from aspland.solvers.task.model import Task


def prepare(spec: JobSpec, link: Link) -> None:
    try:
        solvers = registry.resolve(spec.solvers)
        loaded = load(spec.files, lambda text: link.send(InputWarning(text)), prune=spec.simplify)
        task = _simplified(loaded, spec.simplify)
        link.send(task if isinstance(task, Settled) else _prepared(loaded, task, solvers))
    except registry.UnknownSolver as error:
        link.send(Settled("invalid", str(error)))
    except InputError as error:
        link.send(Settled(error.status, str(error)))


def _simplified(loaded: Loaded, wanted: bool) -> Task | Settled:
    task = loaded.task
    try:
        check_goal_values(arrays := arrays_of(task))
        return simplify(arrays) if wanted or not task.actions else task
    except Unsolvable as proof:
        # The translator leaves no actions if it has seen for itself that there is no plan.
        hidden = not task.actions or proof.derived
        return Settled(
            "unsolvable", blame(loaded.lifted) if loaded.lifted and hidden else str(proof)
        )


def _prepared(loaded: Loaded, task: Task, solvers: dict[str, registry.Solver]) -> Prepared:
    present = registry.features(task)
    aside = {
        name: " and ".join(sorted(present - solver.supports))
        for name, solver in solvers.items()
        if not present <= solver.supports
    }
    if len(aside) == len(solvers):
        causes = "; ".join(f"{name} does not handle {lack}" for name, lack in aside.items())
        raise UnsupportedInput(f"not supported by the chosen solvers: {causes}")
    return Prepared(
        task=msgspec.msgpack.encode(task),
        unit=str(loaded.unit),
        unit_cost=loaded.unit_cost,
        fluents=len(task.names),
        actions=len(task.actions),
        entrants=[
            Entrant(n, s.role, s.weight * s.fit(task)) for n, s in solvers.items() if n not in aside
        ],
        aside=aside,
    )
