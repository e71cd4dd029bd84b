"""Holds each plan against the task as written, before it leaves its worker.

A session replays plans on the compiled task, which would not show a fault of the compilation.
"""

import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import replace

from aspland.protocol import reports
from aspland.protocol.jobs import InputFile
from aspland.solvers.checking.validation.appraisal import Appraiser
from aspland.solvers.session import Link
from aspland.solvers.task.goals import Goal
from aspland.solvers.task.lifted import Constraint, Lifted, Preference
from aspland.solvers.task.model import Action, Task
from aspland.solvers.task.replay import InvalidPlan, holds, initial_state, successor
from aspland.solvers.task.source import Place, Source

_BUG = "this is a bug"


class Miscompiled(Exception):
    """A plan of the compiled task is no plan of the user's, or not at its cost."""


class Inspector(NamedTuple):
    """Plans are checked if the task is `compiled`, and told which of the `goals` they reach."""

    written: Lifted | Task
    unit: Fraction
    base: Fraction
    compiled: bool
    goals: list[Goal] | None

    def guarding(self, link: Link) -> Link:
        return _InspectedLink(self, link)


class _InspectedLink:
    def __init__(self, inspector: Inspector, link: Link) -> None:
        self._written, self._unit, self._base, self._compiled, self._goals = inspector
        self._link = link

    def pending(self) -> Iterable[reports.Command]:
        return self._link.pending()

    def send(self, report: reports.Report) -> None:
        """Raises Miscompiled, which ends the worker as crashed."""
        if isinstance(report, reports.PlanFound):
            if self._compiled:
                cost, violated = self._appraise(report.steps, report.cost)
                # At another cost the steps mean other actions, which may depend on each other.
                chain = list(itertools.pairwise(range(len(report.steps))))
                order = report.order if cost == report.cost else chain
                report = replace(report, cost=cost, violated=violated, order=order)
            if self._goals is not None:
                report = replace(report, reached=_reached(self._written, self._goals, report.steps))
        elif isinstance(report, reports.Ranked) and self._compiled:
            plans = [replace(p, violated=self._appraise(p.steps, p.cost)[1]) for p in report.plans]
            report = replace(report, plans=plans)
        self._link.send(report)

    @cached_property
    def _appraiser(self) -> Appraiser:
        assert isinstance(self._written, Lifted)
        return Appraiser(self._written)

    def _appraise(self, steps: list[str], claimed: int) -> tuple[int, dict[str, int] | None]:
        """The cost in the solver's unit, and the violations if the task has preferences."""
        task = self._written
        assert isinstance(task, Lifted)
        try:
            appraisal = self._appraiser.appraise(steps)
        except InvalidPlan as error:
            raise Miscompiled(f"a plan fails in the task as written ({error}); {_BUG}") from None
        cost = (appraisal.cost - self._base) / self._unit
        # Of actions that share a name, the solver may have taken one that is not the cheapest.
        excused = cost < claimed and cost.denominator == 1 and _shares_names(task)
        if cost != claimed and not excused:
            costs = (
                f"{appraisal.cost} in the task as written, not {self._base + claimed * self._unit}"
            )
            raise Miscompiled(f"a plan costs {costs}; {_BUG}")
        return int(cost), appraisal.violated if task.has_preferences else None


def _shares_names(task: Lifted) -> bool:
    return len({schema.name for schema in task.schemas}) < len(task.schemas)


def _reached(task: Lifted | Task, goals: list[Goal], steps: Sequence[str]) -> list[int]:
    if isinstance(task, Task):
        return _reached_fluents(task, goals, steps)
    return _reached_conditions(task, goals, steps)


def _reached_conditions(task: Lifted, goals: list[Goal], steps: Sequence[str]) -> list[int]:
    """Each goal becomes a preference without weight, so that one appraisal judges them all."""
    if _shares_names(task):
        return []  # The steps may mean several plans, which differ in their ends and their costs.
    place = Place(Source(InputFile("", "")), 0)
    wishes = {
        number: Preference(f":{number}", (), (Constraint((), "at end", (demand,), place),), place)
        for number, (_, demand) in enumerate(goals)
        if not isinstance(demand, int)
    }
    wishful = task._replace(preferences=(*task.preferences, *wishes.values()))
    violated = Appraiser(wishful).appraise(steps).violated
    return [number for number, wish in wishes.items() if wish.name not in violated]


def _reached_fluents(task: Task, goals: list[Goal], steps: Sequence[str]) -> list[int]:
    named: dict[str, list[Action]] = {step: [] for step in steps}
    for action in task.actions:
        if action.name in named:
            named[action.name].append(action)
    state = initial_state(task)
    for step in steps:
        applicable = [action for action in named[step] if holds(task, state, action.pre)]
        if len(applicable) != 1:
            return []  # The step may mean several actions.
        state = successor(task, state, applicable[0])
    fluents = enumerate(goal.demand for goal in goals)
    return [number for number, f in fluents if isinstance(f, int) and holds(task, state, (f,))]
