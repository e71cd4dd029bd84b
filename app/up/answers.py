"""From the library's problem to its results, given a way to run a job."""

import contextlib
import functools
import math
import time
import warnings
from collections.abc import Callable, Generator
from fractions import Fraction
from typing import IO, Any, NamedTuple

from unified_planning.engines import LogLevel, LogMessage, PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Outcome
from unified_planning.plans import ActionInstance, SequentialPlan

from aspland.protocol.events import NewPlan, Payload, StateChanged
from aspland.protocol.jobs import InputFile
from aspland.protocol.results import NO_BOUND, Cost, Result, as_cost, exact_text
from aspland.protocol.text import printable
from aspland.solvers.checking.validation.appraisal import Appraiser
from aspland.solvers.formats.reading import read
from aspland.solvers.task.errors import InputError
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.replay import InvalidPlan
from aspland.solvers.task.units import may_reward
from aspland.up.check import objection
from aspland.up.convert import convert
from aspland.up.costs import Rounding, rounded, rounding_helps
from aspland.up.messages import log_messages, readable
from aspland.up.names import Names
from aspland.up.writer import write

NAME = "aspland"

Run = Callable[[list[InputFile], InputFile | None], Generator[Payload, None, None]]
"""Runs a job on a task, maybe from a plan, and yields its news. Closing that ends the job."""

_WITHOUT_PLAN = {
    "unsolvable": Outcome.UNSOLVABLE_PROVEN,
    "incomplete": Outcome.UNSOLVABLE_INCOMPLETELY,
    "cancelled": Outcome.UNSOLVABLE_INCOMPLETELY,
    "timeout": Outcome.TIMEOUT,
    "memout": Outcome.MEMOUT,
    "invalid": Outcome.UNSUPPORTED_PROBLEM,
    "unsupported": Outcome.UNSUPPORTED_PROBLEM,
    "error": Outcome.INTERNAL_ERROR,
}


class _Failure(Exception):
    """A fault of ours or of the validator, after which nothing that the job says is trusted."""


class _Checked(NamedTuple):
    """A valid plan, with its cost by the user's exact numbers."""

    plan: SequentialPlan
    cost: Fraction


def answers(
    problem: Any,
    run: Run,
    output: IO[str] | None = None,
    several: bool = False,
    until: float = math.inf,
    start: Any = None,
) -> Generator[PlanGenerationResult, None, None]:
    """Each better plan, then the verdict.

    If the job is asked for `several` plans, those come instead of the better ones, cheapest first.
    Checking a plan takes time, so better ones are passed over once `time.monotonic` is at `until`.
    `start` is a plan to improve on.
    """
    names = Names()
    try:
        task = convert(problem, names)
        plan = None if start is None else _plan_file(start, names)
        attempt = _Attempt(problem, task, names, lambda fs: run(fs, plan), output, several, until)
        yield from attempt.answers()
    except InputError as error:
        yield _failed(Outcome.UNSUPPORTED_PROBLEM, str(error))
    except RecursionError:
        yield _failed(Outcome.UNSUPPORTED_PROBLEM, "not supported: an expression nests too deep")
    except _Failure as error:
        yield _failed(Outcome.INTERNAL_ERROR, str(error))


def _plan_file(plan: Any, names: Names) -> InputFile | None:
    if not isinstance(plan, SequentialPlan):
        warnings.warn("aspland ignores a warm start that is no SequentialPlan", stacklevel=1)
        return None
    lines = []
    for step in plan.actions:
        things = [
            node.object() if node.is_object_exp() else node for node in step.actual_parameters
        ]
        keys = [names.key(step.action), *(names.key(thing, str(thing)) for thing in things)]
        lines.append(f"({' '.join(keys)})")
    return InputFile("warm start", "\n".join(lines))


def _failed(status: Outcome, cause: str) -> PlanGenerationResult:
    return PlanGenerationResult(status, None, NAME, {}, [LogMessage(LogLevel.ERROR, cause)])


class _Attempt:
    """Holds the incumbent: the validated plan that is cheapest by the user's exact costs."""

    def __init__(
        self,
        problem: Any,
        task: Lifted,
        names: Names,
        run: Callable[[list[InputFile]], Generator[Payload, None, None]],
        output: IO[str] | None,
        several: bool,
        until: float,
    ) -> None:
        self._problem = problem
        self._task = task
        self._names = names
        self._run = run
        self._output = output
        self._several = several
        self._until = -math.inf if several else until
        self._incumbent: _Checked | None = None

    def answers(self) -> Generator[PlanGenerationResult, None, None]:
        result = yield from self._job(self._task)
        rounding = None
        # Only grounding shows which costs occur, and so whether they are within the limit.
        # Rounding would change which plans belong in a list.
        if not self._several and rounding_helps(self._task, result):
            coarse, rounding = rounded(self._task)
            result = yield from self._job(coarse)
        for listed in result.plans or ():
            yield self._intermediate(self._checked(listed.plan))
        yield self._verdict(result, rounding)

    def _job(self, task: Lifted) -> Generator[PlanGenerationResult, None, Result]:
        with contextlib.closing(self._run(write(task))) as news:
            result = None
            for data in news:
                if self._output is not None:
                    self._output.write(f"{printable(self._names.restore(repr(data)))}\n")
                if isinstance(data, NewPlan) and time.monotonic() < self._until:
                    if (better := self._consider(data.plan)) is not None:
                        yield self._intermediate(better)
                elif isinstance(data, StateChanged) and data.result is not None:
                    result = data.result
        if result is None:
            raise _Failure("the job ended without a result")
        if result.plan is not None:
            self._consider(result.plan)
        return result

    def _consider(self, written: list[str]) -> _Checked | None:
        """The plan, if it becomes the incumbent."""
        checked = self._checked(written)
        if self._incumbent is not None and checked.cost >= self._incumbent.cost:
            return None
        self._incumbent = checked
        return checked

    def _checked(self, written: list[str]) -> _Checked:
        things = ([self._names.thing(key) for key in step[1:-1].split()] for step in written)
        actions = [ActionInstance(action, tuple(values)) for action, *values in things]
        plan = SequentialPlan(actions, self._problem.environment)
        if (cause := objection(self._problem, plan)) is not None:
            raise _Failure(f"unified-planning's validator rejects the plan {actions}: {cause}")
        try:
            return _Checked(plan, self._appraiser.appraise(written).cost)
        except InvalidPlan as error:
            cause = readable(str(error), self._names)
            raise _Failure(f"our validator rejects the plan {actions}: {cause}") from None

    @functools.cached_property
    def _appraiser(self) -> Appraiser:
        """A job reports costs as floats, and after rounding not the user's."""
        task = read(write(self._task), lambda _: None)
        assert isinstance(task, Lifted)
        return Appraiser(task)

    def _figures(self, checked: _Checked) -> dict[str, str]:
        figures = {"cost": checked.cost}
        if self._problem.quality_metrics:
            objective = self._task.objective
            figures["metric"] = objective.offset + objective.sign * checked.cost
        texts = {name: str(as_cost(value)) for name, value in figures.items()}
        if exact := exact_text(checked.cost):
            texts["exact_cost"] = exact
        return texts

    def _intermediate(self, checked: _Checked) -> PlanGenerationResult:
        figures = self._figures(checked)
        return PlanGenerationResult(Outcome.INTERMEDIATE, checked.plan, NAME, figures)

    def _lower_bound(self, result: Result) -> Cost | None:
        """A job that ends before it has read the task says 0, which rewards may undercut."""
        is_default = result.plan is None and result.lower_bound == 0 and may_reward(self._task)
        return None if is_default or result.lower_bound == NO_BOUND else result.lower_bound

    def _verdict(self, result: Result, rounding: Rounding | None) -> PlanGenerationResult:
        log = list(log_messages(result, self._names, rounded=rounding is not None))
        if rounding is not None:
            note = (
                "the exact costs are beyond the limit, so they were rounded "
                f"{'up' if rounding.up else 'down'} to multiples of {as_cost(rounding.unit)}; "
                "a plan is not proved optimal"
            )
            log.insert(len(result.warnings), LogMessage(LogLevel.WARNING, note))
        shown = {
            "lower_bound": None if rounding and rounding.up else self._lower_bound(result),
            "found_by": result.found_by,
            "proved_by": result.proved_by if rounding is None else None,
            "plans": None if result.plans is None else len(result.plans),
            "plans_complete": result.plans_complete,
            "engine_internal_time": result.seconds,
        }
        metrics = {name: str(value) for name, value in shown.items() if value is not None}
        if self._incumbent is None:
            return PlanGenerationResult(_WITHOUT_PLAN[result.status], None, NAME, metrics, log)
        optimal = result.status == "optimal" and not rounding and self._problem.quality_metrics
        status = Outcome.SOLVED_OPTIMALLY if optimal else Outcome.SOLVED_SATISFICING
        metrics |= self._figures(self._incumbent)
        return PlanGenerationResult(status, self._incumbent.plan, NAME, metrics, log)
