"""Orbit search (Domshlak, Katz and Shleyfman): one state stands for those symmetric to it.

A state takes each symmetry that makes it lexicographically greater, until none does. That may
leave several representatives in one orbit, which costs only time.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from aspland.solvers.analysis.symmetries import Symmetry, generators, with_conjugates
from aspland.solvers.search import tuning
from aspland.solvers.search.layout import Codec, Layout
from aspland.solvers.search.retracing import Edge
from aspland.solvers.search.table import StateTable
from aspland.solvers.support.bits import Words, set_bits
from aspland.solvers.support.lists import Flags, Indices
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import BASIC


class Orbits:
    """Works on 64 states at once: each fluent that can move is a row with a bit per state.

    `fluents` are those of the rows. `moves` has the rows that each symmetry moves, and where to.
    """

    def __init__(self, task: TaskArrays, layout: Layout, symmetries: list[Symmetry]) -> None:
        self._actions = len(task.costs)
        everyone = np.arange(len(task.names))
        basic = (task.layers == BASIC)[task.variable_of]
        moved = [(basic & (s.fluents != everyone)).nonzero()[0] for s in symmetries]
        variables = task.variable_of[np.concatenate(moved)]
        self.fluents = np.isin(task.variable_of, variables).nonzero()[0]
        self._codec = Codec(layout, self.fluents)
        row_of = self.fluents.searchsorted
        self.moves = [
            (row_of(fluents), row_of(symmetry.fluents[fluents]))
            for symmetry, fluents in zip(symmetries, moved, strict=True)
        ]
        self.symmetries = symmetries
        self._lowered = [(s.actions < np.arange(self._actions)).nonzero()[0] for s in symmetries]

    def prune(self, truth: Words, applicable: Words) -> None:
        """Where a symmetry keeps the state, an action and its image lead into one orbit."""
        truth = truth.take(self.fluents, axis=0)
        for symmetry, (rows, images), actions in zip(
            self.symmetries, self.moves, self._lowered, strict=True
        ):
            kept = ~np.bitwise_or.reduce(truth[rows] ^ truth[images], axis=0)
            applicable[actions] &= ~(kept & applicable[symmetry.actions[actions]])

    def representatives(self, states: Words) -> Words:
        """The representative of a state does not depend on the others in its batch."""
        truth = self._codec.rows(states)
        for _ in self._climb(truth):
            pass
        return self._codec.written(states, truth)

    def _climb(self, truth: Words) -> Iterator[tuple[Symmetry, Words]]:
        """Changes the states in place. Yields symmetries, with the states that took the inverse."""
        idle = 0
        for symmetry, (rows, images) in itertools.cycle(
            zip(self.symmetries, self.moves, strict=True)
        ):
            old, new = truth.take(rows, axis=0), truth.take(images, axis=0)
            difference = old ^ new
            first = np.bitwise_or.accumulate(difference, axis=0)
            first[1:] ^= first[:-1]
            first &= new
            greater = np.bitwise_or.reduce(first, axis=0)
            if greater.any():
                difference &= greater
                truth[rows] = old ^ difference
                idle = 0
                yield symmetry, greater
            elif (idle := idle + 1) == len(self.moves):
                return

    def real_plan(self, edges: list[Edge]) -> list[int]:
        """The plan behind a way through representatives."""
        taken: list[list[Symmetry]] = [[] for _ in edges]
        results = np.array([edge.result for edge in edges])
        for symmetry, states in self._climb(self._codec.rows(results)):
            for step in set_bits(states[None])[1].tolist():
                taken[step].append(symmetry)
        plan = []
        real: Indices = np.arange(self._actions)
        for edge, symmetries in zip(edges, taken, strict=True):
            plan += real[edge.actions].tolist()
            for symmetry in symmetries:
                real = real[symmetry.actions]
        return plan

    def with_images(self, actions: Flags) -> Flags:
        """The flagged actions and all that are symmetric to one."""
        actions, count = actions.copy(), -1
        while count < (count := int(actions.sum())):
            for symmetry in self.symmetries:
                actions |= actions[symmetry.actions]
        return actions


class OrbitFinder:
    """Looks for symmetries once, and tries them on the states of a search."""

    def __init__(self, task: TaskArrays, layout: Layout) -> None:
        self._task, self._layout = task, layout
        parts = task.pre, task.effects, task.conditional.conditions, task.axioms.conditions
        self._arcs = sum(len(part) + len(part.items) for part in parts)
        self._looked = False

    def worthwhile(self, first_states: Callable[[int], Words], seconds: float) -> Orbits | None:
        if self._looked or self._arcs > seconds * tuning.ARCS_A_SECOND:
            return None
        self._looked = True
        if not (symmetries := generators(self._task, tuning.SYMMETRY_PHASES * seconds)):
            return None
        orbits = Orbits(self._task, self._layout, with_conjugates(symmetries, tuning.SYMMETRIES))
        states = first_states(tuning.ORBIT_TRIAL_STATES)
        left = StateTable(self._layout.words)
        left.numbers(orbits.representatives(states))
        return orbits if left.size <= tuning.MOST_LEFT * len(states) else None
