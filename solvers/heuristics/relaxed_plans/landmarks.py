"""Finds landmarks backwards from the goal, after Richter, Helmert and Westphal (2008).

They only guide the search, so no bound rests on them.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from aspland.solvers.search.satisficing import kernels
from aspland.solvers.search.satisficing.kernels.records import Marks, Moves, Relaxation, flat, ints
from aspland.solvers.task.lists import Indices, Lists
from aspland.solvers.task.model import Fluents, Task

_MAX_ALTERNATIVES = 4
"""A landmark of more fluents says too little."""

_SECONDS = 0.5
"""After this long, the landmarks so far must do."""


def find_marks(task: Task, moves: Moves, relaxed: Relaxation, poll: Callable[[], None]) -> Marks:
    finder = _Finder(task, moves, relaxed)
    marks: list[Fluents] = [(fluent,) for fluent in relaxed.goal.tolist()]
    before: dict[Fluents, list[int]] = {mark: [] for mark in marks}
    kernels.explore(relaxed, moves.init, ints([]))  # Compiling is no part of the time allowed.
    deadline = time.process_time() + _SECONDS
    for number, mark in enumerate(marks):  # The list grows on the way.
        poll()
        if time.process_time() > deadline:
            break
        for needed in finder.needed_just_before(mark):
            if needed not in before:
                marks.append(needed)
            before.setdefault(needed, []).append(number)
    for fluent in relaxed.goal.tolist():
        before[fluent,].append(len(marks))
    return Marks(
        of_fluent=flat(Lists.of(marks).inverse(len(task.names))),
        before=flat(Lists.of([before[mark] for mark in marks])),
        holding=np.zeros(len(marks), np.int32),
    )


class _Finder:
    def __init__(self, task: Task, moves: Moves, relaxed: Relaxation) -> None:
        self._moves, self._relaxed = moves, relaxed
        self._given = {*moves.init.tolist(), *task.defaults}
        self._needs = self._lists(relaxed.needs.astype(np.intp))
        self._adders = self._lists(relaxed.adds.astype(np.intp)).inverse(len(task.names))
        self._predicates = [name.partition(" ")[0] for name in task.names]

    @staticmethod
    def _lists(array: Indices) -> Lists:
        return Lists(array[: array[0]] - array[0], array[array[0] :])

    def needed_just_before(self, mark: Fluents) -> Iterator[Fluents]:
        """The landmarks among the needs of the units that can be first to reach this one."""
        if not self._given.isdisjoint(mark):
            return
        kernels.explore(self._relaxed, self._moves.init, ints(mark))
        adders = np.unique(self._adders.items_of(np.array(mark)))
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
