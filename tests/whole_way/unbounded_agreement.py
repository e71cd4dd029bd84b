"""The whole way for tasks with unbounded numbers or with rewards.

No search sees all states of most of them. So each claim is held against the plans that one meets.
"""

import contextlib
import math
import random
import sys
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import agreement
import lifted_text
import rich_agreement
import unbounded_random
from agreement import JUDGE, JUDGE_POLLS, OTHERS_POLLS
from lifted_data import TOTAL_COST, TOTAL_TIME, Arithmetic, Call, Increase, Update, find
from lifted_formulas import pick
from survey import survey
from unbounded_meaning import World

from aspland import InputFile
from aspland.solvers.planners.numeric import tuning as numeric_tuning
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers import finite, tables

KINDS = unbounded_random.KINDS

SOLVERS = {"numeric-astar": 10, "numeric-counting": 6, "numeric-greedy": 3, "astar": 1}
"""With their shares of the tasks."""

_JUDGES = ("numeric-astar", JUDGE)
"""They must reach the verdict if the survey is settled."""

_SMALL_LIMITS = [
    (tables, "MAX_VALUES", 60),
    (finite, "MAX_COMBINATIONS", 1000),
    (tuning, "QUICK_COMBINATIONS", 300),
    (tuning, "SEARCH_WORK", 10_000),
]
"""With the real ones, it takes up to seconds to find that a task has no finite form."""

_EAGER = [
    (numeric_tuning, "LEAST_BATCH", 1),
    (numeric_tuning, "GREEDY_BATCH", 1),
    (numeric_tuning, "FIRST_LESSON", 4),
]
"""These tasks are so small that a few batches would settle them, whatever the estimates."""

_MAX_STATES = 100
"""More would settle more tasks, and make each of the others slower."""

_HOPELESS_POLLS = 4
"""For a search that may well have no end."""

_FOR_EVER = "for ever"
_NO_BOUND = -sys.float_info.max
_LARGE_NUMBER = 2**28


class Case(NamedTuple):
    """`optimum` and `settled` are those of a `Survey`. The `walk` is often a plan."""

    label: str
    files: list
    task: object
    world: World
    optimum: object
    settled: bool
    walk: list
    rng: random.Random


def make_case(kind, seed):
    label = f"{kind} {seed}"
    rng = random.Random(label)
    task, walk = unbounded_random.random_task(kind, rng)
    files = [InputFile(name, text) for name, text in lifted_text.write(task, rng).items()]
    world = World(task)
    # It may take all states to see that a cost which reads one is never negative.
    best, settled = survey(world, _MAX_STATES, kind == "rewards" or _costs_vary(task), [walk])
    return Case(label, files, task, world, best, settled and not world.fluents.cut, walk, rng)


def check_seed(kind, seed, solver=None):
    """Raises on any disagreement. Returns the verdict, in words to count tasks by."""
    case = make_case(kind, seed)
    simplify, eager, drawn = (
        case.rng.random() < 0.7,
        case.rng.random() < 0.6,
        pick(case.rng, SOLVERS),
    )
    # What one solver does not handle goes to the next.
    for name in dict.fromkeys([solver or drawn, *_JUDGES]):
        how = f"solver {name}, simplify {simplify}, eager {eager}"
        with agreement.explained(case, how), _tuned(_SMALL_LIMITS + _EAGER * eager):
            result = _checked_result(case, name, simplify)
        if result is not None:
            break
    with agreement.explained(case, "validate"):
        rich_agreement.check_validate(case, result.plan or case.walk)
    return _in_words(case, result)


@contextlib.contextmanager
def _tuned(settings):
    with contextlib.ExitStack() as stack:
        for setting in settings:
            stack.enter_context(mock.patch.object(*setting))
        yield


def _checked_result(case, solver, simplify):
    """None if the solver has a right to leave the task to another."""
    must_end = case.settled and solver in _JUDGES
    polls = JUDGE_POLLS if must_end else OTHERS_POLLS if case.settled else _HOPELESS_POLLS
    result = rich_agreement.solve(case, solver, simplify, polls)
    if result.status == "unsupported" and not _claims_no_end(result):
        if "by the chosen solvers" in result.message and solver != JUDGE:
            return None
        assert _may_lack_a_unit(case.task) or _may_be_too_dear(case.task), result
        return result
    _check_claims(case, result)
    gave_up = result.status == "incomplete" and _may_be_too_dear(case.task)
    assert _has_verdict(result) or gave_up or not must_end, result
    return result


def _has_verdict(result):
    return result.status in ("optimal", "unsolvable") or _claims_no_end(result)


def _claims_no_end(result):
    return result.status == "unsupported" and _FOR_EVER in result.message


def _check_claims(case, result):
    """A true bound and a true plan of the same cost leave no room for a wrong optimum."""
    best = case.optimum
    if result.plan is not None:
        rich_agreement.check_plan_in_any_order(case, result)
        if not case.settled:
            best = min(best, survey(case.world, 1, True, [result.plan]).best)
    if result.status == "unsolvable":
        assert (best, result.lower_bound, result.plan) == (math.inf, None, None), result
        return
    assert result.status in ("optimal", "timeout", "incomplete", "unsupported"), result
    if result.lower_bound != _NO_BOUND:
        bound = Fraction(result.exact_lower_bound or str(result.lower_bound))
        assert bound <= best, f"a plan costs {best}: {result}"
    if result.status == "optimal":
        assert result.plan is not None and result.cost == result.lower_bound, result
    if _claims_no_end(result):
        assert best == -math.inf or not case.settled, result
        assert result.plan is not None and result.lower_bound == _NO_BOUND, result
    elif best == -math.inf and result.status == "timeout":
        assert any(_FOR_EVER in warning for warning in result.warnings), result


def _read_by_costs(task):
    """The names of the functions that the metric counts, and of those that their updates read."""
    counted = {call.name for call in find(task.metric, Call)}
    amounts = [u.amount for u in find(task.actions, Increase | Update) if u.target.name in counted]
    return counted, {call.name for call in find(amounts, Call)}


def _costs_vary(task):
    return bool(_read_by_costs(task)[1])


def _may_be_too_dear(task):
    """Costs have limits, and other numbers have none."""
    numbers = find([task.actions, list(task.values.values())], Fraction)
    involved = set.union(*_read_by_costs(task)) - {TOTAL_COST.name, TOTAL_TIME.name}
    return bool(involved) and any(abs(number) > _LARGE_NUMBER for number in numbers)


def _may_lack_a_unit(task):
    """Whether a cost depends on a function whose denominators may grow for ever."""
    updates = list(find(task.actions, Update))
    names = set.union(*_read_by_costs(task))
    for _ in updates:
        names |= {c.name for u in updates if u.target.name in names for c in find(u.amount, Call)}
    return any(update.target.name in names and _may_refine(update) for update in updates)


def _may_refine(update):
    if update.operator.startswith("scale"):
        return update.operator == "scale-down" or not isinstance(update.amount, Fraction)
    return any(p.operator in "*/" and any(find(p, Call)) for p in find(update.amount, Arithmetic))


def _in_words(case, result):
    if result.status == "optimal":
        words = f"optimal, {'3 or more' if len(result.plan) >= 3 else '0-2'} steps"
        words += ", gains" if result.cost < 0 else ""
    elif _claims_no_end(result):
        words = "improves for ever"
    elif result.status in ("timeout", "incomplete"):
        words = "no verdict" if result.plan is None else "a plan"
    else:
        words = result.status
    is_known = case.settled or case.optimum == -math.inf
    return words if is_known or words == "unsupported" else f"{words}, unsettled"
