"""Exhaustive search over a world, which is a task's meaning in any format.

A world has `initial`, `is_goal(state)`, `successors(state)` as (name, cost, state) triples, and
`names` of all its actions. Two actions may have one name. If it costs something to stop in a goal
state, the world has `penalty(state)` too. Nothing here imports aspland.
"""

import heapq
import itertools
import math

_SURVEYED_STATES = 24
"""More would give longer plans, and make each task slower to generate."""


class PastLimit(Exception):
    """There are more states than the caller would wait for."""


def optimum(world, max_states=math.inf):
    """The cost of a cheapest plan, or infinity."""
    tie_break = itertools.count(1)
    queue, closed, best = [(0, 0, world.initial)], set(), math.inf
    while queue:
        cost, _, state = heapq.heappop(queue)
        if state in closed:
            continue
        if world.is_goal(state):
            best = min(best, cost + penalty(world, state))
        if cost >= best:
            break
        closed.add(state)
        if len(closed) > max_states:
            raise PastLimit
        for _, step_cost, after in world.successors(state):
            if after not in closed:
                heapq.heappush(queue, (cost + step_cost, next(tie_break), after))
    return best


def penalty(world, state):
    return world.penalty(state) if hasattr(world, "penalty") else 0


def reachable(world, max_states):
    """All states, the nearest first."""
    states, seen = [world.initial], {world.initial}
    for state in states:
        for _, _, after in world.successors(state):
            if after not in seen:
                seen.add(after)
                states.append(after)
        if len(states) > max_states:
            raise PastLimit
    return states


def nearest(world, count):
    """Some states, the nearest first: all of them, or a few more than `count`."""
    states = {world.initial: None}
    queue = [world.initial]
    for state in queue:
        if len(queue) < count:
            new = dict.fromkeys(s for _, _, s in world.successors(state) if s not in states)
            states |= new
            queue += new
    return queue


def plan_costs(world, steps):
    """The cost of each way to read the steps as a plan. The set is empty if they are no plan."""
    readings = {(world.initial, 0)}
    for step in steps:
        readings = {
            (after, cost + step_cost)
            for state, cost in readings
            for name, step_cost, after in world.successors(state)
            if name == step
        }
    return {cost + penalty(world, state) for state, cost in readings if world.is_goal(state)}


def random_walk(world, rng, length):
    """The names of up to `length` steps that apply one after the other."""
    state, steps = world.initial, []
    while len(steps) < length and (choices := world.successors(state)):
        name, _, state = rng.choice(choices)
        steps.append(name)
    return steps


def far_state(world, rng):
    """A reachable state many steps from the initial one. Goals taken from it need real plans."""
    states = [world.initial]
    for state in states:
        if len(states) >= _SURVEYED_STATES:
            break
        states += dict.fromkeys(s for _, _, s in world.successors(state) if s not in states)
    return rng.choice(states[-1 - len(states) // 6 :])
