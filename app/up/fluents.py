"""How a problem uses its fluents: which change, which lack values, and which nothing reads."""

import collections
import math
from collections.abc import Iterator
from typing import Any

from unified_planning.model.types import domain_size


def is_numeric(fluent: Any) -> bool:
    return bool(fluent.type.is_int_type() or fluent.type.is_real_type())


def is_bounded(fluent: Any) -> bool:
    return is_numeric(fluent) and (fluent.type.lower_bound, fluent.type.upper_bound) != (None, None)


def subexpressions(*roots: Any) -> Iterator[Any]:
    """Each node once. It takes no stack, since an expression built in a loop is deep."""
    seen, pending = set(roots), list(roots)
    while pending:
        yield (node := pending.pop())
        fresh = [part for part in node.args if part not in seen]
        seen.update(fresh)
        pending += fresh


def fluents_in(*roots: Any) -> set[Any]:
    return {node.fluent() for node in subexpressions(*roots) if node.is_fluent_exp()}


def arguments(node: Any) -> list[tuple[Any, Any]]:
    """If the node applies a fluent, each argument with the parameter that it is given for."""
    signature = node.fluent().signature if node.is_fluent_exp() else None
    return [] if signature is None else list(zip(node.args, signature, strict=True))


def may_leave_range(argument: Any, parameter: Any) -> bool:
    """The library admits an integer argument if its range only overlaps with the parameter's."""
    given, wanted = argument.type, parameter.type
    if not wanted.is_int_type():
        return False
    if any(part.is_times() for part in subexpressions(argument)):
        return True  # The library's upper bound for a product can be too low.
    rising = [wanted.lower_bound, given.lower_bound, given.upper_bound, wanted.upper_bound]
    return None in rising or rising != sorted(rising)


def effects_on(problem: Any, fluent: Any) -> list[Any]:
    return [e for action in problem.actions for e in action.effects if e.fluent.fluent() == fluent]


def with_gaps(problem: Any) -> set[Any]:
    """The fluents that have no initial value for some arguments."""
    given = collections.Counter(node.fluent() for node in problem.explicit_initial_values)
    return {
        fluent
        for fluent in problem.fluents
        if fluent not in problem.fluents_defaults
        and given[fluent] < math.prod(domain_size(problem, p.type) for p in fluent.signature)
    }


def tallies(problem: Any) -> set[Any]:
    """The numbers that actions only add to or take from, and that no bound or expression reads.

    They need not be part of a state, so they may grow for ever.
    """
    effects = [effect for action in problem.actions for effect in action.effects]
    assigned = {effect.fluent.fluent() for effect in effects if effect.is_assignment()}
    added_to = {effect.fluent.fluent() for effect in effects} - assigned
    return {f for f in added_to - fluents_in(*expressions_read(problem)) if not is_bounded(f)}


def expressions_read(problem: Any) -> Iterator[Any]:
    yield from problem.goals
    yield from problem.trajectory_constraints
    for action in problem.actions:
        yield from action.preconditions
        for effect in action.effects:
            yield from (effect.condition, effect.value)
    for metric in problem.quality_metrics:
        if metric.is_oversubscription():
            yield from metric.goals
        elif metric.is_minimize_action_costs():
            costs = map(metric.get_action_cost, problem.actions)
            yield from (cost for cost in costs if cost is not None)
