"""A stage's first process: read the input, ground it, and choose the solvers that can take it."""

from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from aspland.protocol import reports
from aspland.protocol.jobs import MAX_PLANS, InputFile, JobSpec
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
from aspland.solvers.task.replay import InvalidPlan
from aspland.solvers.worker.allocation import allocate
from aspland.solvers.worker.shelf import Shelf

if TYPE_CHECKING:
    from aspland.solvers.task.numeric import NumericTask

_RANKER = Entrant("ranking", "both", 1.0)

_NUMERIC_MEMORY_SHARE = 2 / 3
"""Those solvers start before it is known whether the others will."""


class _NeedsNoMore(Exception):
    """Every chosen solver has its form of the task."""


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
        self._numeric: dict[str, registry.Solver] = {}
        """Those that are at work on the task with exact numbers."""
        self._aside: dict[str, str] = {}
        self._goals: list[Goal] = []

    def run(self) -> None:
        self._progress("reading")
        written = self._choose_goals(read(self._spec.files, self._warn))
        if isinstance(written, Lifted) and units.may_reward(written):
            self._link.send(reports.MayReward())
        if self._spec.start_from and not self._order.ranking and self._order.goals is None:
            self._offer_given_plan(written, self._spec.start_from)
        try:
            if self._order.ranking:
                self._offer_for_ranking(written, self._order.ranking)
            else:
                self._offer_to_solvers(written)
        except Unsolvable as proof:
            self._settle_unsolvable(written, proof)

    def _offer_given_plan(self, written: Lifted | Task, plan: InputFile) -> None:
        from aspland.solvers.checking.validation.validate import checked_plan  # Few jobs need it.

        try:
            steps, (cost, violated) = checked_plan(written, plan, self._warn)
        except (InvalidPlan, InputError) as error:
            self._warn(f"the plan to start from is not used: {error}")
            return
        wishes = isinstance(written, Lifted) and written.has_preferences
        self._link.send(
            reports.Given(
                steps,
                str(cost),
                violated=violated if wishes else None,
                objective=_objective(written),
                unit_cost=_all_cost_one(written),
            )
        )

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
        if all(solver.lifted for solver in self._solvers.values()):
            return
        offer, simplify = partial(self._offer_numeric, written), self._spec.simplify
        try:
            loaded = grounded(written, self._warn, self._progress, simplify=simplify, offer=offer)
        except _NeedsNoMore:
            return
        except UnsupportedInput as refusal:
            if not self._numeric:
                raise
            self._progress(f"no finite form: {refusal}")
            self._set_aside(dict.fromkeys(self._finite, "numbers without a finite form"))
            return
        self._offer_grounded(written, loaded, self._entrants(loaded.task))

    @property
    def _finite(self) -> dict[str, registry.Solver]:
        """The solvers of the task with finite domains."""
        solvers = self._solvers.items()
        return {n: s for n, s in solvers if not s.lifted and n not in registry.NUMERIC}

    def _offer_for_ranking(self, written: Lifted | Task, optimum: reports.Optimum) -> None:
        """Simplification keeps an optimal plan, but not every plan."""
        try:
            loaded = grounded(written, self._warn, self._progress, simplify=False)
        except UnsupportedInput as refusal:
            raise UnsupportedInput(f"lists need a finite form of the task ({refusal})") from None
        ranking = _ranking(self._spec, optimum, loaded)
        self._offer_grounded(written, loaded, [_RANKER], ranking)

    def _offer_numeric(self, written: Lifted | Task, task: "NumericTask") -> bool:
        """Returns whether any solver takes it. Raises _NeedsNoMore if none needs the other form."""
        solvers = registry.numeric_among(self._solvers)
        if task.floorless:
            self._warn("no bound on the :metric was found; it may improve for ever")
            unfit = [name for name in solvers if name != registry.FLOORLESS]
            self._set_aside(dict.fromkeys(unfit, "a :metric without a known bound"))
        self._numeric = {name: s for name, s in solvers.items() if name not in self._aside}
        if not self._numeric:
            return False
        weights = {name: solver.weight for name, solver in self._numeric.items()}
        memory = int(self._order.memory_limit * (_NUMERIC_MEMORY_SHARE if self._finite else 1))
        assert isinstance(written, Lifted)
        self._link.send(
            reports.NumbersKept(
                task=self._shelf.put(task),
                unit=str(task.unit),
                unit_cost=units.all_cost_one(written),
                entrants=allocate(self._numeric, weights, 1, memory),
                objective=_objective(written),
                inspector=self._inspector(written, task.unit, task.base),
                base=str(task.base),
                floorless=task.floorless,
            )
        )
        if not self._finite:
            raise _NeedsNoMore
        return True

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
                    inspector=self._inspector(written, unit, Fraction(0)),
                )
            )

    def _entrants(self, task: Task) -> list[Entrant]:
        present = registry.features(task)
        idle = (n for n in self._solvers if n in registry.NUMERIC and n not in self._numeric)
        self._set_aside(
            {name: " and ".join(sorted(present - s.supports)) for name, s in self._finite.items()}
            | dict.fromkeys(idle, "a task without a form with exact numbers")
        )
        solvers = {name: s for name, s in self._solvers.items() if name not in self._aside}
        solvers |= self._numeric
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
                inspector=self._inspector(written, loaded.unit, loaded.base),
                ranking=ranking,
                base=str(loaded.base),
            )
        )

    def _inspector(
        self, written: Lifted | Task, unit: Fraction, base: Fraction
    ) -> reports.Span | None:
        if self._order.goals is None and not _is_compiled(written):
            return None
        from aspland.solvers.worker.inspection import Inspector  # Few jobs need it.

        goals = None if self._order.goals is None else self._goals
        return self._shelf.put(Inspector(written, unit, base, _is_compiled(written), goals))

    def _set_aside(self, lacks: dict[str, str]) -> dict[str, str]:
        """Report and return those solvers that lack something. Raises if none is left."""
        aside = {name: lack for name, lack in lacks.items() if lack}
        self._aside |= aside
        if not self._numeric and self._aside.keys() >= self._solvers.keys():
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
    if units.may_reward(written):
        return "rewards"
    try:
        units.cost_unit(written)
    except units.NoUnit:
        return "costs with so many divisors"
    return ""


def _is_compiled(written: Lifted | Task) -> bool:
    """Whether the solvers get a task that only stands for this one."""
    return isinstance(written, Lifted) and (
        written.numeric
        or bool(written.constraints)
        or written.has_preferences
        or units.may_reward(written)
    )


def _all_cost_one(written: Lifted | Task) -> bool:
    if isinstance(written, Task):
        return all(action.cost == 1 for action in written.actions)
    return units.all_cost_one(written)


def _objective(written: Lifted | Task) -> reports.Objective | None:
    if isinstance(written, Task) or not written.metric:
        return None
    return reports.Objective(str(written.objective.offset), written.objective.sign)


def _ranking(spec: JobSpec, optimum: reports.Optimum, loaded: Loaded) -> reports.Ranking:
    """One plan more than the cap shows whether the cap cuts the list."""
    within, unit, base = spec.exactly_within, loaded.unit, loaded.base
    most = None if within is None else min((within - base) // unit, reports.MAX_TOTAL)
    floor = (Fraction(optimum.cost) - base) // unit
    return reports.Ranking(spec.plans or MAX_PLANS + 1, most, spec.unordered, floor, optimum.steps)
