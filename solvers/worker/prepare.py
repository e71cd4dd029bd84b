"""A job's first process: read the input, ground it, and choose the solvers that can take it."""

from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.protocol.reports import Aside, Entrant, InputWarning, Prepared, Progress, Read, Settled
from aspland.solvers import registry
from aspland.solvers.analysis.simplify import Unsolvable
from aspland.solvers.formats.reading import read
from aspland.solvers.grounding.load import Loaded, grounded
from aspland.solvers.session import Link
from aspland.solvers.task import units
from aspland.solvers.task.errors import InputError, UnsupportedInput
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import Task
from aspland.solvers.worker.allocation import allocate
from aspland.solvers.worker.shelf import Shelf


def prepare(
    spec: JobSpec, link: Link, shelf: Shelf, cores: int = 1, memory: int = DEFAULT_MEMORY_LIMIT
) -> None:
    try:
        _Preparation(spec, link, shelf, cores, memory).run()
    except Unsolvable as proof:
        link.send(Settled("unsolvable", str(proof)))
    except registry.UnknownSolver as error:
        link.send(Settled("invalid", str(error)))
    except InputError as error:
        link.send(Settled(error.status, str(error)))


class _Preparation:
    def __init__(self, spec: JobSpec, link: Link, shelf: Shelf, cores: int, memory: int) -> None:
        self._cores = cores if registry.fills_cores(spec.solvers) else 1
        self._memory = memory
        self._spec = spec
        self._link = link
        self._shelf = shelf
        self._solvers = registry.resolve(spec.solvers)
        self._aside: dict[str, str] = {}

    def run(self) -> None:
        self._progress("reading")
        written = read(self._spec.files, self._warn)
        self._offer_lifted(written)
        if not all(solver.lifted for solver in self._solvers.values()):
            simplify = self._spec.simplify
            self._offer_grounded(grounded(written, self._warn, self._progress, simplify=simplify))

    def _offer_lifted(self, written: Lifted | Task) -> None:
        lifted = {name: solver for name, solver in self._solvers.items() if solver.lifted}
        aside = self._set_aside({name: _lack(solver, written) for name, solver in lifted.items()})
        entrants = [Entrant(n, s.role, s.weight) for n, s in lifted.items() if n not in aside]
        if entrants and isinstance(written, Lifted):
            unit, unit_cost = units.cost_unit(written), units.all_cost_one(written)
            self._link.send(Read(self._shelf.put(written), str(unit), unit_cost, entrants))

    def _offer_grounded(self, loaded: Loaded) -> None:
        task = loaded.task
        present = registry.features(task)
        self._set_aside(
            {
                name: " and ".join(sorted(present - solver.supports))
                for name, solver in self._solvers.items()
                if not solver.lifted
            }
        )
        solvers = {name: s for name, s in self._solvers.items() if name not in self._aside}
        weights = {name: solver.weight * solver.fit(task) for name, solver in solvers.items()}
        self._link.send(
            Prepared(
                task=self._shelf.put(task),
                unit=str(loaded.unit),
                unit_cost=loaded.unit_cost,
                fluents=len(task.names),
                actions=len(task.actions),
                entrants=allocate(solvers, weights, self._cores, self._memory),
            )
        )

    def _set_aside(self, lacks: dict[str, str]) -> dict[str, str]:
        """Report and return those solvers that lack something. Raises if none is left."""
        aside = {name: lack for name, lack in lacks.items() if lack}
        self._aside |= aside
        if len(self._aside) == len(self._solvers):
            causes = (f"{name} does not handle {lack}" for name, lack in self._aside.items())
            raise UnsupportedInput(f"not supported by the chosen solvers: {'; '.join(causes)}")
        for name, lack in aside.items():
            self._link.send(Aside(name, lack))
        return aside

    def _warn(self, message: str) -> None:
        self._link.send(InputWarning(message))

    def _progress(self, note: str) -> None:
        self._link.send(Progress(note))


def _lack(solver: registry.Solver, written: Lifted | Task) -> str:
    """What keeps a lifted solver from a task, or an empty string."""
    if isinstance(written, Task):
        return "input that is already grounded"
    if lack := solver.lack(written):
        return lack
    try:
        units.cost_unit(written)
    except units.NoUnit:
        return "costs with so many divisors"
    return ""
