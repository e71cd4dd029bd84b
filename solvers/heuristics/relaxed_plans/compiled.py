"""Relaxed plans along additive distances, compiled."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.relaxation import Relaxation
from aspland.solvers.support.compiler import inner, int64, kernel, uint32
from aspland.solvers.support.flat import NONE, Ints, Longs, copy, flat, ints
from aspland.solvers.support.heaps import INDEX, INDEX_BITS, pop, push
from aspland.solvers.support.lists import Lists
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC

FAR = 1 << 30
"""The distance of a fluent that is not reached. Finite ones stop short of it."""

FORBIDDEN = -1
"""The distance of a fluent that an exploration must do without."""


class RelaxedTask(NamedTuple):
    """The units of the delete relaxation, and room for one exploration of it."""

    goal: Ints
    defaults: Ints
    needs: Ints
    adds: Ints
    users: Ints
    """For each fluent, the units that need it. One more list has those without needs."""
    actions: Ints
    """Each unit's action. That of an axiom is one past the last."""
    counts: Ints
    weights: Ints
    """What each action counts for in an estimate."""
    is_goal: Ints
    waiting: Ints
    distance: Ints
    achiever: Ints
    heap: Longs
    stack: Ints
    in_plan: Ints
    """Flags the actions of the last relaxed plan."""


def relaxed_task(task: TaskArrays, units: Relaxation) -> RelaxedTask:
    needs, adds, owners = units
    fluents, actions = len(task.names), len(task.costs)
    free = Lists.of([(needs.lengths == 0).nonzero()[0].tolist()])
    return RelaxedTask(
        goal=ints(np.unique(task.goal)),
        defaults=ints(task.init[task.layers != BASIC]),
        needs=flat(needs),
        adds=flat(adds),
        users=flat(Lists.stacked(users := needs.inverse(fluents), free)),
        actions=ints(owners),
        counts=ints(np.maximum(np.bincount(users.items, minlength=len(needs)), 1)),
        weights=ints(np.arange(actions + 1) < actions),
        is_goal=ints(np.isin(np.arange(fluents), task.goal)),
        waiting=np.zeros(len(needs), np.int32),
        distance=np.zeros(fluents, np.int32),
        achiever=np.zeros(fluents, np.int32),
        heap=np.zeros(len(adds.items) + 2 * fluents + 2, np.int64),
        stack=np.zeros(fluents + 1, np.int32),
        in_plan=np.zeros(actions + 1, np.int32),
    )


@inner
def _release(relaxed: RelaxedTask, row: int) -> None:
    """Count a fluent as reached for its users, and apply the units that then need no more."""
    users, needs, adds, distance = relaxed.users, relaxed.needs, relaxed.adds, relaxed.distance
    for i in range(uint32(users[row]), uint32(users[row + 1])):
        unit = uint32(users[i])
        relaxed.waiting[unit] -= 1
        if relaxed.waiting[unit]:
            continue
        total = int64(relaxed.weights[relaxed.actions[unit]])
        for j in range(uint32(needs[unit]), uint32(needs[unit + 1])):
            total += distance[uint32(needs[j])]
        if total >= FAR:
            total = FAR - 1
        for j in range(uint32(adds[unit]), uint32(adds[unit + 1])):
            fluent = uint32(adds[j])
            if total < distance[fluent]:
                distance[fluent], relaxed.achiever[fluent] = total, unit
                push(relaxed.heap, total << INDEX_BITS | fluent)


@kernel
def explore(relaxed: RelaxedTask, state: Ints, forbidden: Ints) -> bool:
    """Find additive distances (Bonet and Geffner 2001), and whether the goal has one.

    It stops at the goal unless some fluents are forbidden.
    """
    distance, heap = relaxed.distance, relaxed.heap
    copy(relaxed.counts, relaxed.waiting)
    for fluent in range(len(distance)):
        distance[fluent], relaxed.achiever[fluent] = FAR, NONE
    for fluent in forbidden:
        distance[fluent] = FORBIDDEN
    heap[0] = 0
    for given in (state, relaxed.defaults):
        for fluent in given:
            if distance[fluent] == FAR:
                distance[fluent] = 0
                push(heap, int64(fluent))
    _release(relaxed, len(distance))
    goals = len(relaxed.goal)
    while heap[0] and goals + len(forbidden):
        entry = pop(heap)
        if entry >> INDEX_BITS == distance[entry & INDEX]:
            goals -= relaxed.is_goal[entry & INDEX]
            _release(relaxed, entry & INDEX)
    return goals == 0


@inner
def relaxed_plan(relaxed: RelaxedTask) -> int:
    """Flag the actions of a relaxed plan (Hoffmann and Nebel 2001), and return their weight."""
    stack, achiever, needs = relaxed.stack, relaxed.achiever, relaxed.needs
    for action in range(len(relaxed.in_plan)):
        relaxed.in_plan[action] = 0
    size = weight = 0
    for fluent in relaxed.goal:
        stack[size], achiever[fluent] = achiever[fluent], NONE
        size += stack[size] != NONE
    while size:
        size -= 1
        unit = stack[size]
        action = relaxed.actions[unit]
        weight += relaxed.weights[action] * (1 - relaxed.in_plan[action])
        relaxed.in_plan[action] = 1
        for i in range(needs[unit], needs[unit + 1]):
            stack[size], achiever[needs[i]] = achiever[needs[i]], NONE
            size += stack[size] != NONE
    return weight
