"""From the library's problem to its results, given a way to run a job."""

import contextlib
import re
from collections.abc import Callable, Generator
from fractions import Fraction
from typing import IO, Any

from unified_planning.engines import LogLevel, LogMessage, PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Outcome
from unified_planning.plans import ActionInstance, SequentialPlan

from aspland.protocol.events import NewPlan, Payload, StateChanged
from aspland.protocol.jobs import InputFile
from aspland.protocol.results import Result, as_cost
from aspland.protocol.text import printable
from aspland.solvers.task.errors import InputError
from aspland.solvers.task.lifted import Lifted
from aspland.up.check import objection
from aspland.up.convert import convert
from aspland.up.costs import plan_cost, rounded_down
from aspland.up.names import Names
from aspland.up.writer import write

NAME = "aspland"

Run = Callable[[list[InputFile]], Generator[Payload, None, None]]
"""Runs a job and yields its news. Closing the generator ends the job."""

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
_PLACE = re.compile(r"^(domain|problem)\.pddl:[0-9]+:[0-9]+: ")
"""A place in the files that we wrote, which the user has never seen."""


class _Failure(Exception):
    """A fault of ours or of the validator, after which nothing that the job says is trusted."""


def answers(
    problem: Any, run: Run, output: IO[str] | None = None
) -> Generator[PlanGenerationResult, None, None]:
    """Each better plan, then the verdict."""
    names = Names()
    try:
        yield from _Attempt(problem, convert(problem, names), names, run, output).answers()
    except InputError as error:
        yield _failed(Outcome.UNSUPPORTED_PROBLEM, str(error))
    except RecursionError:
        yield _failed(Outcome.UNSUPPORTED_PROBLEM, "not supported: an expression nests too deep")
    except _Failure as error:
        yield _failed(Outcome.INTERNAL_ERROR, str(error))


def _failed(status: Outcome, cause: str) -> PlanGenerationResult:
    return PlanGenerationResult(status, None, NAME, {}, [LogMessage(LogLevel.ERROR, cause)])


class _Attempt:
    """Holds the incumbent: the validated plan that is cheapest by the user's exact costs."""

    def __init__(
        self, problem: Any, task: Lifted, names: Names, run: Run, output: IO[str] | None
    ) -> None:
        self._problem = problem
        self._task = task
        self._names = names
        self._run = run
        self._output = output
        self._plan: SequentialPlan | None = None
        self._cost = Fraction(0)

    def answers(self) -> Generator[PlanGenerationResult, None, None]:
        result = yield from self._job(self._task)
        unit = None
        # Only grounding shows which costs occur, and so whether they are within the limit.
        if result.status == "unsupported" and self._task.metric:
            coarse, unit = rounded_down(self._task)
            result = yield from self._job(coarse)
        yield self._verdict(result, unit)

    def _job(self, task: Lifted) -> Generator[PlanGenerationResult, None, Result]:
        with contextlib.closing(self._run(write(task))) as news:
            result = None
            for data in news:
                if self._output is not None:
                    self._output.write(f"{printable(self._names.restore(repr(data)))}\n")
                if isinstance(data, NewPlan) and self._consider(data.plan):
                    metrics = {"cost": str(as_cost(self._cost))}
                    yield PlanGenerationResult(Outcome.INTERMEDIATE, self._plan, NAME, metrics)
                elif isinstance(data, StateChanged) and data.result is not None:
                    result = data.result
        if result is None:
            raise _Failure("the job ended without a result")
        if result.plan is not None:
            self._consider(result.plan)
        return result

    def _consider(self, written: list[str]) -> bool:
        """Whether a plan becomes the incumbent."""
        steps = [step[1:-1].split() for step in written]
        cost = plan_cost(self._task, steps)
        if self._plan is not None and cost >= self._cost:
            return False
        things = ([self._names.thing(key) for key in step] for step in steps)
        actions = [ActionInstance(action, tuple(objects)) for action, *objects in things]
        plan = SequentialPlan(actions, self._problem.environment)
        if (cause := objection(self._problem, plan)) is not None:
            raise _Failure(f"unified-planning's validator rejects the plan {actions}: {cause}")
        self._plan, self._cost = plan, cost
        return True

    def _verdict(self, result: Result, unit: Fraction | None) -> PlanGenerationResult:
        """`unit` is what the job's costs were rounded to, if they were."""
        log = [LogMessage(LogLevel.WARNING, self._readable(text)) for text in result.warnings]
        shown = {"lower_bound": result.lower_bound, "found_by": result.found_by}
        proved = result.status == "optimal" and unit is None
        if unit is None:
            shown["proved_by"] = result.proved_by
            summary = f"{result.status}: {self._readable(result.message)}"
        else:
            note = (
                "the exact costs are beyond the limit, so they were rounded down to multiples "
                f"of {as_cost(unit)}; a plan is not proved optimal"
            )
            log.append(LogMessage(LogLevel.WARNING, note))
            summary = f"with rounded costs, {result.status}: {self._readable(result.message)}"
        log.append(LogMessage(LogLevel.INFO, summary))
        if self._plan is None:
            status = _WITHOUT_PLAN[result.status]
        else:
            shown["cost"] = as_cost(self._cost)
            optimal = proved and self._problem.quality_metrics
            status = Outcome.SOLVED_OPTIMALLY if optimal else Outcome.SOLVED_SATISFICING
        metrics = {name: str(value) for name, value in shown.items() if value is not None}
        metrics["engine_internal_time"] = str(result.seconds)
        return PlanGenerationResult(status, self._plan, NAME, metrics, log)

    def _readable(self, message: str) -> str:
        return self._names.restore(_PLACE.sub("", message))
