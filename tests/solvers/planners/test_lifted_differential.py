"""The `lifted` solver against exhaustive search: each plan, each bound, and each scoped bound."""

import collections
import math
import random

import exhaustive
import lifted_meaning
import lifted_text
import pytest
from lifted_scope_tasks import random_task

from aspland import InputFile
from aspland.protocol import reports
from aspland.solvers.formats.reading import read
from aspland.solvers.planners.lifted import solver
from aspland.solvers.planners.lifted.scope import lacks
from aspland.solvers.session import LiftedSession, Stop

BATCH = 100
MAX_LENGTH = 7
"""With free cycles or no plan, the solver may go on for as many steps as there are states."""


class Recorder:
    def __init__(self):
        self.reports = []

    def send(self, report):
        self.reports.append(report)
        if isinstance(report, reports.LowerBound) and report.makespan > MAX_LENGTH:
            raise Stop

    def pending(self):
        return []


def cheapest_by_length(world, longest):
    """For each length, the cost of the cheapest plan of just so many steps."""
    costs, layer = [], {world.initial: 0}
    for _ in range(longest + 1):
        costs.append(min((c for s, c in layer.items() if world.is_goal(s)), default=math.inf))
        following = collections.defaultdict(lambda: math.inf)
        for state, cost in layer.items():
            for _, step_cost, after in world.successors(state):
                following[after] = min(following[after], cost + step_cost)
        layer = following
    return costs


def check(task, rng):
    """Raises on any disagreement. Returns the outcome, in words to count tasks by."""
    files = [InputFile(name, text) for name, text in lifted_text.write(task, rng).items()]
    lifted = read(files, lambda _: None)
    if lacks(lifted):
        return "out of scope"
    world = lifted_meaning.World(task)
    optimum = exhaustive.optimum(world)
    session = LiftedSession(lifted, link := Recorder())
    if optimum < math.inf and rng.random() < 0.5:
        # As if another solver had a plan. One unit above the optimum leaves no room for error.
        session.cutoff = int(optimum / session.unit) + rng.choice([0, 1, 1, 1, 2])
    try:
        solver.solve(session)
    except Stop:
        ended = session.floor >= session.cutoff
    else:
        ended = True

    bounds = [report for report in link.reports if isinstance(report, reports.LowerBound)]
    exact = cheapest_by_length(world, max((b.makespan for b in bounds), default=0))
    for bound in bounds:
        truth = {
            "all": optimum,
            "at-most": min(exact[: bound.makespan + 1]),
            "at-least": min(exact[bound.makespan :]),
        }[bound.scope]
        assert (math.inf if bound.value is None else bound.value * session.unit) <= truth, bound
    plans = [report for report in link.reports if isinstance(report, reports.PlanFound)]
    for plan in plans:
        steps = [step.casefold() for step in plan.steps]
        assert plan.cost * session.unit in exhaustive.plan_costs(world, steps)
    if not ended:
        return "open"
    assert session.cutoff * session.unit == optimum
    if optimum == math.inf:
        return "unsolvable"
    return "long plan" if plans and len(plans[-1].steps) >= 3 else "short plan"


@pytest.mark.parametrize("first", range(0, 2 * BATCH, BATCH))
def test_lifted_agrees_with_exhaustive_search(first):
    outcomes = collections.Counter()
    for seed in range(first, first + BATCH):
        rng = random.Random(seed)
        try:
            outcomes[check(random_task(rng), rng)] += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert outcomes["long plan"] >= BATCH // 10
    assert outcomes["short plan"] and outcomes["unsolvable"]
    assert outcomes["open"] <= BATCH // 10
