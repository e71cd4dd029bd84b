"""How reports move the cores, and how they become events."""

import trio

from aspland.daemon.job.findings import Findings
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.shares import Shares
from aspland.daemon.logs import library_logger
from aspland.protocol.reports import Entrant


def test_progress_earns_a_larger_share_for_a_while():
    shares = Shares([Entrant("a", "prover", 1), Entrant("b", "prover", 1)])
    shares.raised_bound(["a"], 1)
    shares.raised_bound(["b"], 10)
    soon, late = shares.weights(11), shares.weights(100)
    assert soon["b"] > late["b"] > late["a"] == soon["a"] > 0


def test_a_finder_gains_until_there_is_a_plan_and_then_steps_back():
    shares = Shares([Entrant("finder", "finder", 1), Entrant("prover", "prover", 1)])
    assert shares.weights(10)["finder"] > shares.weights(0)["finder"]
    shares.found_plan("prover", 10)
    assert 0 < shares.weights(10)["finder"] < 1
    shares.found_plan("finder", 11)
    assert shares.weights(12)["finder"] == 3 and shares.weights(100)["finder"] < 1


async def test_a_flood_of_bounds_thins_out_and_the_last_one_arrives(autojump_clock):
    published = []
    publisher = Publisher(Findings(), published.append)
    for value in range(1, 10_001):
        publisher.bound(library_logger(), "a", value)
        await trio.sleep(0.001)
    assert publisher.findings.lower == "10000"
    publisher.release_bound(last=True)
    assert 100 < len(published) < 200 and published[-1].value == 10_000


def test_a_late_solver_gains_with_the_job_s_age_up_to_a_limit():
    shares = Shares([Entrant("late", "prover", 1, late=True), Entrant("other", "prover", 1)])
    assert [shares.weights(seconds)["late"] for seconds in (0, 10, 10_000)] == [1, 2, 8]
    assert shares.weights(10_000)["other"] == 1
