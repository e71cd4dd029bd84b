"""What a search of limited size can tell about a world that may have no end.

Steps may have negative costs. Nothing here imports aspland.
"""

import collections
import heapq
import itertools
import math
from typing import NamedTuple

from exhaustive import penalty


class Survey(NamedTuple):
    """`best` is the cost of the cheapest plan met, and minus infinity if a cycle improves a plan.

    If the survey is `settled`, it has seen each state that a plan as cheap as that could pass.
    """

    best: object
    settled: bool


def survey(world, max_states, has_rewards, walks=()):
    """The `walks` are lists of steps. Their states are expanded too, however far they are."""
    expanded, settled = _explore(world, max_states, has_rewards)
    for steps in walks:
        expanded += _passed(world, steps)
    return Survey(_cheapest(world, expanded), settled)


def _explore(world, max_states, has_rewards):
    """The nearest states first if there are rewards, and else the cheapest, up to a plan's cost."""
    tie_break = itertools.count(1)
    queue, closed, best = [(0, 0, world.initial)], {}, math.inf
    while queue and queue[0][0] <= best:
        distance, _, state = heapq.heappop(queue)
        if state in closed:
            continue
        if len(closed) >= max_states:
            return list(closed), False
        closed[state] = None
        if not has_rewards and world.is_goal(state):
            best = min(best, distance + penalty(world, state))
        for _, cost, after in world.successors(state):
            if after not in closed:
                further = distance + (1 if has_rewards else cost)
                heapq.heappush(queue, (further, next(tie_break), after))
    return list(closed), True


def _passed(world, steps):
    layer, passed = [world.initial], []
    for step in steps:
        successors = (triple for state in layer for triple in world.successors(state))
        layer = list(dict.fromkeys(after for name, _, after in successors if name == step))
        passed += layer
    return passed


def _cheapest(world, expanded):
    """Bellman-Ford, backwards from the goals, so that it meets no cycle in a dead end."""
    numbers = collections.defaultdict(itertools.count(1).__next__, {world.initial: 0})
    arrivals = collections.defaultdict(list)
    for state in dict.fromkeys(expanded):
        source = numbers[state]
        for _, cost, after in world.successors(state):
            arrivals[numbers[after]].append((source, cost))
    to_go = {n: penalty(world, state) for state, n in numbers.items() if world.is_goal(state)}
    changed, following = list(to_go), {}
    while changed:
        improved = {}
        for target in changed:
            for source, cost in arrivals[target]:
                if source not in to_go or cost + to_go[target] < to_go[source]:
                    to_go[source] = cost + to_go[target]
                    following[source] = improved[source] = target
        changed = list(improved)
        if changed and _leads_in_circles(following, changed[-1]):
            return -math.inf
    return to_go.get(0, math.inf)


def _leads_in_circles(following, number):
    """Each link was a strict improvement, so a circle of them has a negative cost."""
    seen = set()
    while number in following and number not in seen:
        seen.add(number)
        number = following[number]
    return number in seen
