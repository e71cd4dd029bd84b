"""Uniform-cost search as a third-party solver."""

import heapq
import math

from aspland.solvers.registry import EVERYTHING, Solver
from aspland.solvers.session import Session
from aspland.solvers.task.replay import holds, initial_state, successor

SOLVER = Solver("aspland_dijkstra:solve", supports=EVERYTHING)


def solve(session: Session) -> None:
    task, closed = session.task, set()
    queue = [(0, initial_state(task), ())]
    while queue:
        cost, state, plan = heapq.heappop(queue)
        session.bound(cost)
        session.poll()
        if holds(task, state, task.goal):
            session.plan(plan)
            return
        if state not in closed:
            closed.add(state)
            for i, action in enumerate(task.actions):
                if holds(task, state, action.pre):
                    entry = (cost + action.cost, successor(task, state, action), (*plan, i))
                    heapq.heappush(queue, entry)
    session.bound(math.inf)
