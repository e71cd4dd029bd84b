"""All plans of a world, the cheapest first. Nothing here imports aspland."""

import collections
import heapq
import itertools

import exhaustive


def plans(world, unordered, max_states):
    """Yields each plan's cost and steps, which are sorted if `unordered`. There may be no end.

    Steps that can be read, or ordered, in several ways come once, at their lowest cost.
    """
    distances = _distances(world, exhaustive.reachable(world, max_states))
    tie_break = itertools.count()
    queue, closed = [], set()

    def push(cost, steps, state):
        # Fewer steps to go come first, so that free cycles cannot keep a plan waiting.
        if state in distances:
            rest, length = distances[state]
            heapq.heappush(queue, (cost + rest, length, next(tie_break), cost, steps, state))

    push(0, (), world.initial)
    while queue:
        *_, cost, steps, state = heapq.heappop(queue)
        if (steps, state) in closed:
            continue
        closed.add((steps, state))
        if state is _END:
            yield cost, steps
            continue
        if world.is_goal(state):
            push(cost + exhaustive.penalty(world, state), steps, _END)
        for name, step_cost, after in world.successors(state):
            longer = (*steps, name)
            push(cost + step_cost, tuple(sorted(longer)) if unordered else longer, after)


_END = object()
"""Where a plan is once it has stopped in a goal state."""


def _distances(world, states):
    """For each state that is no dead end, the cost and the length of the best way to the end."""
    into = collections.defaultdict(list)
    for state in states:
        if world.is_goal(state):
            into[_END].append((exhaustive.penalty(world, state), state))
        for _, cost, after in world.successors(state):
            into[after].append((cost, state))
    tie_break = itertools.count(1)
    queue, distances = [(0, 0, 0, _END)], {}
    while queue:
        rest, length, _, state = heapq.heappop(queue)
        if state not in distances:
            distances[state] = rest, length
            for cost, before in into[state]:
                heapq.heappush(queue, (rest + cost, length + 1, next(tie_break), before))
    return distances
