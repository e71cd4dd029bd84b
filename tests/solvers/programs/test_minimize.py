"""Commands reach a search that is running."""

import pytest
from loading import load
from samples import BRIBED_PIGEONS, PIGEONS, lp

from aspland.protocol import reports
from aspland.solvers.programs.facts import StripsView
from aspland.solvers.programs.layers import layers
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import Session, Stop
from aspland.solvers.support import asp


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

    task = load([lp(text)], print).task
    control = asp.program(["steps", "layered"], StripsView(task).facts(), [], layers(1, first=1))
    asp.ask_for_goal(control, 1)
    return minimize(Session(task, LateLink(command)), control, lambda _: None, bounding=False)


def test_cancellation_ends_a_search_that_would_not_end():
    with pytest.raises(Stop):
        search(PIGEONS, reports.Cancel())


def test_a_cutoff_ends_a_search_that_would_not_end():
    assert search(BRIBED_PIGEONS, reports.Bounds(1, 0)).bound == 1
