"""A second opinion on each plan, from the library's validator, which shares no code with ours."""

import warnings
from typing import Any

from unified_planning.engines import SequentialPlanValidator, ValidationResultStatus
from unified_planning.model import OperatorKind as Kind
from unified_planning.model.fluent import get_all_fluent_exp

from aspland.up.fluents import (
    arguments,
    expressions_read,
    fluents_in,
    is_bounded,
    may_leave_range,
    subexpressions,
    tallies,
)

_JUNCTIONS = (Kind.AND, Kind.OR, Kind.IMPLIES, Kind.EXISTS, Kind.FORALL)
"""One part can decide these, whatever the others are."""


def objection(problem: Any, plan: Any) -> str | None:
    """Why the validator does not accept the plan, or None if it does or cannot judge.

    Of the trajectory constraints it checks only the state invariants.
    """
    if _is_beyond_validator(problem):
        return None
    validator = SequentialPlanValidator(environment=problem.environment)
    validator.skip_checks = True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            verdict: Any = validator.validate(_checkable(problem), plan)
    except Exception as error:  # Its walkers raise anything, down to AssertionError.
        return f"it raised {error!r}"
    if verdict.status == ValidationResultStatus.VALID:
        return None
    return " ".join(entry.message for entry in verdict.log_messages)


def _is_beyond_validator(problem: Any) -> bool:
    """It quantifies only over objects, and raises at an argument out of range that does not matter.

    To try is not safe: an exception leaves the walkers of the user's environment in mid-walk.
    """
    effects = [effect for action in problem.actions for effect in action.effects]
    nodes = list(subexpressions(*expressions_read(problem), *(e.fluent for e in effects)))
    variables = [v for n in nodes if n.is_forall() or n.is_exists() for v in n.variables()]
    variables += [variable for effect in effects for variable in effect.forall]
    if not all(variable.type.is_user_type() for variable in variables):
        return True
    guarded = [node for node in nodes if node.node_type in _JUNCTIONS]
    guarded += [part for e in effects if e.is_conditional() for part in (e.fluent, e.value)]
    return any(may_leave_range(*pair) for n in subexpressions(*guarded) for pair in arguments(n))


def _checkable(problem: Any) -> Any:
    """A copy without the gaps on which the validator raises whatever the plan.

    These are a tally of the metric with no start, and a bounded number with no value.
    """
    copy = problem.clone()
    copy.clear_quality_metrics()
    final = (
        metric.expression for metric in problem.quality_metrics if hasattr(metric, "expression")
    )
    for fluent in fluents_in(*final) & tallies(problem):
        _fill(copy, fluent, 0)
    for fluent in filter(is_bounded, copy.fluents):
        lowest, highest = fluent.type.lower_bound, fluent.type.upper_bound
        _fill(copy, fluent, highest if lowest is None else lowest)
    return copy


def _fill(problem: Any, fluent: Any, value: Any) -> None:
    for node in get_all_fluent_exp(problem, fluent):
        if problem.initial_value(node) is None:
            problem.set_initial_value(node, value)
