"""Random tasks beyond classical planning, lists of plans, and explanations, the whole way.

Nothing is filtered, so each test also counts verdicts: a generator could drift to trivial tasks
without anyone noticing.
"""

import collections
import itertools

import agreement
import explain_agreement
import listing_agreement
import pytest
import rich_agreement
import trajectory_meaning
from rich_agreement import KINDS

BATCHES = {"numbers": 20, "objects": 36, "constraints": 28, "preferences": 20, "mixed": 12}
SEEDS_OF_EACH_KIND = 3


@pytest.mark.parametrize("kind", KINDS)
def test_results_and_validation_agree_with_the_definitions(kind):
    seeds = range(BATCHES[kind])
    verdicts = collections.Counter(rich_agreement.check_seed(kind, seed) for seed in seeds)
    assert verdicts["optimal, features matter"] >= len(seeds) // 8
    assert verdicts["optimal"] and verdicts["unsolvable"] + verdicts["unsolvable, features matter"]
    assert not any(verdict.startswith("refused") for verdict in verdicts)


def _verdicts_on_all_kinds(check_seed):
    jobs = itertools.product([*agreement.FORMATS, *KINDS], range(SEEDS_OF_EACH_KIND))
    return collections.Counter(itertools.starmap(check_seed, jobs))


def test_lists_of_plans_agree_with_enumeration():
    verdicts = _verdicts_on_all_kinds(listing_agreement.check_seed)
    assert verdicts["plans of several costs"] >= verdicts.total() // 8
    assert verdicts["plans of one cost"] and verdicts["one plan"] and verdicts["no plan"]


def test_explanations_agree_with_searches_for_sets_of_goals():
    verdicts = _verdicts_on_all_kinds(explain_agreement.check_seed)
    assert verdicts["conflict of several goals"] >= verdicts.total() // 8
    assert verdicts["conflict of one goal"] and verdicts["optimal"]


@pytest.mark.parametrize("operator", trajectory_meaning.DEFINITIONS)
def test_a_short_history_is_judged_as_the_whole_one(operator):
    width = 2 if operator.startswith("sometime-") else 1
    moments = list(itertools.product([False, True], repeat=width))
    for history in itertools.product(moments, repeat=8 // width + 1):
        short = ()
        for length, moment in enumerate(history, 1):
            short = trajectory_meaning.shortened(operator, (*short, moment))
            kept = trajectory_meaning.is_kept(operator, history[:length])
            assert trajectory_meaning.is_kept(operator, short) == kept, history[:length]
