"""Exhaustive search and a plan checker, written without any of the product's task logic."""

import heapq
import math


def _set(task, state, fluent):
    for variable in task.variables:
        if fluent < (end := variable.first + variable.size):
            return state.difference(range(variable.first, end)) | {fluent}


def _close(task, state):
    if all(variable.layer < 0 for variable in task.variables):
        return state
    for variable, default in zip(task.variables, task.init, strict=True):
        if variable.layer >= 0:
            state = _set(task, state, default)
    for layer in sorted({v.layer for v in task.variables if v.layer >= 0}):
        heads = {f for v in task.variables if v.layer == layer for f in v.fluents}
        for _ in task.axioms:
            for axiom in task.axioms:
                if axiom.fluent in heads and state.issuperset(axiom.conditions):
                    state = _set(task, state, axiom.fluent)
    return state


def start(task):
    return _close(task, frozenset(task.init))


def step(task, state, action):
    fired = [rule.fluent for rule in action.conditional if state.issuperset(rule.conditions)]
    for fluent in [*action.effects, *fired]:
        state = _set(task, state, fluent)
    return _close(task, state)


def distances(task, origin=None):
    """The cheapest cost of every reachable state."""
    found, queue = {}, [(0, 0, start(task) if origin is None else origin)]
    pushed = 0
    while queue:
        cost, _, state = heapq.heappop(queue)
        if state not in found:
            found[state] = cost
            for action in task.actions:
                if state.issuperset(action.pre):
                    pushed += 1
                    heapq.heappush(queue, (cost + action.cost, pushed, step(task, state, action)))
    return found


def optimum(task, origin=None):
    costs = (c for state, c in distances(task, origin).items() if state.issuperset(task.goal))
    return min(costs, default=math.inf)


def optimum_within(task, length):
    """The cheapest plan of at most this many actions."""
    costs = changed = {start(task): 0}
    for _ in range(length):
        better = {}
        for state, cost in changed.items():
            for action in (a for a in task.actions if state.issuperset(a.pre)):
                after = step(task, state, action)
                if cost + action.cost < better.get(after, costs.get(after, math.inf)):
                    better[after] = cost + action.cost
        costs, changed = costs | better, better
    return min((c for state, c in costs.items() if state.issuperset(task.goal)), default=math.inf)


def relaxed_optimum(task):
    """h+ of a task with neither conditional effects nor axioms."""
    seen, queue = set(), [(0, tuple(task.init))]
    while queue:
        cost, fluents = heapq.heappop(queue)
        state = frozenset(fluents)
        if state.issuperset(task.goal):
            return cost
        if state not in seen:
            seen.add(state)
            for action in task.actions:
                if state.issuperset(action.pre) and not state.issuperset(action.effects):
                    heapq.heappush(queue, (cost + action.cost, tuple(state.union(action.effects))))
    return math.inf


def plan_cost(task, names):
    """The cost of a plan given by names. Fails an assertion if it is no plan."""
    actions = {action.name: action for action in task.actions}
    state = start(task)
    for name in names:
        assert state.issuperset(actions[name].pre), f"{name} does not apply in {names}"
        state = step(task, state, actions[name])
    assert state.issuperset(task.goal), f"{names} misses the goal"
    return sum(actions[name].cost for name in names)
