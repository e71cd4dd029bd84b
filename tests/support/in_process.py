"""The way of a job from its files to its result, in one process and with one solver.

Only the processes and sockets are left out, so a tiny task takes milliseconds.
"""

import math
import os

import structlog
import trio

from aspland.daemon import policy
from aspland.daemon.job.findings import Findings
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.report_handler import PREPARER
from aspland.daemon.job.stages import Stages
from aspland.protocol import reports
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT, JobSpec
from aspland.solvers.session import Stop
from aspland.solvers.worker.prepare import prepare
from aspland.solvers.worker.shelf import Shelf
from aspland.solvers.worker.work import solver_call

_SILENT = structlog.wrap_logger(structlog.ReturnLogger(), processors=[lambda *_: ""]).bind()


def solve(
    files, solver="astar", simplify=True, max_polls=math.inf, publish=None, findings=None, **options
):
    """The Result for some InputFiles. A crash is raised, so that it keeps its traceback.

    `options` are further fields of the JobSpec, `publish` gets the events, and `findings` are
    an earlier run's. A solver polls at most every 5 ms. After `max_polls` in all stages together
    the job ends as by a time limit.
    """
    spec = JobSpec(files=files, solvers=[solver], simplify=simplify, **options)

    async def run():  # The publisher reads trio's clock.
        publisher = Publisher((findings or Findings()).asked(spec), publish or (lambda _: None))
        return _Job(spec, max_polls, publisher).run()

    return trio.run(run)


class _Job:
    """Stands where the supervisor does, and is the link of both the preparer and the solver."""

    def __init__(self, spec, max_polls, publisher):
        self._spec = spec
        self._polls_left = max_polls
        self._stages = Stages(spec, publisher, _SILENT)
        self._stop = None

    def run(self):
        stage = self._stages.first
        while stage is not None:
            self._run_stage(stage)
            self._stages.conclude(self._handler.verdict)
            stage = None if self._stop else self._stages.next_stage()
        return self._stages.result([], self._stop)

    def _run_stage(self, stage):
        self._handler, self._sender, self._offers = stage.handler, PREPARER, []
        with open(os.memfd_create("shelf"), "rb") as file:
            shelf = Shelf(file.fileno())
            order = stage.order(reports.Span(0, 0), 1, DEFAULT_MEMORY_LIMIT)
            prepare(self._spec, order, self, shelf)
            self.send(reports.Ended("finished"))
            if self._handler.verdict is None:
                entrant = self._offers[-1].entrants[0]
                self._sender = entrant.name
                offer = next(
                    o for o in self._offers if entrant.name in (e.name for e in o.entrants)
                )
                start = reports.start(entrant, offer, DEFAULT_MEMORY_LIMIT)
                try:
                    solver_call(start, self, shelf)()
                except Stop as stop:
                    self.send(reports.Ended("finished", str(stop)))
                for each in self._offers[-1].entrants:
                    self._sender = each.name
                    self.send(reports.Ended("finished"))

    def pending(self):
        self._polls_left -= 1
        if self._handler.verdict is None and self._polls_left < 0:
            self._stop = policy.Finish("timeout", "reached the limit of polls")
            self._handler.verdict = self._stop
        return [reports.Cancel()] if self._handler.verdict else []

    def send(self, report):
        report = reports.decode_report(reports.encode(report))
        if isinstance(report, reports.Read | reports.Prepared):
            self._offers.append(report)
        self._handler.handle(_SILENT, self._sender, report)
