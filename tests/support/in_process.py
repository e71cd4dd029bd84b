"""The way of a job from its files to its result, in one process and with one solver.

Only the processes and sockets are left out, so a tiny task takes milliseconds.
"""

import contextlib
import math
import os

import structlog
import trio

from aspland.daemon import policy
from aspland.daemon.job.findings import Standing
from aspland.daemon.job.publisher import Announcer
from aspland.daemon.job.report_handler import PREPARER
from aspland.daemon.job.stages import Course
from aspland.protocol import reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.solvers.session import Stop
from aspland.solvers.worker.prepare import prepare
from aspland.solvers.worker.shelf import Shelf
from aspland.solvers.worker.work import solver_call

_SILENT = structlog.wrap_logger(structlog.ReturnLogger(), processors=[lambda *_: ""]).bind()


def solve(
    files, solver="astar", simplify=True, max_polls=math.inf, publish=None, standing=None, **options
):
    """The Result for some InputFiles. A crash is raised, so that it keeps its traceback.

    `options` are further fields of the JobSpec, `publish` gets the events, and `standing` is that
    of an earlier run. A solver polls at most every 5 ms. After `max_polls` in all rounds together
    the job ends as by a time limit.
    """
    spec = JobSpec(files=files, solvers=[solver], simplify=simplify, **options)

    async def run():  # The announcer reads trio's clock.
        announcer = Announcer((standing or Standing()).asked(spec), publish or (lambda _: None))
        return _Job(spec, max_polls, announcer).run()

    return trio.run(run)


class _Job:
    """Stands where the supervisor does, and is the link of both the preparer and the solver."""

    def __init__(self, spec, max_polls, announcer):
        self._spec = spec
        self._polls_left = max_polls
        self._course = Course(spec, announcer, _SILENT)
        self._stop = None

    def run(self):
        question = self._course.first
        while question is not None:
            self._run_round(question)
            self._course.conclude(self._referee.verdict)
            question = None if self._stop else self._course.next_question()
        return self._course.result([], self._stop)

    def _run_round(self, question):
        self._referee, self._sender, self._offer = question.referee, PREPARER, None
        with open(os.memfd_create("shelf"), "rb") as file:
            shelf = Shelf(file.fileno())
            order = question.order(reports.Span(0, 0), 1, DEFAULT_MEMORY_LIMIT)
            prepare(self._spec, order, self, shelf)
            self.send(reports.Ended("finished"))
            if self._referee.verdict is None:
                entrant = self._offer.entrants[0]
                self._sender = entrant.name
                start = reports.start(entrant, self._offer, DEFAULT_MEMORY_LIMIT)
                with contextlib.suppress(Stop):
                    solver_call(start, self, shelf)()
                self.send(reports.Ended("finished"))

    def pending(self):
        self._polls_left -= 1
        if self._referee.verdict is None and self._polls_left < 0:
            self._stop = policy.Finish("timeout", "reached the limit of polls")
            self._referee.verdict = self._stop
        return [reports.Cancel()] if self._referee.verdict else []

    def send(self, report):
        report = reports.decode_report(reports.encode(report))
        if isinstance(report, reports.Read | reports.Prepared):
            self._offer = report
        self._referee.hear(_SILENT, self._sender, report)
