"""Who may use the gateway, and what it says of a result, with plain values."""

import pytest

from aspland.gateway.access import Access, read_origin
from aspland.gateway.interface import PACKAGES, Answer, Submission
from aspland.protocol.results import EXIT_CODES, Result

TOKEN = "sixteen-letters!"


@pytest.mark.parametrize(
    ("address", "hosts"), [("0.0.0.0", []), ("::", []), ("127.0.0.1", ["planner.test"])]
)
def test_other_machines_need_a_token(address, hosts):
    with pytest.raises(ValueError, match="needs --token-file"):
        Access(address, frozenset(hosts))
    assert not Access(address, frozenset(hosts), token=TOKEN).may_submit("")


@pytest.mark.parametrize("token", ["", "short", "two words that are long", "é" * 16])
def test_a_weak_token_is_refused(token):
    with pytest.raises(ValueError, match="at least 16"):
        Access("127.0.0.1", token=token)


def test_hosts():
    access = Access("127.0.0.1", frozenset({"planner.test"}), token=TOKEN)
    known = ["localhost", "LocalHost:1", "127.0.0.1:5001", "[::1]:80", "Planner.test:443"]
    others = ["", "localhost.test", "127.0.0.1.test", "a@localhost", "localhost:x", "0.0.0.0"]
    assert list(filter(access.knows_host, known + others)) == known


def test_an_origin_is_spelt_as_browsers_do():
    assert read_origin("HTTPS://Editor.test:443/") == "https://editor.test"
    assert read_origin("http://[::1]:8000") == "http://[::1]:8000"
    for text in ("*", "null", "editor.test", "https://*.test", "https://a.test/page", "file://"):
        with pytest.raises(ValueError):
            read_origin(text)


def test_a_job_always_has_a_time_limit():
    asked = [None, "", "2", 2.5, 1e99, "inf"]
    assert [Submission("", "", it).seconds(30) for it in asked] == [30, 30, 2, 2.5, 30, 30]
    for bad in (0, -1, "nan", "soon"):
        with pytest.raises(ValueError):
            Submission("", "", bad).seconds(30)


@pytest.mark.parametrize("status", sorted(EXIT_CODES.keys() - {"optimal"}))
def test_an_unproved_plan_never_passes_for_optimal(status):
    result = Result(status=status, plan=["(a)"], cost=5, lower_bound=3, message="so\n(b)")
    strict = Answer(result, PACKAGES["aspland"], "")
    assert (strict.plain()["result"]["output"], strict.for_editor()["status"]) == ({}, "error")
    anytime = Answer(result, PACKAGES["aspland-anytime"], "")
    step, _, verdict = anytime.plain()["result"]["output"]["plan"].splitlines()
    assert step == "(a)" and verdict.endswith("is not proved optimal: lower bound 3, cost 5")
    assert "not proved optimal" in anytime.for_editor()["plans"][0]["result"]["output"]


def test_the_empty_plan_is_a_plan():
    answer = Answer(Result(status="optimal", plan=[], cost=0), PACKAGES["aspland"], "")
    assert "; cost = 0" in answer.plain()["result"]["output"]["plan"]
    assert answer.for_editor()["plans"][0]["result"]["length"] == 0
