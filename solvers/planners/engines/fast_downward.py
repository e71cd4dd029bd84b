"""Fast Downward: a short satisficing run for an incumbent, then A*.

A* never gets a cutoff, so running out of states means that there is no plan. The session stops it
when its f-layers reach the incumbent.
"""

import heapq
import math
import re

from aspland.solvers.formats.sas.writer import write_sas
from aspland.solvers.planners.engines import running
from aspland.solvers.session import Session
from aspland.solvers.support.children import MemoryFile
from aspland.solvers.task.model import Task

_SATISFICING = (
    "let(h, eval_modify_costs(ff(), cost_type=one), "
    "lazy_greedy([h], preferred=[h], cost_type=one, max_time=2))"
)
_LAYER = re.compile(r"\] f = (\d+), (\d+) evaluated")
_MAX_ESTIMATE = 2**31 - 2**29
"""What 32 bits leave for an estimate beside the cost of a path."""


def solve(session: Session) -> None:
    if running.settle_if_trivial(session):
        return
    planner = running.binary("up_fast_downward", "downward", "downward")

    def on_line(line: str) -> None:
        if match := _LAYER.search(line):
            running.report_bound(session, int(match[1]))
            session.progress(f"f = {match[1]}, {match[2]} states evaluated")

    with MemoryFile(write_sas(session.task)) as task:
        session.poll()
        if session.cutoff == math.inf:
            # Only its plan counts: its failure proves nothing.
            running.search(session, planner, task, _SATISFICING, lambda _: None)
        config = "astar(lmcut())" if _suits_lmcut(session.task) else "astar(blind())"
        code, cost = running.search(session, planner, task, config, on_line)
    if cost is not None:
        running.report_bound(session, cost)
    elif code == running.UNSOLVABLE:
        session.bound(math.inf)


def _suits_lmcut(task: Task) -> bool:
    """LM-cut supports neither conditional effects nor axioms, and its sums must not overflow."""
    # A delete-free plan needs no action twice, and no more than one action for each fluent.
    highest = heapq.nlargest(len(task.names), (action.cost for action in task.actions))
    return not task.opaque and sum(highest) < _MAX_ESTIMATE
