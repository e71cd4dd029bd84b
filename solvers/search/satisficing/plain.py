"""Best-first search with relaxed plans in plain Python. `best_first` is the compiled one.

The design follows LAMA (Richter and Westphal 2010): lazy evaluation, a boosted queue of preferred
actions, and restarts with falling weights. A third queue favours novel states (Lipovetzky and
Geffner 2017), which leads off plateaus.
"""

import heapq
import itertools
import math
import random
import time
from collections import Counter
from collections.abc import Generator, Iterator
from typing import NamedTuple

from aspland.solvers.heuristics.relaxed_plans.plain import RelaxedPlanner
from aspland.solvers.search.satisficing import tuning
from aspland.solvers.session import Session
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import State, Task
from aspland.solvers.task.replay import holds, initial_state, successor

_PREFERRED, _ALL, _NOVEL, _RANDOM = range(4)


class _Node(NamedTuple):
    state: State
    cost: int
    length: int
    parent: "_Node | None"
    action: int


class PlainSearch:
    """A search that can be put aside and taken up again."""

    def __init__(self, session: Session) -> None:
        self._nodes = _searches(session)

    def run(self, seconds: float = math.inf) -> bool:
        """Go on for some time. Returns whether the task is settled."""
        deadline = time.process_time() + seconds
        return all(time.process_time() < deadline for _ in self._nodes)


def _searches(session: Session) -> Iterator[None]:
    """Yields before each node, and ends when the task is settled."""
    planner = RelaxedPlanner(arrays_of(session.task))
    rng = random.Random(session.copy)
    for weight in itertools.chain([math.inf], tuning.PLAIN_WEIGHTS, itertools.repeat(1)):
        session.progress("first plan" if weight == math.inf else f"weight {weight}")
        plan = yield from _Search(session, planner, weight, rng).run()
        if plan is not None:
            session.plan(plan)
            session.plan(_without_detours(session, plan))
        elif weight < math.inf or session.cutoff == math.inf:
            # It left out only dead ends, and ways no cheaper than the cutoff or another way.
            session.bound(session.cutoff)
            return


class _Search:
    """An infinite weight ignores costs, never reopens, and gives way once anyone has a plan."""

    def __init__(
        self, session: Session, planner: RelaxedPlanner, weight: float, rng: random.Random
    ) -> None:
        self._session = session
        self._planner = planner
        self._weight = weight
        self._rng = rng
        self._queues: list[list[tuple[float, int, _Node, list[int]]]] = [[], [], [], []]
        self._turns = [0, 0, 0, 0]
        self._counter = itertools.count()
        self._seen: dict[tuple[int, int], set[int]] = {}
        self._visits: Counter[tuple[int, int]] = Counter()
        self._best = math.inf

    def run(self) -> Generator[None, None, list[int] | None]:
        session, task = self._session, self._session.task
        first = self._weight == math.inf
        costs: dict[State, int] = {}
        node: _Node | None = _Node(initial_state(task), 0, 0, None, -1)
        while node is not None and not (first and session.cutoff < math.inf):
            yield
            session.poll()
            known = costs.get(node.state)
            if node.cost < session.cutoff and (known is None or (node.cost < known and not first)):
                costs[node.state] = node.cost
                if holds(task, node.state, task.goal):
                    return _path(node)
                self._expand(node)
            node = self._next()
        return None

    def _expand(self, node: _Node) -> None:
        task = self._session.task
        if (relaxed := self._planner.plan(node.state)) is None:
            return
        distance = len(relaxed.actions)
        if distance < self._best:
            self._best = distance
            self._turns[_PREFERRED] -= tuning.PLAIN_BOOST
        true = set(node.state)
        applicable = [a for a in relaxed.first_steps if true.issuperset(task.actions[a].pre)]
        self._rng.shuffle(applicable)
        preferred = [action for action in applicable if action in relaxed.actions]
        others = [action for action in applicable if action not in relaxed.actions]
        key: float = distance
        if self._weight < math.inf:
            # Counting each step as well keeps free actions from forming plateaus.
            estimate = distance + sum(task.actions[action].cost for action in relaxed.actions)
            key = node.cost + node.length + self._weight * estimate
        else:
            unmet = len(task.goal) - len(true.intersection(task.goal))
            seen = self._seen.setdefault((unmet, distance), set())
            if not seen.issuperset(node.state):
                seen.update(node.state)
                self._push(_NOVEL, unmet + distance / (distance + 1), node, others + preferred)
            # Each pair of depth and distance gets a like share of picks (Xie et al. 2014).
            self._visits[node.length, distance] += 1
            key_by_type = self._visits[node.length, distance] + self._rng.random()
            self._push(_RANDOM, key_by_type, node, (others + preferred)[:2])
        self._push(_PREFERRED, key, node, preferred)
        self._push(_ALL, key, node, others + preferred)

    def _push(self, queue: int, key: float, node: _Node, actions: list[int]) -> None:
        if actions:
            heapq.heappush(self._queues[queue], (key, next(self._counter), node, actions))

    def _next(self) -> _Node | None:
        filled = [i for i, queue in enumerate(self._queues) if queue]
        if not filled:
            return None
        turn = min(filled, key=self._turns.__getitem__)
        self._turns[turn] += 1
        _, _, parent, actions = self._queues[turn][0]
        index = actions.pop()
        if not actions:
            heapq.heappop(self._queues[turn])
        task = self._session.task
        state = successor(task, parent.state, task.actions[index])
        return _Node(
            state, parent.cost + task.actions[index].cost, parent.length + 1, parent, index
        )


def _path(node: _Node) -> list[int]:
    plan = []
    while node.parent is not None:
        plan.append(node.action)
        node = node.parent
    return plan[::-1]


def _without_detours(session: Session, plan: list[int]) -> list[int]:
    """Drop each step, and those that then fail, if a plan remains (Nakhost and Müller 2010)."""
    task: Task = session.task
    state, position = initial_state(task), 0
    while position < len(plan):
        session.poll()
        current, rest = state, []
        for index in plan[position + 1 :]:
            if holds(task, current, task.actions[index].pre):
                current = successor(task, current, task.actions[index])
                rest.append(index)
        if holds(task, current, task.goal):
            plan = plan[:position] + rest
        else:
            state = successor(task, state, task.actions[plan[position]])
            position += 1
    return plan
