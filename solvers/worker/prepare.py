"""A job's first process: read the input, simplify it, and choose the solvers that can take it."""

import msgspec

from aspland.protocol.jobs import JobSpec
from aspland.protocol.reports import Entrant, InputWarning, Prepared, Settled
from aspland.solvers import registry
from aspland.solvers.analysis.simplify import Unsolvable
from aspland.solvers.formats.reading import read
from aspland.solvers.grounding.load import Loaded, grounded
from aspland.solvers.session import Link
from aspland.solvers.task.errors import InputError, UnsupportedInput
from aspland.solvers.task.model import Task


def prepare(spec: JobSpec, link: Link) -> None:
    try:
        solvers = registry.resolve(spec.solvers)

        def warn(text: str) -> None:
            link.send(InputWarning(text))

        loaded = grounded(read(spec.files, warn), warn, lambda _: None, simplify=spec.simplify)
        link.send(_prepared(loaded, loaded.task, solvers))
    except Unsolvable as proof:
        link.send(Settled("unsolvable", str(proof)))
    except registry.UnknownSolver as error:
        link.send(Settled("invalid", str(error)))
    except InputError as error:
        link.send(Settled(error.status, str(error)))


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
