"""Each claim in the message of a random unsolvable task, against the tests' own interpreters.

Nothing is filtered, so each test also asks that its tasks got messages of several forms.
"""

import message_agreement
import pytest

BATCHES = {
    "sas": (50, {"one goal", "two goals", "actions", "no achiever", "circle"}),
    "lp": (30, {"one goal", "actions", "no achiever", "circle"}),
    "pddl": (24, {"one goal", "two goals", "whole goal", "actions", "cases", "missing fact"}),
    "numbers": (16, {"one goal", "bounds"}),
    "objects": (14, {"one goal", "cases", "missing fact"}),
    "constraints": (16, {"one goal", "two goals, constrained", "part of a constraint"}),
    "preferences": (8, {"one goal"}),
}


@pytest.mark.parametrize("kind", BATCHES)
def test_each_claim_of_a_message_is_true(kind):
    seeds, expected = BATCHES[kind]
    forms = {form for seed in range(seeds) for form in message_agreement.forms_of(kind, seed)}
    assert expected <= forms
