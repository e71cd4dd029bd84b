"""Commands reach a search that is running."""

import pytest
from loading import load
from samples import BRIBED_PIGEONS, PIGEONS, lp

from aspland.protocol import reports
from aspland.solvers.programs import minimize as driver
from aspland.solvers.programs.facts import StripsView
from aspland.solvers.session import Session, Stop


class LateLink:
    """Delivers a command on the tenth poll, long after the search has begun."""

    def __init__(self, command):
        self.polls, self.command = 0, command

    def send(self, report):
        pass

    def pending(self):
        self.polls += 1
        return [self.command] if self.polls == 10 else []


def search(text, command):
    from clingo import Function, Number

    task = load([lp(text)], print).task
    one = [Number(1)]
    parts = [("step", one), ("state", one), ("check", one)]
    control = driver.program(["steps", "layered"], StripsView(task).facts(), [], parts)
    control.assign_external(Function("query", one), True)
    return driver.minimize(
        Session(task, LateLink(command)), control, lambda _: None, bounding=False
    )


def test_cancellation_ends_a_search_that_would_not_end():
    with pytest.raises(Stop):
        search(PIGEONS, reports.Cancel())


def test_a_cutoff_ends_a_search_that_would_not_end():
    assert search(BRIBED_PIGEONS, reports.Bounds(1, 0)).bound == 1
