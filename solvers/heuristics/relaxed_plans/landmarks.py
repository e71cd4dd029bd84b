"""Finds landmarks backwards from the goal, after Richter, Helmert and Westphal (2008).

They only guide the search, so no bound rests on them.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.relaxation import Relaxation
from aspland.solvers.heuristics.relaxed_plans.compiled import RelaxedTask, explore
from aspland.solvers.support.bits import WORD
from aspland.solvers.support.compiler import inner
from aspland.solvers.support.flat import NONE, Ints, Longs, flat, ints
from aspland.solvers.support.lists import Lists
from aspland.solvers.task.model import Fluents, Task
from aspland.solvers.task.replay import initial_state

# Tuned numbers.

_MAX_ALTERNATIVES = 4
"""A landmark of more fluents says too little."""

_SECONDS = 0.5
"""After this long, the landmarks so far must do."""


class Landmarks(NamedTuple):
    """Landmarks: sets of fluents of which one holds at some time in every plan."""

    of_fluent: Ints
    """For each fluent, the landmarks that have it."""
    before: Ints
    """For each landmark, those that it must hold just before. A goal has the one past the last."""
    holding: Ints
    """Room to flag those that hold in a state."""


def find_landmarks(
    task: Task, units: Relaxation, relaxed: RelaxedTask, poll: Callable[[], None]
) -> Landmarks:
    finder = _Finder(task, units, relaxed)
    landmarks: list[Fluents] = [(fluent,) for fluent in relaxed.goal.tolist()]
    before: dict[Fluents, list[int]] = {landmark: [] for landmark in landmarks}
    explore(relaxed, finder.start, ints([]))  # Compiling is no part of the time allowed.
    deadline = time.process_time() + _SECONDS
    for number, landmark in enumerate(landmarks):  # The list grows on the way.
        poll()
        if time.process_time() > deadline:
            break
        for needed in finder.needed_just_before(landmark):
            if needed not in before:
                landmarks.append(needed)
            before.setdefault(needed, []).append(number)
    for fluent in relaxed.goal.tolist():
        before[fluent,].append(len(landmarks))
    return Landmarks(
        of_fluent=flat(Lists.of(landmarks).inverse(len(task.names))),
        before=flat(Lists.of([before[landmark] for landmark in landmarks])),
        holding=np.zeros(len(landmarks), np.int32),
    )


class _Finder:
    def __init__(self, task: Task, units: Relaxation, relaxed: RelaxedTask) -> None:
        self.start = ints(initial_state(task))
        self._relaxed = relaxed
        self._given = {*self.start.tolist(), *task.defaults}
        self._needs, self._adders = units.needs, units.adds.inverse(len(task.names))
        self._predicates = [name.partition(" ")[0] for name in task.names]

    def needed_just_before(self, landmark: Fluents) -> Iterator[Fluents]:
        """The landmarks among the needs of the units that can be first to reach this one."""
        if not self._given.isdisjoint(landmark):
            return
        explore(self._relaxed, self.start, ints(landmark))
        adders = np.unique(self._adders.items_of(np.array(landmark)))
        needs = self._needs.take(adders[self._relaxed.waiting[adders] == 0])
        fluents, counts = np.unique(needs.items, return_counts=True)
        alike = defaultdict(list)
        for fluent, count in zip(fluents.tolist(), counts.tolist(), strict=True):
            if count == len(needs):
                yield (fluent,)
            else:
                alike[self._predicates[fluent]].append(fluent)
        for group in alike.values():
            useful = len(group) <= _MAX_ALTERNATIVES and self._given.isdisjoint(group)
            if useful and needs.count(np.isin(needs.items, group)).all():
                yield tuple(group)


@inner
def count_unmet(landmarks: Landmarks, reached: Longs, parent: int, node: int, state: Ints) -> int:
    """Count the landmarks that the path has not reached or needs again (Richter et al. 2008)."""
    for word in range(reached.shape[1]):
        reached[node, word] = 0 if parent == NONE else reached[parent, word]
    for fluent in state:
        for i in range(landmarks.of_fluent[fluent], landmarks.of_fluent[fluent + 1]):
            landmark = landmarks.of_fluent[i]
            landmarks.holding[landmark] = 1
            reached[node, landmark // WORD] |= 1 << landmark % WORD
    unmet = 0
    for landmark in range(len(landmarks.holding)):
        if not landmarks.holding[landmark]:
            done = reached[node, landmark // WORD] >> landmark % WORD
            for i in range(landmarks.before[landmark], landmarks.before[landmark + 1]):
                later = landmarks.before[i]
                done &= reached[node, later // WORD] >> later % WORD
            unmet += 1 - (done & 1)
        landmarks.holding[landmark] = 0
    return unmet
