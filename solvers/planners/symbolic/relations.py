"""Actions as relations between the bits before and after them."""

import collections
from typing import NamedTuple

from oxidd.util import BooleanOperator

from aspland.solvers.planners.symbolic.diagrams import Diagram
from aspland.solvers.planners.symbolic.encoding import Encoding
from aspland.solvers.task.model import Action


class Moves(NamedTuple):
    """What some actions do. Variables outside `changed` keep their values, and have no after."""

    diagram: Diagram
    changed: frozenset[int]


class Relation:
    """Applies some actions to a set of states at once, in either direction."""

    def __init__(self, encoding: Encoding, moves: Moves) -> None:
        var = encoding.manager.var
        bits = [bit for variable in moves.changed for bit in encoding.bits[variable]]
        self._diagram = moves.diagram
        self._before = encoding.all_of(var(bit) for bit in bits)
        self._after = encoding.all_of(var(bit + 1) for bit in bits)
        self._to_before = Diagram.make_substitution((bit + 1, var(bit)) for bit in bits)
        self._to_after = Diagram.make_substitution((bit, var(bit + 1)) for bit in bits)

    def image(self, states: Diagram, forward: bool) -> Diagram:
        """The successors of the states, or else their predecessors."""
        if forward:
            after = states.apply_exists(BooleanOperator.AND, self._diagram, self._before)
            return after.substitute(self._to_before)
        after = states.substitute(self._to_after)
        return after.apply_exists(BooleanOperator.AND, self._diagram, self._after)


Relations = dict[int, list[Relation]]
"""By the cost of their actions."""


def relations_of(encoding: Encoding, limit: int) -> Relations:
    """Actions of one cost share a relation, as long as it has at most `limit` nodes."""

    def either(first: Moves, second: Moves) -> Moves | None:
        if first.diagram.node_count() + second.diagram.node_count() > limit:
            return None
        changed = first.changed | second.changed
        diagram = _framed(encoding, first, changed) | _framed(encoding, second, changed)
        return Moves(diagram, changed) if diagram.node_count() <= limit else None

    # Actions that change the same variables merge first, since they need no frame.
    groups: dict[tuple[int, frozenset[int]], list[Diagram]] = collections.defaultdict(list)
    for action in encoding.task.actions:
        encoding.store.poll()
        diagram, changed = _moves(encoding, action)
        groups[action.cost, changed].append(diagram)
    by_cost: dict[int, list[Moves]] = collections.defaultdict(list)
    for (cost, changed), diagrams in groups.items():
        by_cost[cost] += encoding.store.merged([Moves(d, changed) for d in diagrams], either)
    return {
        cost: [Relation(encoding, moves) for moves in encoding.store.merged(parts, either)]
        for cost, parts in sorted(by_cost.items())
    }


def _moves(encoding: Encoding, action: Action) -> Moves:
    variable_of = encoding.task.variable_of
    outcomes = {variable_of[fluent]: encoding.after[fluent] for fluent in action.effects}
    for rule in action.conditional:
        variable = variable_of[rule.fluent]
        otherwise = outcomes.get(variable, encoding.unchanged[variable])
        fires = encoding.condition(rule.conditions)
        outcomes[variable] = fires.ite(encoding.after[rule.fluent], otherwise)
    needs = (encoding.before[fluent] for fluent in action.pre)
    return Moves(encoding.all_of([*needs, *outcomes.values()]), frozenset(outcomes))


def _framed(encoding: Encoding, moves: Moves, changed: frozenset[int]) -> Diagram:
    """The same moves, stated over more variables."""
    return moves.diagram & encoding.all_of(encoding.unchanged[v] for v in changed - moves.changed)
