"""Digests, which stored keys depend on, and options that do not go together."""

import json

import pytest

from aspland.daemon.storage.specs import stored_spec
from aspland.protocol import intake

UNUSED = {"plans": None, "within": None, "unordered": False, "explain": False, "certify": False}


def read(**options):
    spec = {"files": [{"name": "a/task.lp", "text": "goal(g)."}], "time_limit": 5, **options}
    return intake.read(json.dumps({"v": 1, "op": "submit", "spec": spec}).encode())


@pytest.mark.parametrize("options", [{}, UNUSED])
def test_a_spec_has_the_digests_that_stores_hold(options):
    found, _ = read(**options)
    assert found.digest == "60f9f47de3297f9e601ff721a1b18b0cada0b6cda3691b688bb222f8e330a260"
    assert found.exact_digest == "32548107dc5fd45f62b18f2a58421c33deda17988eb5e3eb40aa1a57eac76834"


def test_each_option_makes_another_job_and_is_stored():
    choices = [{}, {"plans": 2}, {"within": 0}, {"plans": 2, "unordered": True}, {"explain": True}]
    choices += [{"certify": True}, {"explain": True, "certify": True}]
    assert len({read(**options)[0].digest for options in choices}) == len(choices)
    for options in choices:
        spec = read(**options)[1]
        stored = stored_spec([spec[:5], spec[5:20], spec[20:]]).options
        assert {name: getattr(stored, name) for name in UNUSED} == UNUSED | options


def test_unordered_alone_is_refused():
    refusal = read(unordered=True)[0].refusal
    assert refusal.code == "malformed"
    assert "'unordered' needs 'plans' or 'within'" in refusal.message
