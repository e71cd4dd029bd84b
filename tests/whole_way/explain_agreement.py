"""Asks why a random task has no plan, and holds the answer against searches for sets of goals."""

import math
import random

import agreement
import exhaustive
import goal_sets
import rich_agreement
from agreement import JUDGE, JUDGE_POLLS, as_reported
from rich_agreement import MAX_STATES

from aspland import InputFile


def check_seed(kind, seed):
    """Raises on any disagreement. Returns the verdict, in words to count tasks by."""
    label = f"{kind} {seed}"
    rng = random.Random(label)
    goals = goal_sets.random_goal_set(kind, rng)
    files = [InputFile(name, text) for name, text in goals.files.items()]
    world, rich = goals.world_for(goals.names), kind in rich_agreement.KINDS
    try:
        exhaustive.reachable(world, MAX_STATES)
    except exhaustive.PastLimit:
        return "too large to compare"
    if rich and world.fluents.cut:
        return "too large to compare"
    optimum, simplify = exhaustive.optimum(world), rng.random() < 0.7
    case = rich_agreement.Case(label, files, goals.task, world, optimum, True, rng)
    with agreement.explained(case, f"explain, simplify {simplify}"):
        result = rich_agreement.solve(case, JUDGE, simplify, JUDGE_POLLS, explain=True)
        if rich and result.status == "unsupported":
            return rich_agreement.check_refusal(case, result)
        if optimum < math.inf:
            assert (result.status, result.cost) == ("optimal", as_reported(optimum)), result
            assert result.explanation is None, result
            return "optimal"
        assert (result.status, result.lower_bound, result.plan) == ("unsolvable", None, None), (
            result
        )
        explanation = result.explanation
        _check_conflict(goals, explanation)
        _check_achievable(goals, explanation)
        if rich and explanation.best is not None:
            fewer = case._replace(world=goals.world_for(explanation.achievable))
            rich_agreement.check_plan(fewer, explanation.best)
    return (
        f"conflict of {['no goal', 'one goal', 'several goals'][min(len(explanation.conflict), 2)]}"
    )


def _has_plan(goals, names):
    return exhaustive.optimum(goals.world_for(names)) < math.inf


def _check_conflict(goals, explanation):
    conflict = set(explanation.conflict)
    assert conflict <= set(goals.names) and len(conflict) == len(explanation.conflict), explanation
    assert not _has_plan(goals, conflict), f"the conflict has a plan: {explanation}"
    assert explanation.minimal, explanation
    for name in conflict:
        assert _has_plan(goals, conflict - {name}), f"{name} is not to blame: {explanation}"


def _check_achievable(goals, explanation):
    achievable, best = explanation.achievable, explanation.best
    assert sorted(achievable + explanation.given_up) == sorted(goals.names), explanation
    if not explanation.conflict:  # The constraints alone leave no plan.
        assert (achievable, best) == ([], None), explanation
        return
    world = goals.world_for(achievable)
    optimum = exhaustive.optimum(world)
    assert explanation.maximal and explanation.optimal, explanation
    assert best.cost == as_reported(optimum), f"the optimum is {optimum}: {explanation}"
    assert optimum in exhaustive.plan_costs(world, best.plan), explanation
    for name in explanation.given_up:
        assert not _has_plan(goals, [*achievable, name]), f"{name} can join: {explanation}"
