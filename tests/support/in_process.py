"""The way of a job from its files to its result, in one process and with one solver.

Only the processes and sockets are left out, so a tiny task takes milliseconds.
"""

import contextlib
import math

import msgspec
import structlog
import trio

from aspland.daemon import policy
from aspland.daemon.job.announcer import Announcer
from aspland.daemon.job.standing import Standing
from aspland.protocol import reports
from aspland.protocol.jobs import JobSpec
from aspland.solvers import registry
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.model import Task
from aspland.solvers.worker.prepare import prepare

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
        self._policy = self._task = self._verdict = None

    def run(self, spec):
        prepare(spec, self)
        if self._verdict is None:
            solve = registry.resolve([self._solver])[self._solver].load()
            with contextlib.suppress(Stop):
                solve(Session(self._task, self))
            self.send(reports.Ended("finished"))
        return self._announcer.standing.result(self._verdict.status, self._verdict.message, [])

    def pending(self):
        self._polls_left -= 1
        if self._verdict is None and self._polls_left < 0:
            self._verdict = policy.Finish("timeout", "reached the limit of polls")
        return [reports.Cancel()] if self._verdict else []

    def send(self, report):
        if self._verdict is not None:
            return
        match report := reports.decode_report(reports.encode(report)):
            case reports.InputWarning(message):
                self._announcer.warn(_SILENT, message)
            case reports.Settled(status, message):
                if status == "unsolvable":
                    self._announcer.bound(_SILENT, "prepare", math.inf)
                self._verdict = policy.Finish(status, message)
            case reports.Prepared():
                self._task = msgspec.msgpack.decode(report.task, type=Task)
                self._policy = policy.start(entrant.name for entrant in report.entrants)
                for solver, earlier in self._announcer.begin(report):
                    self._decide(solver, earlier)
            case _:
                self._decide(self._solver, report)

    def _decide(self, solver, report):
        self._policy, commands = policy.react(self._policy, solver, report)
        for command in commands:
            match command:
                case policy.Tighten(finder, plan):
                    self._announcer.plan(_SILENT, finder, plan)
                case policy.Raise(prover, value):
                    self._announcer.bound(_SILENT, prover, value)
                case policy.Finish():
                    self._verdict = command
