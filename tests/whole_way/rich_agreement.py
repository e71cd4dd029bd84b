"""The whole way for tasks with numbers, object fluents, constraints and preferences."""

import contextlib
import math
import random
import re
from typing import NamedTuple

import agreement
import exhaustive
import in_process
import lifted_text
import msgspec
import rich_random
import trajectory_meaning
from agreement import JUDGE, JUDGE_POLLS, OTHERS, OTHERS_POLLS, OTHERS_SHARE, as_reported
from lifted_data import Call, Increase, Preference, Update, find

from aspland import InputFile

KINDS = (*rich_random.FEATURES, "mixed")

MAX_STATES = 600
"""A task with more gets only the checks that need no optimum. More would make the test slow."""

_HELPER_NAME = re.compile(r"(^|[(\s']):(?!metric\b|init\b|goal\b|constraints\b)\w|''|\(not \)")
"""A word that starts with a colon and is no keyword of PDDL, or a gap where a name would be."""


class Case(NamedTuple):
    """No plan that exhaustive search met is cheaper than `optimum`. If it is `exact`, none is."""

    label: str
    files: list
    task: object
    world: trajectory_meaning.World
    optimum: object
    exact: bool
    rng: random.Random


def make_case(kind, seed, has_goal=True):
    label = f"{kind} {seed}"
    rng = random.Random(label)
    task = rich_random.random_task(kind, rng, has_goal)
    files = [InputFile(name, text) for name, text in lifted_text.write(task, rng).items()]
    world = trajectory_meaning.World(task)
    return Case(label, files, task, world, *_optimum(world), rng)


def _optimum(world):
    try:
        return exhaustive.optimum(world, MAX_STATES), not world.fluents.cut
    except exhaustive.PastLimit:
        return math.inf, False


def check_seed(kind, seed):
    """Raises on any disagreement. Returns the verdict, in words to count tasks by."""
    case = make_case(kind, seed)
    simplify = case.rng.random() < 0.7
    solver = case.rng.choice(OTHERS) if case.rng.random() < OTHERS_SHARE else JUDGE
    with agreement.explained(case, f"solver {solver}, simplify {simplify}"):
        result = None if solver == JUDGE else _try_other(case, solver, simplify)
        polls = JUDGE_POLLS if case.exact else OTHERS_POLLS
        result = result or solve(case, JUDGE, simplify, polls)
        check_validate(case, result.plan)
        if result.status == "unsupported":
            # Numbers need no bounds, but a cost that reads them needs a unit.
            assert _changing(case) & {c.name for c in find(_costs(case), Call)}, result
            return check_refusal(case, result)
        check_verdict(case, result)
    if not case.exact:
        return "too large to compare"
    plain = _optimum(trajectory_meaning.World(rich_random.without_features(case.task)))
    return result.status + (", features matter" if plain[1] and plain[0] != case.optimum else "")


def solve(case, solver, simplify, max_polls, **options):
    """The result. No helper's name may show in it, or in an event."""
    events = []
    result = in_process.solve(case.files, solver, simplify, max_polls, events.append, **options)
    _check_names(msgspec.to_builtins([result, *events]))
    return result


def _check_names(data):
    if isinstance(data, str):
        assert not _HELPER_NAME.search(data), f"a helper shows in {data!r}"
    elif isinstance(data, dict):
        assert "" not in data and "" not in (data.get("plan") or []), f"a helper shows in {data}"
        _check_names([*data, *data.values()])
    elif isinstance(data, list | tuple):
        for part in data:
            _check_names(part)


def _try_other(case, solver, simplify):
    """The result, or None if the solver has a right to give no verdict and gave none."""
    result = solve(case, solver, simplify, OTHERS_POLLS)
    if result.status in ("timeout", "incomplete"):
        _check_claims(case, result)
    return None if result.status in ("timeout", "incomplete", "unsupported") else result


def check_refusal(case, result):
    """Only a number that changes is a reason to refuse, and the message must name one."""
    assert _changing(case) & set(re.findall(r"[\w-]+", result.message.lower())), result
    with contextlib.suppress(exhaustive.PastLimit):
        exhaustive.reachable(case.world.fluents, MAX_STATES)
        if not case.world.fluents.cut:
            return "refused, finite"
    return "refused, endless or large"


def _changing(case):
    return {update.target.name for update in find(case.task.actions, Update)}


def _costs(case):
    return [increase.amount for increase in find(case.task.actions, Increase)]


def check_verdict(case, result):
    if case.exact:
        assert result.status == ("unsolvable" if case.optimum == math.inf else "optimal"), result
    if result.status == "unsolvable":
        assert (case.optimum, result.lower_bound, result.plan) == (math.inf, None, None), result
    elif result.status == "optimal":
        assert result.plan is not None and result.cost == result.lower_bound, result
    else:
        assert result.status in ("timeout", "incomplete"), result
    _check_claims(case, result)


def _check_claims(case, result):
    """A true bound and a true plan of the same cost leave no room for a wrong optimum."""
    if result.lower_bound is not None:
        assert result.lower_bound <= as_reported(case.optimum), result
    if result.plan is not None:
        check_plan_in_any_order(case, result)
        assert not case.exact or result.cost >= as_reported(case.optimum), result


def check_plan_in_any_order(case, result):
    check_plan(case, result)
    steps = agreement.far_reordering(result.plan, result.partial_order)
    costs = _plan_costs(case, steps)
    assert result.cost in map(as_reported, costs), f"{steps} costs {costs}: {result}"


def check_plan(case, listed):
    """The cost, the metric and the violations are those of one way to read the steps."""
    task = case.task
    soft = any(find([task.actions, task.goal, task.constraints], Preference))
    expected = [
        (as_reported(cost), None if metric is None else as_reported(metric), violated)
        for cost, metric, violated in case.world.appraisals(listed.plan)
    ]
    if listed.metric is None and not (soft or task.maximize):
        expected = [(cost, None, violated) for cost, _, violated in expected]
    violated = listed.violated if soft else listed.violated or {}
    assert (listed.cost, listed.metric, violated) in expected, f"not of {expected}: {listed}"


def _plan_costs(case, steps):
    """By the definitions. The short histories of the search must come to the same."""
    costs = {appraisal.cost for appraisal in case.world.appraisals(steps)}
    assert costs == exhaustive.plan_costs(case.world, steps) or case.world.fluents.cut, steps
    return costs


def check_validate(case, plan):
    walk = exhaustive.random_walk(case.world, case.rng, case.rng.randint(0, 5))
    tried = [walk, agreement.corrupted(case, plan or walk), *([] if plan is None else [plan])]
    for steps in tried:
        expected = min(_plan_costs(case, steps), default=math.inf)
        found, cause = agreement.validated(case.files, steps)
        assert found == as_reported(expected), f"validate {steps}: {cause}, not {expected}"
        _check_names(cause)
