"""Holds every solver against exhaustive search.

The suite runs a share of the seeds. For a long run:
`python tests/support/differential.py FIRST COUNT`.
"""

import collections
import functools
import math
import multiprocessing
import random
import sys

import oracle
from msgspec.structs import replace
from random_tasks import KINDS, any_task, hard_task

from aspland.daemon import policy
from aspland.protocol import reports
from aspland.solvers import registry
from aspland.solvers.planners import anygoal, stepless
from aspland.solvers.planners.astar import solver as search
from aspland.solvers.planners.counting import solver as counting
from aspland.solvers.planners.greedy import solver as greedy
from aspland.solvers.planners.symbolic import solver as symbolic
from aspland.solvers.planners.symbolic.search import Settings
from aspland.solvers.preparing.simplifying.simplify import Unsolvable, simplify
from aspland.solvers.preparing.simplifying.split import split_conditions
from aspland.solvers.session import Session, Stop
from aspland.solvers.task.arrays import arrays_of

VARIANTS = {
    "counting": [counting.solve, functools.partial(counting.solve, plain_seconds=0)],
    "astar": [
        search.solve,
        *[functools.partial(search.solve, blind_seconds=0, seconds=0.01, least_batch=1)] * 3,
        functools.partial(
            search.solve, blind_seconds=0, seconds=0.001, least_batch=1, plain_seconds=0
        ),
    ],
    "greedy": [greedy.solve, functools.partial(greedy.solve, plain_seconds=0)],
    "anygoal": [functools.partial(anygoal.solve, jump=1), anygoal.solve],
    "stepless": [stepless.solve, functools.partial(stepless.solve, minimal=True)],
    "symbolic": [
        functools.partial(symbolic.solve, settings=Settings(direction, *nodes), trial_seconds=trial)
        for direction in ("both", "forward", "backward")
        for nodes, trial in (((), 1), ((12, 6), 0))
    ],
}
"""Settings under which tiny tasks reach the code that large ones do."""

COMPLETE = {"anygoal", "stepless", "astar", "greedy", "symbolic", "fast-downward", "symk"}
MAX_REPORTS = 30
"""An incomplete solver is cancelled after this many reports."""

MAX_POLLS = 80
"""A few tasks take a complete solver very long. Its reports until then are still checked."""


class CheckingLink:
    """Checks each report as it is made, and feeds it to the real policy."""

    def __init__(self, name, original, task, best, commands):
        self.name, self.original, self.task, self.best = name, original, task, best
        self.commands = list(commands)
        self.state = policy.start([name])
        self.hints = []
        self.count = self.polls = 0

    def pending(self):
        self.polls += 1
        if self.polls > MAX_POLLS:
            return [reports.Cancel()]
        commands, self.commands = self.commands, []
        return commands

    def send(self, report):
        if isinstance(report, reports.WantsCores):
            self.commands.append(reports.HoldsCores(min(report.count, 2)))
            return
        self.check(report)
        self.state, _ = policy.react(self.state, self.name, report)
        assert self.state.lower <= self.best, f"{report} is above the optimum {self.best}"
        self.count += 1
        if self.name not in COMPLETE and self.count > MAX_REPORTS:
            raise Stop

    def check(self, report):
        if isinstance(report, reports.PlanFound):
            assert oracle.plan_cost(self.original, report.steps) == report.cost
            assert oracle.plan_cost(self.original, reorder(report)) == report.cost
        elif isinstance(report, reports.LowerBound) and report.scope == "at-most":
            value = math.inf if report.value is None else report.value
            assert value <= self.best or value <= oracle.optimum_within(self.task, report.makespan)
        elif isinstance(report, reports.Saturation):
            assert report.bound <= self.best and report.added
        elif isinstance(report, reports.Landmarks):
            for landmark in report.sets:
                assert oracle.optimum(without(self.task, landmark)) == math.inf
        elif isinstance(report, reports.RuledOut) and self.best < report.below:
            assert oracle.optimum(without(self.task, report.actions)) == self.best
        if isinstance(report, reports.Hint):
            self.hints.append(report)


def without(task, actions):
    return replace(task, actions=tuple(a for i, a in enumerate(task.actions) if i not in actions))


def reorder(plan):
    """The ordering that a partial order allows and that is furthest from the given one."""
    left, steps = list(range(len(plan.steps))), []
    while left:
        step = max(j for j in left if not any(i in left and k == j for i, k in plan.order))
        left.remove(step)
        steps.append(plan.steps[step])
    return steps


def check_seed(seed, only=None):
    """Check the solvers on a hard task."""
    return check_task(*hard_task(seed, KINDS[seed % len(KINDS)]), seed, only)


def check_unfiltered(seed, only=None):
    """Check the solvers on a task that is likely to be trivial or degenerate."""
    return check_task(*any_task(seed), seed, only)


def check_both(seed, only=None):
    return check_seed(seed, only) + check_unfiltered(seed, only)


def check_task(original, best, seed, only=None):
    """Run each solver on one task. Later solvers get the hints that earlier ones gave.

    Returns the solvers that ran, each with whether it reached the verdict.
    """
    rng = random.Random(seed)
    task = split_conditions(arrays_of(original)).task() if rng.random() < 0.2 else original
    if rng.random() < 0.5:
        try:
            task = simplify(arrays_of(task))
        except Unsolvable:
            assert best == math.inf
            task = original
    assert oracle.optimum(task) == best
    # As if another solver had found a plan, which may be optimal already.
    cutoff = best + rng.choice([0, 1, 1, 4]) if best < math.inf and rng.random() < 0.4 else None
    commands = [reports.Bounds(cutoff, 0)]
    outcomes = []
    for name, solver in registry.SOLVERS.items():
        skipped = name not in only if only else solver.needs
        if skipped or solver.lifted or not registry.features(task) <= solver.supports:
            continue
        link = CheckingLink(name, original, task, best, commands)
        try:
            rng.choice(VARIANTS.get(name) or [solver.load()])(Session(task, link))
        except Stop:
            pass
        except Exception as error:
            error.add_note(f"seed {seed}, solver {name}, optimum {best}, cutoff {cutoff}: {task}")
            raise
        upper = min(link.state.upper, *(_upper(command) for command in commands))
        outcomes.append((name, link.state.lower == upper))
        if name in COMPLETE and link.polls <= MAX_POLLS:
            assert link.state.lower == upper == best, f"seed {seed}: {name} ended at {link.state}"
        if name == "counting" and link.count <= MAX_REPORTS and link.polls <= MAX_POLLS:
            # Above ten million, the safe rounding of its bound may leave a gap of a few units.
            assert upper == best and link.state.lower >= best * (1 - 2e-7), f"seed {seed}"
        if name == "relaxed" and not registry.features(task) and len(commands) == 1:
            assert link.state.lower == min(oracle.relaxed_optimum(task), upper), f"seed {seed}"
        if rng.random() < 0.5:
            commands += link.hints
    return outcomes


def _upper(command):
    known = getattr(command, "cutoff", getattr(command, "below", None))
    return math.inf if known is None else known


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    with multiprocessing.Pool() as pool:
        check = functools.partial(check_both, only=sys.argv[3:])
        results = pool.imap_unordered(check, range(first, first + count), 10)
        tally = collections.Counter(outcome for outcomes in results for outcome in outcomes)
    print(f"{count} hard and {count} unfiltered tasks agree with exhaustive search")
    for solver in sorted({name for name, _ in tally}):
        ran = tally[solver, True] + tally[solver, False]
        print(f"{solver}: ran on {ran}, reached the verdict on {tally[solver, True]}")
