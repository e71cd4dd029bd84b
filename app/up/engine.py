"""The engine that unified-planning sees. It runs jobs here or on a daemon."""

import math
import queue
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import IO, Any, Unpack

import trio
from unified_planning.engines import (
    AnytimeGuarantee,
    Engine,
    OptimalityGuarantee,
    PlanGenerationResult,
)
from unified_planning.engines.mixins import AnytimePlannerMixin, OneshotPlannerMixin
from unified_planning.environment import Environment, get_environment
from unified_planning.exceptions import UPUsageError
from unified_planning.model import ProblemKind

from aspland.client import Client
from aspland.daemon.job.local import polling, run_job
from aspland.daemon.logs import library_logger
from aspland.inputs import Options, job_spec
from aspland.protocol.events import Event, Payload
from aspland.protocol.jobs import InputFile
from aspland.protocol.service import Refused
from aspland.protocol.within import read_within
from aspland.solvers import registry
from aspland.up.answers import NAME, answers
from aspland.up.convert import FEATURES

_LEAST_SECONDS = 1e-3
"""A job's time limit must be positive, also when the time is up."""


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
        if isinstance(within := options.get("within"), float):
            # The library takes a cost of 0.1 as the float's binary value, which is above 1/10.
            self._options["within"] = max(read_within(within), Fraction(within))
        self._several = any(options.get(name) is not None for name in ("plans", "within"))
        if self._several:
            # The library asks the class, which cannot know that this engine's plans get dearer.
            self.ensures = lambda anytime_guarantee: False  # type: ignore[method-assign]

    @property
    def name(self) -> str:
        return NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind(set(FEATURES), version=3)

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
        return self._solve_with_params(problem, heuristic, timeout, output_stream)

    def _solve_with_params(
        self,
        problem: Any,
        heuristic: Any = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        warm_start_plan: Any = None,
        **_: Any,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warnings.warn("aspland ignores the heuristic", stacklevel=3)
        *_better, last = self._answers(problem, timeout, output_stream, -math.inf, warm_start_plan)
        return last

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[PlanGenerationResult]:
        return self._get_solutions_with_params(problem, timeout, output_stream)

    def _get_solutions_with_params(
        self,
        problem: Any,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        warm_start_plan: Any = None,
        **_: Any,
    ) -> Iterator[PlanGenerationResult]:
        if self._several and self.optimality_metric_required:  # So the factory marks a guarantee.
            raise UPUsageError(
                "with 'plans' or 'within', aspland yields the cheapest plan first, "
                "and so gives no anytime_guarantee"
            )
        until = math.inf if timeout is None else time.monotonic() + timeout
        return self._answers(problem, timeout, output_stream, until, warm_start_plan)

    def _answers(
        self,
        problem: Any,
        timeout: float | None,
        output_stream: IO[str] | None,
        until: float,
        start: Any,
    ) -> Iterator[PlanGenerationResult]:
        """Each better plan, or each listed one, then the verdict. Leaving early ends the job."""
        started = time.monotonic()
        limit = self._options.get("time_limit") if timeout is None else max(timeout, _LEAST_SECONDS)

        def run(files: list[InputFile], plan: InputFile | None) -> Generator[Payload, None, None]:
            options = self._options.copy()
            if plan is not None:
                options["start_from"] = plan
            if limit is not None:
                left = max(limit - (time.monotonic() - started), _LEAST_SECONDS)
                options["time_limit"] = min(limit, left)  # A bad limit is still refused.
            if not self._endpoint:
                return _local(files, options)
            # A time limit stands still in the queue. The library's timeout is by the wall clock.
            return self._remote(files, options, None if timeout is None else options["time_limit"])

        return answers(problem, run, output_stream, self._several, until, start)

    def _remote(
        self, files: list[InputFile], options: Options, deadline: float | None
    ) -> Generator[Payload, None, None]:
        with Client(self._endpoint) as client:
            job = _submit(client, files, options, deadline)
            try:
                for event in client.watch(job):
                    yield event.data
            except (GeneratorExit, KeyboardInterrupt):
                client.cancel(job)
                raise


def _submit(
    client: Client, files: list[InputFile], options: Options, deadline: float | None
) -> str:
    """The first release's daemon has no deadlines, and still serves a call with a timeout."""
    try:
        return client.submit(*files, deadline=deadline, **options)
    except Refused as error:
        if error.code != "version" or deadline is None:
            raise
    job = client.submit(*files, **options)
    warnings.warn("this daemon is too old to count time in its queue as timeout", stacklevel=1)
    return job


def _local(files: list[InputFile], options: Options) -> Generator[Payload, None, None]:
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
            yield item.data
    finally:
        unwanted.set()
        thread.join()
