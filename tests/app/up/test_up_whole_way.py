"""Random problems of unified-planning go the whole way, and must agree with exhaustive search.

For a long run: python tests/app/up/test_up_whole_way.py FIRST COUNT [rich|numeric]
"""

import collections
import math
import sys
import traceback
from fractions import Fraction
from pathlib import Path
from unittest import mock

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[2] / "support"))

import pytest
from unified_planning.engines import PlanGenerationResultStatus as Outcome
from unified_planning.environment import get_environment
from unified_planning.exceptions import UPConflictingEffectsException, UPTypeError
from up_models import optimum, plans_up_to, random_model, replay, sign_of
from up_numeric_models import numeric_model
from up_problems import all_answers, answer, build
from up_rich_models import rich_model

from aspland.up import AsplandEngine

SEEDS = range(90, 240)
RICH_SEEDS = range(24)
NUMERIC_SEEDS = [*range(24), 78]
"""Most problems are the same with true and false swapped in a parameter. The last is not."""
REJECTED = "right, but rejected by the library"


def in_one_process(problem, seed):
    return answer(problem, simplify=seed % 4 != 0)


def through_the_engine(problem, _):
    engine = AsplandEngine(solvers="astar", cores=1)
    engine.skip_checks = True
    return engine.solve(problem)


def plain(node):
    return node.object().name if node.is_object_exp() else node.constant_value()


def calls(plan):
    return [(step.action.name, list(map(plain, step.actual_parameters))) for step in plan.actions]


def check(seed, solve=in_one_process, generate=random_model):
    """Compare one answer with the interpreter's, and say of what sort it was."""
    model = generate(seed)
    try:
        problem = build(model, get_environment())
        _ = problem.kind  # It simplifies, which may take an argument out of its range.
    except (UPConflictingEffectsException, UPTypeError):
        return "not a problem for the library"
    result = solve(problem, seed)
    if any("planning's validator rejects" in entry.message for entry in result.log_messages):
        # The library drops a quantifier whose variable is unused, even over an empty type, and
        # ignores types when it substitutes under `exists`. It also stops at a missing value that
        # does not matter. Without it we must still be right.
        assert (result.status, result.plan) == (Outcome.INTERNAL_ERROR, None)
        with mock.patch("aspland.up.answers.objection", return_value=None):
            check(seed, solve, generate)
        return REJECTED
    best = optimum(model)
    context = f"seed {seed}: {result.status.name}, {[e.message for e in result.log_messages]}"
    if best is None:
        assert result.status == Outcome.UNSOLVABLE_PROVEN, context
        return "unsolvable"
    assert result.plan is not None, context
    steps = calls(result.plan)
    cost = replay(model, steps)
    assert cost is not None, context
    assert float(result.metrics["metric" if model.metric else "cost"]) == float(cost), context
    if not isinstance(model.metric, tuple):
        assert float(result.metrics["cost"]) == float(cost), context
    if math.isinf(best):
        assert result.status == Outcome.SOLVED_SATISFICING and "for ever" in context, context
        assert "lower_bound" not in result.metrics, context
        return "endless"
    least = Fraction(result.metrics.get("exact_cost", result.metrics["cost"]))
    least -= sign_of(model) * (cost - best)
    assert float(result.metrics["lower_bound"]) <= float(least), context
    if any("rounded" in entry.message for entry in result.log_messages):
        assert model.has_floats and result.status == Outcome.SOLVED_SATISFICING, context
        assert cost <= best + len(steps) / 1000, context
        return "rounded"
    assert cost == best, context
    proved = Outcome.SOLVED_OPTIMALLY if model.metric else Outcome.SOLVED_SATISFICING
    assert result.status == proved, context
    return "reward" if least < 0 else "plan" if steps else "empty plan"


def test_random_problems_agree_with_exhaustive_search():
    sorts = collections.Counter(map(check, SEEDS))
    assert sorts.keys() >= {"plan", "empty plan", "unsolvable", "rounded"}
    assert sorts[REJECTED] <= 2


def test_numbers_objects_constraints_and_metrics_agree_with_exhaustive_search():
    sorts = collections.Counter(check(seed, generate=rich_model) for seed in RICH_SEEDS)
    assert sorts.keys() >= {"plan", "empty plan", "unsolvable"}
    assert sorts[REJECTED] <= 3


def test_parameters_and_rewards_agree_with_exhaustive_search():
    sorts = collections.Counter(check(seed, generate=numeric_model) for seed in NUMERIC_SEEDS)
    assert sorts.keys() >= {"plan", "reward", "endless", "unsolvable"}
    assert sorts[REJECTED] <= 2


def check_list(seed, length=2):
    """Compare the plans up to a length with the interpreter's, and count them."""
    model = rich_model(seed)._replace(metric="length")
    with mock.patch("aspland.up.answers.objection", return_value=None):
        *listed, verdict = all_answers(build(model, get_environment()), within=length)
    expected = list(plans_up_to(model, length))
    assert sorted(calls(result.plan) for result in listed) == sorted(expected), seed
    assert [int(result.metrics["cost"]) for result in listed] == list(map(len, expected)), seed
    assert not expected or verdict.metrics["plans_complete"] == "True", seed
    return len(expected)


def test_lists_of_plans_agree_with_exhaustive_enumeration():
    assert sum(map(check_list, range(4))) > 10


@pytest.mark.parametrize("seed", range(1000, 1003))
def test_random_problems_through_the_engine(seed):
    check(seed, through_the_engine)


def long_run(first, count, generate):
    sorts, failed = collections.Counter(), []
    for seed in range(first, first + count):
        try:
            sorts[check(seed, generate=generate)] += 1
        except Exception:
            failed.append(seed)
            print(f"seed {seed} failed:\n{traceback.format_exc(limit=-2)}", flush=True)
    print(f"{sorts.total()} of {count} agreed: {dict(sorts)}; failed: {failed}")
    return bool(failed)


if __name__ == "__main__":
    generate = {"": random_model, "rich": rich_model, "numeric": numeric_model}
    sys.exit(long_run(*map(int, sys.argv[1:3]), generate["".join(sys.argv[3:])]))
