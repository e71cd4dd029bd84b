"""An engine for unified-planning. Call `register()`, then ask for the planner named `aspland`."""

import contextlib
import queue
import threading
import warnings
from collections.abc import Generator, Iterator
from typing import IO, Any, Unpack

import trio

from aspland.client import Client
from aspland.daemon.job.local import polling, run_job
from aspland.daemon.logs import library_logger
from aspland.inputs import Options, job_spec
from aspland.protocol.events import Event, NewPlan, StateChanged
from aspland.protocol.jobs import InputFile
from aspland.protocol.results import Result
from aspland.protocol.text import missing_extra, printable
from aspland.solvers import registry

try:
    from unified_planning.engines import (
        AnytimeGuarantee,
        Engine,
        LogLevel,
        LogMessage,
        OptimalityGuarantee,
        PlanGenerationResult,
    )
    from unified_planning.engines import PlanGenerationResultStatus as Outcome
    from unified_planning.engines.mixins import AnytimePlannerMixin, OneshotPlannerMixin
    from unified_planning.environment import Environment, get_environment
    from unified_planning.io import PDDLWriter
    from unified_planning.model import ProblemKind
    from unified_planning.plans import ActionInstance, SequentialPlan
except ImportError as error:
    raise ImportError(missing_extra("aspland.up", "up")) from error

NAME = "aspland"
_FEATURES = {
    "ACTION_BASED",
    "FLAT_TYPING",
    "HIERARCHICAL_TYPING",
    "NEGATIVE_CONDITIONS",
    "DISJUNCTIVE_CONDITIONS",
    "EQUALITIES",
    "EXISTENTIAL_CONDITIONS",
    "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS",
    "FORALL_EFFECTS",
    "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
    "PLAN_LENGTH",
    "ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST",
    "INT_NUMBERS_IN_ACTIONS_COST",
    "REAL_NUMBERS_IN_ACTIONS_COST",
    "UNDEFINED_INITIAL_NUMERIC",
}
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


def register(environment: Environment | None = None) -> None:
    factory = get_environment(environment).factory
    if NAME not in factory.engines:
        factory.add_engine(NAME, __name__, AsplandEngine.__name__)


class AsplandEngine(Engine, OneshotPlannerMixin, AnytimePlannerMixin):
    """Solves here, or on the daemon at `endpoint`. The other parameters are those of `solve`."""

    def __init__(self, endpoint: str | None = None, **options: Unpack[Options]) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        AnytimePlannerMixin.__init__(self)
        self._endpoint = endpoint
        self._options = options

    @property
    def name(self) -> str:
        return NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind(_FEATURES, version=3)

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= AsplandEngine.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return True

    @staticmethod
    def ensures(anytime_guarantee: AnytimeGuarantee) -> bool:
        return anytime_guarantee == AnytimeGuarantee.INCREASING_QUALITY

    def _solve(
        self,
        problem: Any,
        heuristic: Any = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warnings.warn("aspland ignores the heuristic", stacklevel=3)
        *_, last = self._get_solutions(problem, timeout, output_stream)
        return last

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[PlanGenerationResult]:
        """Each better plan, then the verdict. Leaving early ends the job."""
        if not self.supports(problem.kind):
            lacking = ", ".join(sorted(problem.kind.features - _FEATURES))
            log = [LogMessage(LogLevel.ERROR, f"not supported: {lacking}")]
            yield PlanGenerationResult(Outcome.UNSUPPORTED_PROBLEM, None, NAME, log_messages=log)
            return
        writer = PDDLWriter(problem, rewrite_bool_assignments=True)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            files = [
                InputFile("domain.pddl", writer.get_domain()),
                InputFile("problem.pddl", writer.get_problem()),
            ]
        # The writer warns when it must round a cost, and then our optimum may not be the problem's.
        rounded = [str(w.message) for w in caught if "cannot exactly represent" in str(w.message)]
        options = self._options.copy()
        if timeout is not None:
            options["time_limit"] = max(timeout, 1e-3)
        source = self._remote(files, options) if self._endpoint else _local(files, options)
        with contextlib.closing(source) as events:
            for data in (event.data for event in events):
                if output_stream is not None:
                    output_stream.write(f"{printable(repr(data))}\n")
                if isinstance(data, NewPlan):
                    plan = _plan(problem, writer, data.plan)
                    yield PlanGenerationResult(
                        Outcome.INTERMEDIATE, plan, NAME, {"cost": str(data.cost)}
                    )
                elif isinstance(data, StateChanged) and data.result is not None:
                    yield _verdict(problem, writer, data.result, rounded)

    def _remote(self, files: list[InputFile], options: Options) -> Generator[Event, None, None]:
        with Client(self._endpoint) as client:
            job = client.submit(*files, **options)
            try:
                yield from client.watch(job)
            except (GeneratorExit, KeyboardInterrupt):
                client.cancel(job)
                raise


def _local(files: list[InputFile], options: Options) -> Generator[Event, None, None]:
    spec = job_spec(files, **options)
    registry.resolve(spec.solvers)
    news: queue.SimpleQueue[Event | BaseException | None] = queue.SimpleQueue()
    unwanted = threading.Event()

    def work() -> None:
        try:
            trio.run(run_job, spec, library_logger(), news.put, polling(unwanted.is_set))
        except BaseException as error:
            news.put(error)
        news.put(None)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        while (item := news.get()) is not None:
            if isinstance(item, BaseException):
                raise item
            yield item
    finally:
        unwanted.set()
        thread.join()


def _plan(problem: Any, writer: Any, steps: list[str]) -> SequentialPlan:
    items = ([writer.get_item_named(word) for word in step[1:-1].split()] for step in steps)
    return SequentialPlan(
        [ActionInstance(action, tuple(rest)) for action, *rest in items], problem.environment
    )


def _verdict(problem: Any, writer: Any, result: Result, rounded: list[str]) -> PlanGenerationResult:
    log = [LogMessage(LogLevel.WARNING, warning) for warning in (*rounded, *result.warnings)]
    log.append(LogMessage(LogLevel.INFO, f"{result.status}: {result.message}"))
    shown = ("cost", "lower_bound", "found_by", "proved_by")
    metrics = {
        name: str(getattr(result, name)) for name in shown if getattr(result, name) is not None
    }
    metrics["engine_internal_time"] = str(result.seconds)
    if result.plan is None:
        return PlanGenerationResult(_WITHOUT_PLAN[result.status], None, NAME, metrics, log)
    optimal = result.status == "optimal" and problem.quality_metrics and not rounded
    status = Outcome.SOLVED_OPTIMALLY if optimal else Outcome.SOLVED_SATISFICING
    return PlanGenerationResult(status, _plan(problem, writer, result.plan), NAME, metrics, log)
