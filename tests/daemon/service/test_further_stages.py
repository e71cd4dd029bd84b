"""Lists of plans and explanations through a real daemon."""

import contextlib
import sqlite3

import pytest
from daemons import Daemon, running_first
from samples import lp

SWITCHES = lp("fluent(1..7). goal(1..7). action(set(1..7)). add(set(N),N) :- fluent(N).")
ONE_COIN = lp(
    "fluent(coin;tea;wine). init(coin). goal(tea;wine). action(buy(tea;wine))."
    "pre(A,coin) :- action(A). del(A,coin) :- action(A). add(buy(X),X) :- action(buy(X))."
)


def test_plans_and_explanations_are_served_and_stored():
    with Daemon() as daemon:
        client = daemon.client
        ranking = client.submit(SWITCHES, solvers="astar", within=7)
        explaining = client.submit(ONE_COIN, solvers="astar", explain=True)
        result = client.wait(ranking)
        assert (result.status, result.plans_complete) == ("optimal", True)
        assert len({tuple(plan.plan) for plan in result.plans}) == len(result.plans) == 5040
        assert result.plans[0].plan == result.plan
        assert [solver.name for solver in result.solvers] == ["prepare", "astar", "ranking"]
        assert daemon.ask("result", job=ranking)["data"]["result"]["plans"][-1]["cost"] == 7
        with contextlib.closing(sqlite3.connect(daemon.folder / "state" / "jobs.sqlite")) as store:
            assert store.execute("SELECT max(length(record)) FROM jobs").fetchone()[0] < 4000

        found = client.wait(explaining).explanation
        assert (sorted(found.conflict), found.best.cost) == (["(tea)", "(wine)"], 1)
        assert found.minimal and found.maximal and found.optimal
        assert not daemon.log("plan", job=explaining)


DYING = """
import os, pathlib
from aspland.solvers.worker import prepare

def prepare_or_die(spec, order, *rest, real=prepare.prepare):
    deaths = pathlib.Path(__file__).with_name("deaths")
    if (order.ranking or order.goals is not None) and (left := int(deaths.read_text())):
        deaths.write_text(str(left - 1))
        os._exit(1)
    real(spec, order, *rest)

prepare.prepare = prepare_or_die

from aspland.solvers.planners.ranking.outbox import Outbox

def add_or_die(self, key, actions, real=Outbox.add):
    if self.count == 100:
        self.flush()
        pathlib.Path(__file__).with_name("deaths").write_text("1")
        raise RuntimeError("a death in the middle of a list")
    real(self, key, actions)

Outbox.add = add_or_die
"""


@pytest.fixture(scope="module")
def mortal(tmp_path_factory):
    """A daemon, and a file that says how many of its next further stages die."""
    folder = tmp_path_factory.mktemp("site")
    with Daemon(running_first(DYING, folder), max_attempts=2) as daemon:
        yield daemon.client, folder / "deaths"


@pytest.mark.parametrize(("deaths", "plans"), [(1, 3), (2, 1)])
def test_a_list_is_tried_again_after_a_death(mortal, deaths, plans):
    client, file = mortal
    file.write_text(str(deaths))
    result = client.wait(client.submit(SWITCHES, solvers="astar", plans=3))
    assert (result.status, len(result.plans)) == ("optimal", plans)
    assert result.plans_complete == ("gave up after 2" not in result.message) == (deaths == 1)


def test_a_second_try_that_finds_less_keeps_the_list_of_the_first(mortal):
    client, file = mortal
    file.write_text("0")
    result = client.wait(client.submit(SWITCHES, solvers="astar", plans=200))
    assert len(result.plans) >= 100 and not result.plans_complete
    assert "gave up after 2" in result.message


def test_an_explanation_is_tried_again_after_a_death(mortal):
    client, file = mortal
    file.write_text("1")
    found = client.wait(client.submit(ONE_COIN, solvers="astar", explain=True)).explanation
    assert file.read_text() == "0"
    assert len(found.conflict) == 2 and found.minimal and found.maximal and found.optimal
