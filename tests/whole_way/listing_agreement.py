"""Asks for several plans of a random task, and holds the list against exhaustive enumeration."""

import itertools
import math

import agreement
import enumeration
import exhaustive
import rich_agreement
from agreement import JUDGE, JUDGE_POLLS, as_reported
from rich_agreement import MAX_STATES

_MAX_PLANS = 25
"""If more plans than this are within a cost, a number of plans is asked for as well."""

_GOALLESS_PERIOD = 3
"""Without a goal any steps are a plan, so the list shows each step that wrongly applies or not."""


def check_seed(kind, seed):
    """Raises on any disagreement. Returns the verdict, in words to count tasks by."""
    rich = kind in rich_agreement.KINDS
    if rich:
        case = rich_agreement.make_case(kind, seed, has_goal=seed % _GOALLESS_PERIOD != 0)
    else:
        case = agreement.make_case(kind, seed)
    if not rich and case.refusal:
        return "invalid"
    unordered = case.rng.random() < 0.4
    try:
        plans = enumeration.plans(case.world, unordered, MAX_STATES)
        costs = [cost for cost, _ in itertools.islice(plans, _MAX_PLANS + 1)]
    except exhaustive.PastLimit:
        return "too large to compare"
    if rich and case.world.fluents.cut:
        return "too large to compare"
    options, expected = _request(case.rng, costs)
    options |= {"unordered": unordered, "simplify": case.rng.random() < 0.7}
    with agreement.explained(case, f"options {options}"):
        result = rich_agreement.solve(case, JUDGE, max_polls=JUDGE_POLLS, **options)
        if rich and result.status == "unsupported":
            return rich_agreement.check_refusal(case, result)
        if costs and not expected:
            _check_none_within(case, result)
            return "no plan within the cost"
        (rich_agreement if rich else agreement).check_verdict(case, result)
        if not costs:
            assert not result.plans, result
            return "no plan"
        _check_list(case, result, expected, unordered)
        for listed in result.plans if rich else []:
            rich_agreement.check_plan(case, listed)
    return ["one plan", "plans of one cost", "plans of several costs"][
        (len(expected) > 1) + (len(set(expected)) > 1)
    ]


def _request(rng, costs):
    """Options, and the costs of the plans that they ask for."""
    count = rng.choice([1, 2, 3, 5, 8, 13, _MAX_PLANS])
    if rng.random() < 0.5:
        return {"plans": count}, costs[:count]
    # A user writes a decimal, which may be a plan's cost, or just below or above one.
    limit = max(0, round(rng.choice(costs or [1]), 3) * 4 + rng.choice([0, 0, 0, 0, 1, -1])) / 4
    within = [cost for cost in costs if as_reported(cost) <= float(limit)]
    if len(within) > _MAX_PLANS or rng.random() < 0.2:
        return {"within": float(limit), "plans": count}, within[:count]
    return {"within": float(limit)}, within


def _check_none_within(case, result):
    assert (result.plans, result.plans_complete) == ([], True), result
    assert result.lower_bound is None or result.lower_bound <= as_reported(case.optimum), result


def _check_list(case, result, expected, unordered):
    assert [listed.cost for listed in result.plans] == list(map(as_reported, expected)), (
        f"the costs are {list(map(str, expected))}: {result}"
    )
    assert result.plans_complete and result.plans[0].plan == result.plan, result
    keys = {tuple(sorted(listed.plan) if unordered else listed.plan) for listed in result.plans}
    assert len(keys) == len(result.plans), f"a plan comes twice: {result}"
    for listed in result.plans:
        cost = min(exhaustive.plan_costs(case.world, listed.plan), default=math.inf)
        assert listed.cost == as_reported(cost), f"{listed} costs {cost}"
