"""Relaxed reachability, grounded backwards from the needs that are asked about.

Whatever there is no effort left to look into counts as reachable. So a need that is found
unreachable is so, however large the task is.
"""

import itertools
from collections import deque
from collections.abc import Iterable

from aspland.solvers.checking.causes import tuning
from aspland.solvers.checking.causes.needs import Need
from aspland.solvers.checking.causes.ways import Exhausted, Part, Way, Ways
from aspland.solvers.task.formulas import free_variables
from aspland.solvers.task.semantics import Binding


class _Node:
    """Reached once `waiting` more of its children are."""

    __slots__ = ("parents", "waiting")

    def __init__(self, waiting: int, parents: Iterable["_Node"] = ()) -> None:
        self.waiting = waiting
        self.parents = list(parents)

    def notify(self) -> None:
        pending = [self]
        while pending:
            node = pending.pop()
            node.waiting -= 1
            if node.waiting == 0:
                pending += node.parents


class Reachability:
    """`effort` is for all questions together, and apart from that of others who use `ways`."""

    def __init__(self, ways: Ways, effort: int) -> None:
        self._ways = ways
        self._effort = effort
        self._nodes: dict[Need, _Node] = {}
        self._unexplored: deque[Need] = deque()

    def unreachable(self, needs: Iterable[Need]) -> list[Need]:
        """Those of some ground needs that hold in no reachable state."""
        nodes = {need: self._node(need) for need in needs}
        waiting = list(nodes.values())
        while waiting and self._unexplored:
            if waiting[-1].waiting <= 0:
                waiting.pop()
            else:
                self._explore(self._unexplored.popleft())
        return [need for need, node in nodes.items() if node.waiting > 0]

    def _node(self, need: Need) -> _Node:
        if (node := self._nodes.get(need)) is None:
            node = self._nodes[need] = _Node(0 if self._ways.is_given(need) else 1)
            if node.waiting and not self._ways.is_fixed(need):
                self._unexplored.append(need)
        return node

    def _explore(self, need: Need) -> None:
        ways, node = self._ways, self._nodes[need]
        others, ways.effort = ways.effort, self._effort
        try:
            ways.spend()
            for way in ways.to(need):
                if node.waiting > 0:
                    self._add_way(way, node)
        except Exhausted:
            node.notify()
        self._effort, ways.effort = ways.effort, others

    def _add_way(self, way: Way, target: _Node) -> None:
        """The parts that all instances share stand apart, to count even if those are too many."""
        ways = self._ways
        free = {parameter.name for parameter in way.parameters} - way.binding.keys()
        shared: list[Part] = []
        varying: list[Part] = []
        for part in way.parts:
            is_shared = free.isdisjoint(free_variables(part.need.condition))
            (shared if is_shared else varying).append(part)
        some_instance = _Node(1)
        if not self._add_all(shared, way.binding, target, some_instance):
            return
        instances = ways.bindings(way.parameters, way.binding, ways.facts_in(way))
        for binding in itertools.islice(instances, tuning.EXPLORED_INSTANCES):
            self._add_all(varying, binding, some_instance)
            if some_instance.waiting <= 0:
                return
        if next(instances, None) is not None:
            some_instance.notify()

    def _add_all(self, parts: list[Part], binding: Binding, target: _Node, *more: _Node) -> bool:
        """Let `target` be reached by the parts and `more` together. False if that is hopeless."""
        ways = self._ways
        needs = [need for part in parts for need, _ in ways.pieces(part.need, binding)]
        if any(ways.is_fixed(need) and not ways.is_given(need) for need in needs):
            return False
        children = [node for node in (*map(self._node, needs), *more) if node.waiting > 0]
        together = _Node(len(children), [target])
        for child in children:
            child.parents.append(together)
        if not children:
            target.notify()
        return True
