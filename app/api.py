"""Solve and validate from Python, without a daemon."""

import functools
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Unpack

from aspland.daemon.job.local import run_job
from aspland.daemon.logs import library_logger
from aspland.event_loop import run_blocking
from aspland.inputs import Input, Options, job_spec, read_file, read_inputs, unread
from aspland.protocol.events import Event
from aspland.protocol.results import Cost, Result
from aspland.solvers import registry
from aspland.solvers.task.errors import InputError
from aspland.trio_thread import run_on_trio

if TYPE_CHECKING:
    from aspland.solvers.checking.validation.validate import Verdict


def solve(
    *inputs: Input, on_event: Callable[[Event], None] | None = None, **options: Unpack[Options]
) -> Result:
    """Find a cheapest plan, or prove that there is none.

    `inputs` are a PDDL domain and problem, one `.sas` file, or `.lp` files. Bad input gives a
    result with the status `invalid` or `unsupported`; a bad option raises ValueError.
    """
    return run_blocking(functools.partial(solve_async, *inputs, on_event=on_event, **options))


async def solve_async(
    *inputs: Input, on_event: Callable[[Event], None] | None = None, **options: Unpack[Options]
) -> Result:
    """`solve` for asyncio and trio. Cancellation ends every solver process before it propagates.

    `on_event` is called on the caller's loop. If it raises, the job ends and the call raises that.
    """
    try:
        spec = job_spec(inputs, **options)
    except InputError as error:
        return unread(error, options)
    registry.resolve(spec.solvers)
    return await run_on_trio(functools.partial(run_job, spec, library_logger()), on_event)


def validate(*inputs: Input, encoding: str | None = None) -> Cost:
    """The cost of a plan. `inputs` are the task's files, then the plan file.

    Raises InvalidPlan with the failing step, or InputError if a file cannot be read.
    """
    return appraise(*inputs, encoding=encoding).cost


def appraise(*inputs: Input, encoding: str | None = None) -> "Verdict":
    """As `validate`, but returns the plan's `cost`, `metric` and `violated`, as in a `Result`."""
    # Solving does not need the reader.
    from aspland.solvers.checking.validation.validate import validate as check

    if len(inputs) < 2:
        raise ValueError("give the task's files, then the plan file")
    files, plan = read_inputs(inputs[:-1], encoding), read_file(inputs[-1], encoding)
    return check(files, plan, warnings.warn)
