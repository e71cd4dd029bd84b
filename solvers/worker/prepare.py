"""A stage's first process: read the input, ground it, and choose the solvers that can take it."""

from fractions import Fraction

from aspland.protocol import reports
from aspland.protocol.jobs import MAX_PLANS, JobSpec
from aspland.protocol.reports import Aside, Entrant, InputWarning, Prepared, Progress, Read, Settled
from aspland.solvers import registry
from aspland.solvers.formats.reading import read
from aspland.solvers.preparing.load import Loaded, grounded
from aspland.solvers.preparing.simplifying.simplify import Unsolvable
from aspland.solvers.session import Link
from aspland.solvers.task import units
from aspland.solvers.task.errors import InputError, UnsupportedInput
from aspland.solvers.task.goals import Goal, goals_behind, goals_of, with_goals
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import Task
from aspland.solvers.worker.allocation import allocate
from aspland.solvers.worker.shelf import Shelf

_RANKER = Entrant("ranking", "both", 1.0)


def prepare(spec: JobSpec, order: reports.Prepare, link: Link, shelf: Shelf) -> None:
    try:
        _Preparation(spec, order, link, shelf).run()
    except registry.UnknownSolver as error:
        link.send(Settled("invalid", str(error)))
    except InputError as error:
        link.send(Settled(error.status, str(error)))


class _Preparation:
    def __init__(self, spec: JobSpec, order: reports.Prepare, link: Link, shelf: Shelf) -> None:
        self._cores = order.cores if registry.fills_cores(spec.solvers) else 1
        self._spec = spec
        self._order = order
        self._link = link
        self._shelf = shelf
        self._solvers = registry.resolve(spec.solvers)
        self._aside: dict[str, str] = {}
        self._goals: list[Goal] = []

    def run(self) -> None:
        self._progress("reading")
        written = self._choose_goals(read(self._spec.files, self._warn))
        try:
            if self._order.ranking:
                self._offer_for_ranking(written, self._order.ranking)
            else:
                self._offer_to_solvers(written)
        except Unsolvable as proof:
            self._settle_unsolvable(written, proof)

    def _choose_goals(self, written: Lifted | Task) -> Lifted | Task:
        if self._spec.explain:
            self._goals = goals_of(written)
        if self._order.goals is not None:
            return with_goals(written, [self._goals[number] for number in self._order.goals])
        if self._spec.explain:
            self._link.send(reports.Goals([goal.name for goal in self._goals]))
        return written

    def _settle_unsolvable(self, written: Lifted | Task, proof: Unsolvable) -> None:
        """The message of a stage for some of the goals reaches no user."""
        blamed, message = goals_behind(written, proof.names), str(proof)
        if self._order.goals is None:
            from aspland.solvers.checking.causes.explain import why  # Few jobs need it.

            blamed, message = why(written, blamed, proof.names)
        numbers = {goal: number for number, goal in enumerate(self._goals)}
        suspects = [numbers[goal] for goal in blamed if goal in numbers]
        self._link.send(Settled("unsolvable", message, suspects))

    def _offer_to_solvers(self, written: Lifted | Task) -> None:
        self._offer_lifted(written)
        if not all(solver.lifted for solver in self._solvers.values()):
            loaded = grounded(written, self._warn, self._progress, simplify=self._spec.simplify)
            self._offer_grounded(written, loaded, self._entrants(loaded.task))

    def _offer_for_ranking(self, written: Lifted | Task, optimum: reports.Optimum) -> None:
        """Simplification keeps an optimal plan, but not every plan."""
        loaded = grounded(written, self._warn, self._progress, simplify=False)
        ranking = _ranking(self._spec, optimum, loaded.unit)
        self._offer_grounded(written, loaded, [_RANKER], ranking)

    def _offer_lifted(self, written: Lifted | Task) -> None:
        lifted = {name: solver for name, solver in self._solvers.items() if solver.lifted}
        aside = self._set_aside({name: _lack(solver, written) for name, solver in lifted.items()})
        entrants = [Entrant(n, s.role, s.weight) for n, s in lifted.items() if n not in aside]
        if entrants and isinstance(written, Lifted):
            unit = units.cost_unit(written)
            self._link.send(
                Read(
                    task=self._shelf.put(written),
                    unit=str(unit),
                    unit_cost=units.all_cost_one(written),
                    entrants=entrants,
                    objective=_objective(written),
                    inspector=self._inspector(written, unit),
                )
            )

    def _entrants(self, task: Task) -> list[Entrant]:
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
        return allocate(solvers, weights, self._cores, self._order.memory_limit)

    def _offer_grounded(
        self,
        written: Lifted | Task,
        loaded: Loaded,
        entrants: list[Entrant],
        ranking: reports.Ranking | None = None,
    ) -> None:
        self._link.send(
            Prepared(
                task=self._shelf.put(loaded.task),
                unit=str(loaded.unit),
                unit_cost=loaded.unit_cost,
                fluents=len(loaded.task.names),
                actions=len(loaded.task.actions),
                entrants=entrants,
                objective=_objective(written),
                inspector=self._inspector(written, loaded.unit),
                ranking=ranking,
            )
        )

    def _inspector(self, written: Lifted | Task, unit: Fraction) -> reports.Span | None:
        if self._order.goals is None and not _is_compiled(written):
            return None
        from aspland.solvers.worker.inspection import Inspector  # Few jobs need it.

        goals = None if self._order.goals is None else self._goals
        return self._shelf.put(Inspector(written, unit, _is_compiled(written), goals))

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


def _is_compiled(written: Lifted | Task) -> bool:
    """Whether the solvers get a task that only stands for this one."""
    return isinstance(written, Lifted) and (
        written.numeric or bool(written.constraints) or written.has_preferences
    )


def _objective(written: Lifted | Task) -> reports.Objective | None:
    if isinstance(written, Task) or not written.metric:
        return None
    return reports.Objective(str(written.objective.offset), written.objective.sign)


def _ranking(spec: JobSpec, optimum: reports.Optimum, unit: Fraction) -> reports.Ranking:
    """One plan more than the cap shows whether the cap cuts the list."""
    within = spec.exactly_within
    most = None if within is None else min(within // unit, reports.MAX_TOTAL)
    floor = Fraction(optimum.cost) // unit
    return reports.Ranking(spec.plans or MAX_PLANS + 1, most, spec.unordered, floor, optimum.steps)
