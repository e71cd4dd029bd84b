"""Lists of plans and explanations through a real daemon."""

import contextlib
import sqlite3

from daemons import Daemon
from samples import lp

SWITCHES = lp("fluent(1..7). goal(1..7). action(set(1..7)). add(set(N),N) :- fluent(N).")
ONE_COIN = lp(
    "fluent(coin;tea;wine). init(coin). goal(tea;wine). action(buy(tea;wine))."
    "pre(A,coin) :- action(A). del(A,coin) :- action(A). add(buy(X),X) :- action(buy(X))."
)


def test_plans_and_explanations_are_served_and_stored():
    with Daemon() as daemon:
        client = daemon.client
        listing = client.submit(SWITCHES, solvers="astar", within=7)
        explaining = client.submit(ONE_COIN, solvers="astar", explain=True)
        result = client.wait(listing)
        assert (result.status, result.plans_complete) == ("optimal", True)
        assert len({tuple(plan.plan) for plan in result.plans}) == len(result.plans) == 5040
        assert result.plans[0].plan == result.plan
        assert [solver.name for solver in result.solvers] == ["prepare", "astar", "ranking"]
        assert daemon.ask("result", job=listing)["data"]["result"]["plans"][-1]["cost"] == 7
        with contextlib.closing(sqlite3.connect(daemon.folder / "state" / "jobs.sqlite")) as store:
            assert store.execute("SELECT max(length(record)) FROM jobs").fetchone()[0] < 4000

        found = client.wait(explaining).explanation
        assert (sorted(found.conflict), found.best.cost) == (["(tea)", "(wine)"], 1)
        assert found.minimal and found.maximal and found.optimal
        assert not daemon.log("plan", job=explaining)
