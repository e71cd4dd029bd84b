"""Random problems of unified-planning go the whole way, and must agree with exhaustive search.

For a long run: python tests/app/up/test_up_whole_way.py FIRST COUNT
"""

import collections
import sys
import traceback
from pathlib import Path
from unittest import mock

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[2] / "support"))

import pytest
from unified_planning.engines import PlanGenerationResultStatus as Outcome
from unified_planning.environment import get_environment
from up_models import optimum, random_model, replay
from up_problems import answer, build

from aspland.up import AsplandEngine

SEEDS = range(90, 240)
REJECTED = "right, but rejected by the library"


def in_one_process(problem, seed):
    return answer(problem, simplify=seed % 4 != 0)


def through_the_engine(problem, _):
    engine = AsplandEngine(solvers="astar", cores=1)
    engine.skip_checks = True
    return engine.solve(problem)


def check(seed, solve=in_one_process):
    """Compare one answer with the interpreter's, and say of what sort it was."""
    model = random_model(seed)
    result = solve(build(model, get_environment()), seed)
    if any("validator rejects" in entry.message for entry in result.log_messages):
        # The library drops a quantifier whose variable is unused, even over an empty type, and
        # ignores types when it substitutes under `exists`. Without it we must still be right.
        assert (result.status, result.plan) == (Outcome.INTERNAL_ERROR, None)
        with mock.patch("aspland.up.answers.objection", return_value=None):
            check(seed, solve)
        return REJECTED
    best = optimum(model)
    context = f"seed {seed}: {result.status.name}, {[e.message for e in result.log_messages]}"
    if best is None:
        assert result.status == Outcome.UNSOLVABLE_PROVEN, context
        return "unsolvable"
    assert result.plan is not None, context
    steps = [
        (step.action.name, [node.object().name for node in step.actual_parameters])
        for step in result.plan.actions
    ]
    cost = replay(model, steps)
    assert cost is not None, context
    assert float(result.metrics["cost"]) == float(cost), context
    assert float(result.metrics["lower_bound"]) <= float(best), context
    if any("rounded" in entry.message for entry in result.log_messages):
        assert model.has_floats and result.status == Outcome.SOLVED_SATISFICING, context
        assert cost <= best + len(steps) / 1000, context
        return "rounded"
    assert cost == best, context
    proved = Outcome.SOLVED_OPTIMALLY if model.metric else Outcome.SOLVED_SATISFICING
    assert result.status == proved, context
    return "plan" if steps else "empty plan"


def test_random_problems_agree_with_exhaustive_search():
    sorts = collections.Counter(map(check, SEEDS))
    assert sorts.keys() >= {"plan", "empty plan", "unsolvable", "rounded"}
    assert sorts[REJECTED] <= 2


@pytest.mark.parametrize("seed", range(1000, 1003))
def test_random_problems_through_the_engine(seed):
    check(seed, through_the_engine)


def long_run(first, count):
    sorts, failed = collections.Counter(), []
    for seed in range(first, first + count):
        try:
            sorts[check(seed)] += 1
        except Exception:
            failed.append(seed)
            print(f"seed {seed} failed:\n{traceback.format_exc(limit=-2)}", flush=True)
    print(f"{sorts.total()} of {count} agreed: {dict(sorts)}; failed: {failed}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(long_run(*map(int, sys.argv[1:])))
