"""Structural symmetries (Shleyfman, Katz, Helmert, Sievers and Wehrle), found by bliss.

These also keep the initial state, so they turn each plan into a plan of the same cost. Whatever
holds on the way of every plan, such as a mutex or a landmark, then holds on its images too.
"""

import contextlib
import importlib.util
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspland.solvers.support.lists import Indices, changes, flags_at
from aspland.solvers.task.arrays import Rules, TaskArrays
from aspland.solvers.task.model import BASIC

_MAX_IMAGES = 5_000_000
"""How many images of fluents and actions all the symmetries may hold. The rest go unused."""


class Symmetry(NamedTuple):
    """The image of each fluent and of each action."""

    fluents: Indices
    actions: Indices

    def conjugate(self, by: "Symmetry") -> "Symmetry":
        """What this does to some things, done to their images under the other."""
        return Symmetry(*map(_conjugate, self, by))


def _conjugate(images: Indices, by: Indices) -> Indices:
    result = np.empty_like(images)
    result[by] = by[images]
    return result


class _Graph:
    """The task as a coloured directed graph. The fluents come first, and then the actions."""

    def __init__(self, task: TaskArrays) -> None:
        self.colours: Indices = np.empty(0, np.intp)
        self._arcs: list[tuple[Indices, Indices]] = []
        count = len(task.names)
        self._add_vertices(flags_at(task.init, count) + 2 * flags_at(task.goal, count))
        actions = self._add_vertices(task.costs)
        variables = self._add_vertices(task.layers)
        self._arcs += [
            (variables[task.variable_of], np.arange(count)),
            (task.pre.items, actions[task.pre.owners]),
            (actions[task.effects.owners], task.effects.items),
        ]
        rules = self._add_rules(task.conditional, _precedence(task))
        self._arcs.append((actions[task.conditional_owners], rules))
        self._add_rules(task.axioms, np.zeros_like(task.axioms.fluents))
        self.sources, self.targets = map(np.concatenate, zip(*self._arcs, strict=True))
        self._keys = np.sort(self.sources * len(self.colours) + self.targets)

    def _add_vertices(self, kinds: Indices) -> Indices:
        """Each kind gets a colour that no earlier vertex has."""
        first = len(self.colours)
        self.colours = np.append(self.colours, first + np.unique(kinds, return_inverse=True)[1])
        return np.arange(first, len(self.colours))

    def _add_rules(self, rules: Rules, kinds: Indices) -> Indices:
        vertices = self._add_vertices(kinds)
        self._arcs.append((rules.conditions.items, vertices[rules.conditions.owners]))
        self._arcs.append((vertices, rules.fluents))
        return vertices

    def is_kept_by(self, images: Indices) -> bool:
        count = len(self.colours)
        return (
            np.array_equal(np.sort(images), np.arange(count))
            and np.array_equal(self.colours[images], self.colours)
            and np.array_equal(
                np.sort(images[self.sources] * count + images[self.targets]), self._keys
            )
        )


def _precedence(task: TaskArrays) -> Indices:
    """A rank for each conditional effect. Of two that clash in an action, the higher one wins."""
    fluents = task.conditional.fluents
    keys = task.conditional_owners * len(task.sizes) + task.variable_of[fluents]
    order = np.argsort(keys, kind="stable")
    runs = changes(fluents[order]).cumsum()
    ranks = np.empty_like(runs)
    ranks[order] = runs - np.maximum.accumulate(runs * changes(keys[order]))
    return ranks


class _Enough(Exception):
    """The only way to stop bliss is to raise from its callback."""


def generators(task: TaskArrays, seconds: float) -> list[Symmetry]:
    """Symmetries that change some state. They generate all others, unless time or room ran out."""
    if not importlib.util.find_spec("bliss_bind"):
        return []  # It has wheels only for x86-64.
    import bliss_bind  # Most jobs end before they need it.

    deadline = time.process_time() + seconds
    graph = _Graph(task)
    digraph = bliss_bind.Digraph()
    for colour in graph.colours.tolist():
        digraph.add_vertex(colour)
    for source, target in zip(graph.sources.tolist(), graph.targets.tolist(), strict=True):
        digraph.add_edge(source, target)
    count = len(task.names)
    basic = (task.layers == BASIC)[task.variable_of].nonzero()[0]
    found: list[Symmetry] = []

    def take(automorphism: Sequence[int]) -> None:
        images = np.array(automorphism, np.intp)
        if (images[basic] != basic).any() and graph.is_kept_by(images):
            actions = images[count : count + len(task.costs)] - count
            found.append(Symmetry(images[:count].copy(), actions))
        if time.process_time() > deadline or len(found) * len(images) > _MAX_IMAGES:
            raise _Enough

    with contextlib.suppress(_Enough):
        digraph.find_automorphisms(take)
    return found


def with_conjugates(symmetries: list[Symmetry], limit: int) -> list[Symmetry]:
    """Up to `limit` in all. From swaps that link some objects, this makes the swap of any two."""
    result = list(symmetries)
    seen = {symmetry.fluents.tobytes() for symmetry in result}
    for symmetry in result:
        for other in symmetries:
            if len(result) >= limit or len(result) * sum(map(len, other)) > _MAX_IMAGES:
                return result
            if (key := _conjugate(symmetry.fluents, other.fluents).tobytes()) not in seen:
                seen.add(key)
                result.append(symmetry.conjugate(other))
    return result
