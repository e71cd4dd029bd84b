"""The FF heuristic (Hoffmann and Nebel 2001), a whole layer at a time.

Both planners give the same plans. One keeps a bit set of all units for each fluent, which is
quickest on small tasks. The other counts each unit's open needs, in time linear in the task.
"""

import functools
import operator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.analysis.bits import bit_sets, pack
from aspland.solvers.analysis.closure import distinct
from aspland.solvers.analysis.relaxation import AXIOM, unit_lists
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.lists import Indices, Lists
from aspland.solvers.task.model import State, Task, bits_of

_MAX_BITS = 30_000_000
"""Fluents times units. Beyond it, a layer of bit sets costs more than NumPy's calls do."""

_UNREACHED, _GIVEN = -1, -2


class RelaxedPlan(NamedTuple):
    actions: set[int]
    applicable: list[int]


class _Units(NamedTuple):
    """The relaxation's units, cheapest last. Of several achievers, the last is taken."""

    needs: Lists
    adds: Lists
    actions: Indices
    plain: Indices
    """The action whose plain effects the unit is, or AXIOM."""


def _units(task: Task) -> _Units:
    arrays = arrays_of(task)
    needs, adds = unit_lists(arrays)
    axioms = np.full(len(task.axioms), AXIOM)
    actions = np.concatenate([np.arange(len(task.actions)), arrays.conditional_owners, axioms])
    order = np.argsort(-np.append(arrays.costs, 0)[actions], kind="stable")
    plain = np.where(order < len(task.actions), order, AXIOM)
    return _Units(needs.take(order), adds.take(order), actions[order], plain)


class BitSetPlanner:
    def __init__(self, task: Task) -> None:
        units = _units(task)
        self._needs = units.needs.tuples()
        self._actions: list[int] = units.actions.tolist()
        self._users = bit_sets(units.needs, len(task.names))
        self._adders = bit_sets(units.adds, len(task.names))
        self._plain = int.from_bytes(pack(units.plain != AXIOM).tobytes(), "little")
        self._all = (1 << len(self._needs)) - 1
        self._goal = set(task.goal)
        self._needed = [f for f, users in enumerate(self._users) if users or f in self._goal]
        self._defaults = set(task.defaults)

    def plan(self, state: State) -> RelaxedPlan | None:
        """None if even the relaxation has no plan from this state."""
        true = set(state)
        missing = [fluent for fluent in self._needed if fluent not in true]
        ready = self._ready(missing)
        applicable = [self._actions[bit] for bit in bits_of(ready & self._plain)]
        if self._defaults:
            missing = [fluent for fluent in missing if fluent not in self._defaults]
            ready = self._ready(missing)
        achiever: dict[int, int] = {}
        adders = self._adders
        while not self._goal.isdisjoint(missing):
            reached = {f: found.bit_length() - 1 for f in missing if (found := adders[f] & ready)}
            if not reached:
                return None
            achiever |= reached
            missing = [fluent for fluent in missing if fluent not in reached]
            ready = self._ready(missing)
        actions = set()
        pending = list(self._goal)
        while pending:
            if (bit := achiever.pop(pending.pop(), None)) is not None:
                actions.add(self._actions[bit])
                pending += self._needs[bit]
        return RelaxedPlan(actions - {AXIOM}, applicable)

    def _ready(self, missing: list[int]) -> int:
        blocked: int = functools.reduce(operator.or_, map(self._users.__getitem__, missing), 0)
        return self._all ^ blocked


class CountingPlanner:
    def __init__(self, task: Task) -> None:
        self._units = units = _units(task)
        self._users = units.needs.inverse(len(task.names))
        self._counts = np.bincount(self._users.items, minlength=len(units.needs)).astype(np.int32)
        self._free = (self._counts == 0).nonzero()[0]
        self._goal = np.array(task.goal, np.intp)
        self._defaults = np.array(task.defaults, np.intp)
        self._scratch = np.empty(max(len(task.names), len(units.needs)), np.intp)

    def plan(self, state: State) -> RelaxedPlan | None:
        """None if even the relaxation has no plan from this state."""
        waiting, achiever = self._counts.copy(), np.full(len(self._users), _UNREACHED)
        true = np.array(state, np.intp)
        achiever[true] = _GIVEN
        ready = np.concatenate([self._free, self._release(true, waiting)])
        applicable = self._units.plain[np.sort(ready)[::-1]]
        defaults = self._defaults[achiever[self._defaults] == _UNREACHED]
        achiever[defaults] = _GIVEN
        fresh = defaults
        while (achiever[self._goal] == _UNREACHED).any():
            ready = np.concatenate([ready, self._release(fresh, waiting)])
            adds = self._units.adds.take(ready)
            new = (achiever[adds.items] == _UNREACHED).nonzero()[0]
            if not len(new):
                return None
            np.maximum.at(achiever, adds.items[new], ready[adds.owners[new]])
            fresh, ready = distinct(adds.items[new], self._scratch), ready[:0]
        return RelaxedPlan(self._extract(achiever), applicable[applicable != AXIOM].tolist())

    def _release(self, fluents: Indices, waiting: NDArray[np.int32]) -> Indices:
        """The units whose last open needs these fluents are."""
        touched = self._users.items_of(fluents)
        np.subtract.at(waiting, touched, np.int32(1))
        return distinct(touched[waiting[touched] == 0], self._scratch)

    def _extract(self, achiever: Indices) -> set[int]:
        needs, used = self._units.needs, set()
        pending = self._goal.tolist()
        while pending:
            unit = achiever.item(pending.pop())
            if unit != _GIVEN and unit not in used:
                used.add(unit)
                pending += needs.items[needs.starts[unit] : needs.starts[unit + 1]].tolist()
        return set(self._units.actions[list(used)].tolist()) - {AXIOM}


RelaxedPlanner = BitSetPlanner | CountingPlanner


def relaxed_planner(task: Task) -> RelaxedPlanner:
    units = len(task.axioms) + sum(1 + len(action.conditional) for action in task.actions)
    return BitSetPlanner(task) if len(task.names) * units <= _MAX_BITS else CountingPlanner(task)
