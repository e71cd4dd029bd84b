"""The way of a job from its files to its result, in one process and with one solver.

Only the processes and sockets are left out, so a tiny task takes milliseconds.
"""

import contextlib
import math
import os

import structlog
import trio

from aspland.daemon import policy
from aspland.daemon.job.announcer import Announcer
from aspland.daemon.job.referee import PREPARER, Referee
from aspland.daemon.job.standing import Standing
from aspland.protocol import reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.solvers.session import Stop
from aspland.solvers.worker.prepare import prepare
from aspland.solvers.worker.shelf import Shelf
from aspland.solvers.worker.work import solver_call

_SILENT = structlog.wrap_logger(structlog.ReturnLogger(), processors=[lambda *_: ""]).bind()


def solve(files, solver="astar", simplify=True, max_polls=math.inf):
    """The Result for some InputFiles. A crash is raised, so that it keeps its traceback.

    A solver polls at most every 5 ms. After `max_polls` it is cancelled, and the status is
    `timeout`.
    """

    async def run():  # The announcer reads trio's clock.
        return _Job(solver, max_polls).run(
            JobSpec(files=files, solvers=[solver], simplify=simplify)
        )

    return trio.run(run)


class _Job:
    """Stands where the supervisor does, and is the link of both the preparer and the solver."""

    def __init__(self, solver, max_polls):
        self._solver = solver
        self._polls_left = max_polls
        self._announcer = Announcer(Standing(), lambda _: None)
        self._referee = Referee(self._announcer)
        self._sender, self._offer = PREPARER, None

    def run(self, spec):
        with open(os.memfd_create("shelf"), "rb") as file:
            shelf = Shelf(file.fileno())
            prepare(spec, self, shelf)
            self.send(reports.Ended("finished"))
            if self._referee.verdict is None:
                self._sender = self._solver
                start = reports.Start(self._solver, self._offer.task, DEFAULT_MEMORY_LIMIT)
                with contextlib.suppress(Stop):
                    solver_call(start, self, shelf)()
                self.send(reports.Ended("finished"))
        verdict = self._referee.verdict
        return self._announcer.standing.result(verdict.status, verdict.message, [])

    def pending(self):
        self._polls_left -= 1
        if self._referee.verdict is None and self._polls_left < 0:
            self._referee.verdict = policy.Finish("timeout", "reached the limit of polls")
        return [reports.Cancel()] if self._referee.verdict else []

    def send(self, report):
        report = reports.decode_report(reports.encode(report))
        if isinstance(report, reports.Read | reports.Prepared):
            self._offer = report
        self._referee.hear(_SILENT, self._sender, report)
