"""Of all the unreachable needs behind a goal, choose the few that best point at the mistake.

Every link of a chain is true whichever is chosen. The choice only decides how helpful it is.
"""

import contextlib
import itertools
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from aspland.solvers.checking.causes import tuning
from aspland.solvers.checking.causes.needs import Need
from aspland.solvers.checking.causes.reachability import Reachability
from aspland.solvers.checking.causes.ways import Exhausted, Part, Way, Ways
from aspland.solvers.task.lifted import Atom, Schema
from aspland.solvers.task.semantics import Binding, ground


class Link(NamedTuple):
    """An instance of a way, and the unreachable `need` in one of its parts that blocks it.

    `blockers` counts all such needs of the instance, and `written` is this one with its variables.
    """

    way: Way
    binding: Binding
    part: Part
    written: Need
    need: Need
    blockers: int = 1


class Chain(NamedTuple):
    """Each link is a way to the need before it. `others` are the other actions for the `goal`."""

    ways: Ways
    goal: Need
    links: list[Link]
    others: list[Link]


class _End(IntEnum):
    """How a chain ends, the most telling first."""

    ONE_WAY = 0
    """A fact is missing from a relation that otherwise goes both ways."""
    DEAD_END = 1
    CIRCLE = 2
    NEAR_MISS = 3
    """A missing fact would lead into a round trip, such as between rooms that are cut off."""
    ROUND_TRIP = 4
    """A circle whose last action uses up what it needs, as with any action and its inverse."""
    OPEN = 5
    """The search has not got further."""


class Tracer:
    def __init__(self, ways: Ways, reachability: Reachability) -> None:
        self._ways = ways
        self._reachability = reachability
        self._near_misses: dict[Need, Link | None] = {}
        self._two_way = {a.name for a in ways.task.init if self._is_mirrored(Need(a))}

    def trace(self, goal: Need) -> Chain:
        """For an unreachable need. Spends what is left of the effort of `ways`, at most."""
        closest: list[Link] = []
        endings = []
        with contextlib.suppress(Exhausted):
            closest += self._closest_of_each_action(goal)
            for ending in self._endings(goal):
                endings.append(ending)  # Those so far are kept if the effort runs out.
        links = min(endings, key=_rank)[1] if endings else closest[:1]
        others = [link for link in closest if links and link.way.origin is not links[0].way.origin]
        return Chain(self._ways, goal, links, others)

    def _closest_of_each_action(self, goal: Need) -> Iterator[Link]:
        by_action: dict[int, list[Way]] = {}
        for way in self._ways.to(goal):
            if isinstance(way.origin, Schema):
                by_action.setdefault(id(way.origin), []).append(way)
        for ways in itertools.islice(by_action.values(), tuning.BLOCKED_ACTIONS):
            viable = self._viable(ways)
            if link := viable[0][0] if viable else self._closest(ways):
                yield link

    def _endings(self, goal: Need) -> Iterator[tuple[_End, list[Link]]]:
        """Search breadth first through the instances that no fixed fact rules out."""
        paths: dict[Need, list[Link]] = {goal: []}
        queue = [goal]
        for need in queue:
            path, ways = paths[need], self._ways.to(need)
            onward = _most_needed(self._viable(ways))
            miss = self._near_misses[need] = self._closest(ways)
            if miss and self._is_one_way(miss):
                yield _End.ONE_WAY, [*path, miss]
            if not onward:
                yield _End.DEAD_END, [*path, miss] if miss else path
            for link in onward:
                if link.need not in paths:
                    paths[link.need] = [*path, link]
                    queue.append(link.need)
                    yield _End.OPEN, paths[link.need]
                elif link.need == goal or any(link.need == earlier.need for earlier in path):
                    yield from self._circle(goal, [*path, link])

    def _circle(self, goal: Need, path: list[Link]) -> Iterator[tuple[_End, list[Link]]]:
        if not _uses_up(path[-1]):
            yield _End.CIRCLE, path
            return
        yield _End.ROUND_TRIP, path
        needs = [goal, *(link.need for link in path[:-1])]
        for depth in range(needs.index(path[-1].need), len(needs)):
            if (miss := self._near_misses[needs[depth]]) and miss.blockers == 1:
                yield _End.NEAR_MISS, [*path[:depth], miss]

    def _viable(self, ways: list[Way]) -> list[list[Link]]:
        """What blocks each instance that no fixed fact rules out, the least blocked first."""
        found = [links for way in ways for links in self._blocked(way, self._ways.facts_in(way))]
        return sorted((x for x in found if not any(map(self._is_final, x))), key=len)

    def _closest(self, ways: list[Way]) -> Link | None:
        """Among the instances that a fixed fact rules out, the one that lacks least."""
        found: list[list[Link]] = []
        for way in ways:
            facts = self._ways.facts_in(way)
            all_but_one = (facts[:i] + facts[i + 1 :] for i in range(len(facts)))
            close = [links for kept in all_but_one for links in self._blocked(way, kept)]
            found += close or self._blocked(way, [])
        final = (link for links in found for link in links if self._is_final(link))
        return min(final, key=self._distance, default=None)

    def _blocked(self, way: Way, facts: list[Atom]) -> Iterator[list[Link]]:
        ways = self._ways
        instances = ways.bindings(way.parameters, way.binding, facts)
        for binding in itertools.islice(instances, tuning.COMPARED_INSTANCES):
            pieces = {
                need: (part, written)
                for part in reversed(way.parts)
                for need, written in ways.pieces(part.need, binding)
            }
            if lost := self._reachability.unreachable(reversed(pieces)):
                yield [Link(way, binding, *pieces[need], need, len(lost)) for need in lost]

    def _is_final(self, link: Link) -> bool:
        return self._ways.is_fixed(link.need)

    def _distance(self, link: Link) -> tuple[bool, int, bool, bool]:
        """No fact can mend an equality, and few are about one object twice."""
        atom = link.need.condition
        assert isinstance(atom, Atom)
        repeats = len(set(atom.arguments)) < len(atom.arguments)
        return atom.name == "=", link.blockers, not self._is_mirrored(link.need), repeats

    def _is_mirrored(self, need: Need) -> bool:
        return mirror(need) in self._ways.task.init

    def _is_one_way(self, link: Link) -> bool:
        other = mirror(link.need)
        if other is None or link.blockers > 1:
            return False
        return other in self._ways.task.init and other.name in self._two_way


def mirror(need: Need) -> Atom | None:
    """For a need such as `(door a b)`, the atom `(door b a)`."""
    atom = need.condition
    if (
        need.positive
        and isinstance(atom, Atom)
        and len(set(atom.arguments)) == len(atom.arguments) == 2
    ):
        return Atom(atom.name, atom.arguments[::-1])
    return None


def _most_needed(instances: list[list[Link]]) -> list[Link]:
    """The links to what all the instances lack, or else to what the least blocked ones do."""
    if not instances:
        return []
    common = set.intersection(*({link.need for link in links} for links in instances))
    shared = [link for link in instances[0] if link.need in common]
    fewest = len(instances[0])
    return shared or [link for links in instances if len(links) == fewest for link in links]


def _uses_up(link: Link) -> bool:
    schema = link.way.origin
    if not isinstance(schema, Schema):
        return True
    undone = (Need(ground(e.atom, link.binding), not e.change) for e in schema.effects)
    return link.need in undone


def _rank(ending: tuple[_End, list[Link]]) -> tuple[_End, int]:
    """The facts that are there show what was meant, so a near miss follows them to their end."""
    end, links = ending
    return end, -len(links) if end == _End.NEAR_MISS else len(links)
