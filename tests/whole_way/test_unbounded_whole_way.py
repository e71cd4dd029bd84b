"""Random tasks with unbounded numbers or with rewards, the whole way, for each of their solvers.

Nothing is filtered, so each test also counts verdicts: a generator could drift to trivial tasks
without anyone noticing.
"""

import math
from types import SimpleNamespace

import pytest
import unbounded_agreement
from survey import survey
from unbounded_agreement import KINDS

BATCHES = {"numeric-astar": 36, "numeric-counting": 16, "numeric-greedy": 12, "astar": 8}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solver", BATCHES)
def test_results_and_validation_agree_with_a_survey(solver, kind):
    verdicts = [unbounded_agreement.check_seed(kind, n, solver) for n in range(BATCHES[solver])]

    def share(words):
        return sum(words in verdict for verdict in verdicts) / len(verdicts)

    # How far the other solvers get within their polls depends on the machine's load.
    assert share("optimal") or share("a plan"), verdicts
    assert share("unsupported") <= 1 / 8, verdicts
    if solver == "numeric-astar":
        assert share("optimal, 3 or more steps") >= (1 / 6 if kind == "rewards" else 1 / 3), (
            verdicts
        )
        assert share("unsolvable") and 0 < share("unsettled") <= 1 / 2, verdicts
        assert kind != "rewards" or (share("gains") and share("for ever")), verdicts


@pytest.mark.parametrize(
    ("edges", "best"),
    [
        ({"sg": 1, "sa": 5, "ag": -7}, -2),
        ({"sg": 1, "ga": 2, "ag": -2}, 1),
        ({"sg": 1, "ga": 2, "ag": -3}, -math.inf),
        ({"sg": 1, "sa": 0, "aa": -1}, 1),
        ({"ss": -1}, math.inf),
    ],
)
def test_a_survey_counts_only_cycles_on_the_way_to_a_goal(edges, best):
    world = SimpleNamespace(
        initial="s",
        is_goal="g".__eq__,
        successors=lambda state: [(e, cost, e[1]) for e, cost in edges.items() if e[0] == state],
    )
    assert survey(world, 3, has_rewards=True) == (best, True)


def test_a_plan_that_is_cheaper_by_other_actions_of_its_names_keeps_its_order():
    assert unbounded_agreement.check_seed("rewards", 12355) == "improves for ever"
