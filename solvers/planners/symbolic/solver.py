"""The solver `symbolic`: try some orders of the variables, then search under the best."""

import math

from aspland.solvers.planners.symbolic import tuning
from aspland.solvers.planners.symbolic.diagrams import Store
from aspland.solvers.planners.symbolic.encoding import Encoding, state_bits
from aspland.solvers.planners.symbolic.ordering import candidate_orders
from aspland.solvers.planners.symbolic.search import Search, Settings
from aspland.solvers.session import Session, Stop

COPIES = (Settings(), Settings("forward"), Settings(relation_nodes=tuning.LARGE_RELATION_NODES))
"""Taken in turn. Each copy also has its own orders of the variables."""


def solve(
    session: Session, settings: Settings | None = None, trial_seconds: float = tuning.TRIAL_SECONDS
) -> None:
    if session.settle_if_trivial():
        return
    task = session.task
    if len(task.actions) > tuning.MAX_ACTIONS or state_bits(task) > tuning.MAX_BITS:
        session.give_up("the task is too large for decision diagrams")
    settings = settings or COPIES[session.copy % len(COPIES)]
    memory = int(session.memory_limit * tuning.MEMORY_SHARE)
    orders = candidate_orders(task, session.copy, session.poll)
    if len(orders) > 1 and len(task.actions) <= tuning.MAX_TRIAL_ACTIONS:
        room = min(memory, tuning.TRIAL_MEMORY)
        orders.sort(key=lambda order: _trial(session, order, settings, room, trial_seconds))
    try:
        _search(session, orders[0], settings, memory).run()
    except MemoryError:
        session.give_up("its decision diagrams do not fit in memory")


def _search(session: Session, order: list[int], settings: Settings, memory: int) -> Search:
    store = Store(memory, state_bits(session.task), session.poll)
    return Search(session, Encoding(session.task, order, store), settings)


def _trial(
    session: Session, order: list[int], settings: Settings, memory: int, seconds: float
) -> tuple[float, float]:
    """Less for an order that gets further in the time, or as far sooner. Raises Stop if done."""
    try:
        times = _search(session, order, settings, memory).run(seconds)
    except MemoryError:
        return 0, math.inf
    if not times:
        raise Stop
    return min(((-bound, t) for bound, t in times.items() if t <= seconds), default=(0, math.inf))
